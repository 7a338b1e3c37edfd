import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { isToken } from "../codec/header-value.js";
import { type MadeRequest, multipartBody, URLENCODED } from "../dev/run-once.js";
import { argumentFields } from "../gateway/cgi/command-line.js";
import { mediaTypeFor } from "../http/media-types.js";
import { type Args, type Flag, UsageError } from "../terminal/flags.js";
import { terminal } from "../terminal/terminal.js";

export const CURL_FLAGS: Record<string, Flag> = {
  request: { short: "X", value: "METHOD", help: "Default: GET, or POST with -d, -F or --json" },
  header: { short: "H", value: "'NAME: VALUE'", help: "Add a header" },
  data: { short: "d", value: "DATA", help: "An urlencoded body. @FILE reads a file, and @- stdin" },
  "data-binary": { value: "DATA", help: "Like -d, keeping a file's line breaks" },
  "data-urlencode": { value: "NAME=TEXT", help: "Like -d, encoding the text for you" },
  json: { value: "JSON", help: "A JSON body, or @FILE" },
  form: {
    short: "F",
    value: "NAME=VALUE",
    help: "A multipart field. NAME=@FILE[;type=T][;filename=N] uploads, NAME=<FILE reads",
  },
  cookie: { short: "b", value: "'NAME=VALUE'", help: "Send cookies" },
  path: { value: "PATH", help: "PATH_INFO, with a ?query if you like" },
};

/** The request that curl would send for these flags. `words` are `key=value`, and become its query. */
export async function requestFromFlags(args: Args, words: string[]): Promise<MadeRequest> {
  const [pathInfo, ...query] = args.get("path")?.split("?") ?? [];
  const fields = argumentFields(words).map(([name, value]): [string, string] => [name, String(value)]);
  const cookies = args.all("cookie").map((cookie): [string, string] => ["Cookie", pair(cookie, "-b").join("=")]);
  return {
    method: args.get("request"),
    query: [query.join("?"), String(new URLSearchParams(fields))].filter(Boolean).join("&"),
    pathInfo,
    headers: [...args.all("header").map(header), ...cookies],
    body: await body(args),
  };
}

function pair(text: string, flag: string): [string, string] {
  const equals = text.indexOf("=");
  if (equals < 1) throw new UsageError(`${flag} takes NAME=VALUE, not "${text}".`);
  return [text.slice(0, equals), text.slice(equals + 1)];
}

function header(line: string): [string, string] {
  const name = line.slice(0, line.indexOf(":"));
  if (!line.includes(":") || !isToken(name)) throw new UsageError(`-H takes 'Name: value', not "${line}".`);
  return [name, line.slice(name.length + 1).trim()];
}

function read(path: string): Buffer {
  return path === "-" ? terminal.readInput() : readFileSync(path);
}

function dataOf(text: string): Buffer {
  return text.startsWith("@") ? read(text.slice(1)) : Buffer.from(text);
}

async function body(args: Args): Promise<MadeRequest["body"]> {
  const octets = (text: string) => dataOf(text).toString("latin1");
  const data = [
    ...args.all("data").map((text) => (text.startsWith("@") ? octets(text).replace(/[\r\n]/g, "") : octets(text))),
    ...args.all("data-binary").map(octets),
    ...args.all("data-urlencode").map((text) => String(new URLSearchParams([pair(text, "--data-urlencode")]))),
  ];
  if ([data.length > 0, args.has("json"), args.has("form")].filter(Boolean).length > 1) {
    throw new UsageError("A request has one body: use -d, -F or --json, and not two of them.");
  }
  if (data.length > 0) return { type: URLENCODED, bytes: Buffer.from(data.join("&"), "latin1") };
  if (args.has("json")) return { type: "application/json", bytes: Buffer.concat(args.all("json").map(dataOf)) };
  if (!args.has("form")) return undefined;
  const form = new FormData();
  for (const [name, value] of args.all("form").map((text) => pair(text, "-F"))) form.append(name, formValue(value));
  return multipartBody(form);
}

function formValue(value: string): string | File {
  if (value.startsWith("<")) return read(value.slice(1)).toString();
  if (!value.startsWith("@")) return value;
  const [path = "", ...rest] = value.slice(1).split(/;(?=type=|filename=)/);
  const options = new Map(rest.map((option) => pair(option, "-F")));
  return new File([read(path)], options.get("filename") ?? basename(path), {
    type: options.get("type") ?? mediaTypeFor(path),
  });
}
