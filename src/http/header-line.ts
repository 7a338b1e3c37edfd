import { isToken } from "../codec/header-value.js";
import { quoted } from "../text/printable.js";

/** Returns `value`, or throws if it could end its header line early (RFC 9110, section 5.5). */
export function checkedValue(name: string, value: string): string {
  for (let at = 0; at < value.length; at++) {
    const code = value.charCodeAt(at);
    if ((code < 0x20 && code !== 0x09) || code === 0x7f) {
      throw new TypeError(`The value for ${name} holds a line break or another control character: ${quoted(value)}`);
    }
  }
  return value;
}

/** Returns `name`, or throws if no header can be called that. */
export function checkedName(name: string): string {
  if (isToken(name)) return name;
  throw new TypeError(`${quoted(name)} is no valid header name. Use letters, digits, "-" and "_".`);
}

/** One line of a header block. */
export function headerLine(name: string, value: string): string {
  return `${name}: ${checkedValue(name, value)}\r\n`;
}
