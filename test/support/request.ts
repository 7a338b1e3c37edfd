import { CgiUtils } from "../../src/index.ts";
import { CgiRequest } from "../../src/request/request.ts";
import { DEFAULT_SETTINGS } from "../../src/request/settings.ts";
import { GET, post } from "./cgi.ts";
import { tempFolder } from "./tools.ts";

export const TMPDIR = tempFolder();

/** A `Utils` for a GET with these variables. */
export const utilsFor = (env = {}, body = undefined) =>
  new CgiUtils({ request: { env: { ...GET, TMPDIR, ...env }, body } });

export const utilsForPost = (type, body, env) => utilsFor(post(type, body, env), body);

/** A request whose body arrives in pieces of these sizes, over and over. */
export function chunkedRequest(type, body, sizes, settings = {}, env = {}) {
  let [at, turn] = [0, 0];
  const read = (into) => {
    const size = body.copy(into, 0, at, Math.min(at + sizes[turn++ % sizes.length], body.length));
    at += size;
    return size;
  };
  return new CgiRequest({ TMPDIR, ...post(type, body, env) }, { read }, { ...DEFAULT_SETTINGS, ...settings });
}

/** Holds back what is logged during test `t`. The result gives the lines since it was last called. */
export function watchLog(t) {
  const lines = [];
  t.mock.method(console, "error", (line) => lines.push(line));
  return () => lines.splice(0).join("\n");
}
