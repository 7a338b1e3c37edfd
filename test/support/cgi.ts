import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { start } from "./tools.ts";

export const URLENCODED = "application/x-www-form-urlencoded";
export const MULTIPART = "multipart/form-data; boundary=B";

/** An ordinary GET's variables. */
export const GET = {
  GATEWAY_INTERFACE: "CGI/1.1",
  REQUEST_METHOD: "GET",
  SERVER_PROTOCOL: "HTTP/1.1",
  SERVER_NAME: "localhost",
  SERVER_PORT: "80",
  REMOTE_ADDR: "127.0.0.1",
  QUERY_STRING: "",
};

/** A POST's variables. */
export const post = (type, body, env = {}) => ({
  REQUEST_METHOD: "POST",
  CONTENT_TYPE: type,
  CONTENT_LENGTH: String(Buffer.byteLength(body)),
  ...env,
});

/** One byte for each character. */
export const octets = (text) => Buffer.from(text, "latin1");

/** A multipart body from `[disposition parameters, content, more header lines]`, all as octets. */
export function multipart(...parts) {
  const text = parts.map(([parameters, content, more = ""]) => {
    return `--B\r\nContent-Disposition: form-data; ${parameters}\r\n${more}\r\n${content}\r\n`;
  });
  return octets(`${text.join("")}--B--\r\n`);
}

/** Splits literal CGI output. */
export function parseReply(bytes) {
  const blank = /\r?\n\r?\n/.exec(bytes.toString("latin1"));
  const head = bytes.toString("utf8", 0, blank?.index ?? 0);
  const body = bytes.subarray(blank ? blank.index + blank[0].length : 0);
  const header = (name) => new RegExp(`^${name}: *(.*?)\r?$`, "im").exec(head)?.[1];
  const status = blank ? Number.parseInt(header("Status") ?? "200", 10) : undefined;
  return { status, head, header, body, text: body.toString(), json: () => JSON.parse(body.toString()) };
}

/** Starts a built script as a server would. With no body, stdin stays open. */
export function startCgi(file, env = {}, body = undefined, options = {}) {
  const started = start(file, [], { env: { ...GET, ...env }, input: body, timeout: 30_000, ...options });
  return Object.assign(started, { reply: started.done.then((result) => ({ ...result, ...parseReply(result.bytes) })) });
}

export const callCgi = (file, env, body, options) => startCgi(file, env, body, options).reply;

export const REQUEST_CASES = JSON.parse(readFileSync(new URL("../cases/requests.json", import.meta.url), "utf8"));

/** Checks what the `echo` fixture answered against a case's `expect`. */
export function checkCase(expect, status, text) {
  assert.equal(status, expect.status ?? 200, text);
  if (status !== 200) return;
  const echo = JSON.parse(text);
  if (expect.fields) assert.deepEqual(echo.fields, expect.fields);
  for (const [name, value] of Object.entries(expect.cookies ?? {})) assert.equal(echo.cookies[name], value);
  if (!expect.files) return;
  const checked = (name, file, at) => ({
    ...(expect.files[name]?.[at]?.name && { name: file.name }),
    bytes: file.bytes,
  });
  const files = Object.entries(echo.files).map(([name, list]) => [
    name,
    list.map((file, at) => checked(name, file, at)),
  ]);
  assert.deepEqual(Object.fromEntries(files), expect.files);
}
