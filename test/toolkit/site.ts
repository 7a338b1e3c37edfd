// The scripts in ./cgi-bin, built and reached in each mode, and a visitor who keeps their cookies.
import { join } from "node:path";
import { after } from "node:test";
import { callCgi, post, URLENCODED } from "../support/cgi.ts";
import { startHost } from "../support/fastcgi.ts";
import { buildProject, needs, ROOT, tempFolder } from "../support/tools.ts";
import { stopWarmHosts } from "../support/warm.ts";

export const SECRET = "0123456789abcdef0123456789abcdef";
export const SCRIPTS = join(ROOT, "test/toolkit/cgi-bin");

export const project = await buildProject(SCRIPTS, ["--fastcgi", "dist/host"]);
export const HOST = join(project.root, "dist/host");
const host = await startHost(HOST);
after(host.stop);

export const cold = (name, env, body = "") => callCgi(project.cgi(name), env, body);
export const fastcgi = host.call;

const TMPDIR = tempFolder();
let warmProject: ReturnType<typeof buildProject> | undefined;
after(async () => warmProject && stopWarmHosts((await warmProject).out));

async function warm(name, env, body = "") {
  warmProject ??= buildProject(SCRIPTS, ["--warm"]);
  return callCgi((await warmProject).cgi(name), { TMPDIR, ...env }, body);
}

/** Each mode's name, its test options, and how to call a script in it. */
export const MODES = [
  ["cold", {}, cold],
  ["warm", needs({ "cgi-fcgi": "libfcgi-bin" }), warm],
  ["FastCGI", {}, fastcgi],
];

/** A client with a cookie jar, which is `cookies`. With `form` a request is a POST. */
export function visitor(call, variables = {}, cookies = {}) {
  async function ask(name, { path = "", query = {}, form, env } = {}) {
    const body = form && String(new URLSearchParams(form));
    const pairs = Object.entries(cookies).map((pair) => pair.join("="));
    const request = {
      PATH_INFO: path,
      QUERY_STRING: String(new URLSearchParams(query)),
      HTTP_COOKIE: pairs.join("; "),
    };
    const sent = { TSCGI_SECRET: SECRET, ...variables, ...request, ...(form && post(URLENCODED, body)), ...env };
    const reply = await call(name, sent, body);
    for (const [, key, value] of reply.head.matchAll(/^Set-Cookie: (.*?)=([^;\r]*)/gim)) {
      if (value) cookies[key] = value;
      else delete cookies[key];
    }
    return reply;
  }
  return Object.assign(ask, { cookies, copy: (more) => visitor(call, { ...variables, ...more }, { ...cookies }) });
}
