import { encodingFor } from "../codec/charset.js";
import { canEncode } from "../codec/charset-encode.js";
import type { Env } from "../http/variables.js";
import { quoted } from "../text/printable.js";
import { rangeBits } from "./addresses.js";

/** What can be set under `"tscgi"` in package.json, or by the server as `TSCGI_MAX_POST_SIZE` and so on. */
export interface Settings {
  /** The largest body, in bytes. Default 128 MiB. */
  maxPostSize: number;
  /** The most of a body to hold in memory, in bytes. Default 16 MiB. */
  maxBufferSize: number;
  /** The most fields in a request. Default 10,000. */
  maxFields: number;
  /** The most uploads in a request. Default 1,000. */
  maxFiles: number;
  /** A warm host or FastCGI worker that uses more memory than this, in bytes, is replaced. Default 512 MiB. */
  maxHostSize: number;
  /** Of input, and of `text/*` output. Default `UTF-8`. */
  charset: string;
  /** What separates fields: `&;` (the default), `&` or `;`. */
  separators: string;
  /** The absolute path of a folder in which uploads are kept. By default they last as long as the request. */
  uploadDir: string | undefined;
  /** The public origin, behind a proxy. */
  baseUrl: string | undefined;
  /** Where `console.log` and `process.stdout` go. Default: `log` for a fetch or Node handler, and `reply` otherwise. */
  stdout: "reply" | "log" | undefined;
  /** The script's public path: `/`, or one with no slash at its end. */
  mount: string | undefined;
  /** The public path of the whole site, such as `/~club`, with no slash at its end. At the root it is empty or unset. */
  basePath: string | undefined;
  /** The addresses and ranges of proxies whose forwarding headers count, separated by commas. */
  trustProxy: string | undefined;
  /** The one family of headers that those proxies write. The other is then ignored. */
  proxyHeaders: "x-forwarded" | "forwarded" | undefined;
}

export const DEFAULT_SETTINGS: Readonly<Settings> = {
  maxPostSize: 128 * 1024 * 1024,
  maxBufferSize: 16 * 1024 * 1024,
  maxFields: 10_000,
  maxFiles: 1000,
  maxHostSize: 512 * 1024 * 1024,
  charset: "UTF-8",
  separators: "&;",
  uploadDir: undefined,
  baseUrl: undefined,
  stdout: undefined,
  mount: undefined,
  basePath: undefined,
  trustProxy: undefined,
  proxyHeaders: undefined,
};

/** Variables that tscgi reads elsewhere. */
const NOT_SETTINGS = ["TSCGI_SECRET", "TSCGI_DATA_DIR", "TSCGI_REQUEST_VARIABLES"];

/** `maxPostSize` is `TSCGI_MAX_POST_SIZE`. */
function variableName(setting: string): string {
  return `TSCGI_${setting.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

/** A setting's checked value. `label` says where it was given, for the error. */
export function parseSetting(name: keyof Settings, value: unknown, label: string): string | number {
  const text = typeof value === "string" ? value.trim() : undefined;
  const wrong = (expected: string) => new TypeError(`${label} must be ${expected}, not ${JSON.stringify(value)}.`);
  switch (name) {
    case "charset": {
      const encoding = encodingFor(text ?? "");
      if (text && encoding && canEncode(encoding) && !encoding.startsWith("utf-16")) return text;
      throw wrong('a charset for web pages, such as "UTF-8" or "windows-1252"');
    }
    case "separators":
      if (text && ["&;", ";&", "&", ";"].includes(text)) return text;
      throw wrong('"&;", "&" or ";"');
    case "uploadDir":
      // The working directory differs between modes, and under CGI it is a folder that the server serves.
      if (text?.startsWith("/") && !text.includes("\0")) return text;
      throw wrong("the absolute path of a folder");
    case "baseUrl":
      if (text && /^https?:\/\/[^\s?#@/][^\s?#@]*$/i.test(text) && URL.canParse(text)) return text;
      throw wrong('an origin such as "https://example.org"');
    case "stdout":
      if (text === "reply" || text === "log") return text;
      throw wrong('"reply" or "log"');
    case "proxyHeaders":
      if (text === "x-forwarded" || text === "forwarded") return text;
      throw wrong('"x-forwarded" or "forwarded"');
    case "mount":
      if (text && /^(?:\/(?!\.\.?(?:\/|$))[\w.~-]+)*\/?$/.test(text)) return text.replace(/(?<=.)\/$/, "");
      throw wrong('a path such as "/" or "/desk", of letters, digits and "-._~"');
    case "basePath":
      if (text !== undefined && /^(?:\/(?!\.|cgi-bin(?:\/|$))[\w.~-]+)*\/?$/.test(text)) return text.replace(/\/$/, "");
      throw wrong('a path such as "/~club", of letters, digits and "-._~", with no hidden folder and no cgi-bin');
    case "trustProxy": {
      const list = (Array.isArray(value) ? value.join() : text)?.match(/[^\s,]+/g) ?? [];
      if ((text || Array.isArray(value)) && list.every((it) => rangeBits(it) !== undefined)) return list.join();
      throw wrong('addresses and ranges, such as ["127.0.0.1", "10.0.0.0/8"]');
    }
    default: {
      const isSize = name.endsWith("Size");
      const [, digits, unit] = /^(\d+) ?(?:([KMG])(?:iB|B)?)?$/i.exec(text ?? "") ?? [];
      const number = text === undefined ? value : Number(digits) * 1024 ** " KMG".indexOf(unit?.toUpperCase() ?? " ");
      if (Number.isSafeInteger(number) && (number as number) >= 0 && (isSize || !unit)) return number as number;
      throw wrong(isSize ? 'a number of bytes, such as 1048576 or "1MiB"' : "a whole number");
    }
  }
}

/** `settings` with the server's `TSCGI_*` variables laid over them. Throws on a wrong name or value. */
export function overrideSettings(settings: Readonly<Settings>, env: Env): Readonly<Settings> {
  let result = settings;
  for (const variable in env) {
    if (!variable.startsWith("TSCGI_") || NOT_SETTINGS.includes(variable)) continue;
    const names = Object.keys(DEFAULT_SETTINGS) as (keyof Settings)[];
    const name = names.find((known) => variableName(known) === variable);
    if (!name)
      throw new TypeError(`${quoted(variable)} is no setting. There are: ${names.map(variableName).join(", ")}.`);
    if (env[variable]) result = { ...result, [name]: parseSetting(name, env[variable], variable) };
  }
  return result;
}
