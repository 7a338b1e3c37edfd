import type { Installed } from "./installed.js";

/** As esbuild writes them. */
const LOADS_HTTP = /(?:\bfrom |(?:require|import|getBuiltinModule)\d*\()"(?:node:)?http[s2]?"/;
const MAKES_SERVER = /\bcreate(?:Secure)?Server\b|\bServer\b/;

const FRAMEWORKS = ["express", "connect", "koa", "fastify"];

/** Whether a script may make an HTTP server, by its bundled `code` and the packages that are left out of it. */
export function mayServeHttp(code: string, leftOut: readonly Installed[]): boolean {
  if (code.includes('"tscgi/node"') || (LOADS_HTTP.test(code) && MAKES_SERVER.test(code))) return true;
  return leftOut.some(({ name }) => FRAMEWORKS.includes(name));
}
