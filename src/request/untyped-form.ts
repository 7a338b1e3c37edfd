import { warn } from "../http/warn.js";
import type { Body } from "./body.js";
import { type Fields, type FormContext, urlencodedFields } from "./fields.js";
import { CONTROL_BYTE } from "./text.js";

const SAMPLE_SIZE = 1024;

/**
 * The fields of a body that has no Content-Type, if it looks like `a=1&b=2`. It may as well be a file or JSON, so
 * it stays whole for the script to read, and a limit on forms does not refuse it.
 */
export function untypedFields(body: Body, method: string, limit: number, context: FormContext): Fields {
  // Lines of `name=value` that come by PUT are a settings file.
  const isForm = (octets: string) =>
    /^[^\n"<{=]+=/.test(octets) && !CONTROL_BYTE.test(octets) && (method === "POST" || !/\n./.test(octets));
  if (!isForm(body.peek(SAMPLE_SIZE).toString("latin1"))) return [];
  const most = Math.min(limit, context.settings.maxBufferSize);
  let fault = `It is larger than ${most} bytes.`;
  if ((Number.isFinite(body.length) ? body.length : body.peek(most + 1).length) <= most) {
    const octets = body.bytes(limit).toString("latin1");
    try {
      return isForm(octets) ? urlencodedFields(octets, context) : [];
    } catch (error) {
      fault = (error as Error).message;
    }
  }
  warn(`A body with no Content-Type looks like a form, but was not read as one. ${fault}`);
  return [];
}
