import { readFileSync } from "node:fs";
import { parseModule, walk } from "../mend/syntax.js";
import type { Installed } from "./installed.js";
import { plainCode } from "./signs.js";

/** As esbuild writes them. */
const LOADS_HTTP = /(?:\bfrom |(?:require|import|getBuiltinModule)\d*\()"(?:node:)?http[s2]?"/;
const MAKES_SERVER = /\bcreate(?:Secure)?Server\b|\bServer\b/;

const FRAMEWORKS = ["express", "connect", "koa", "fastify"];

/** Whether a script may make an HTTP server, by its bundled `code` and the packages that are left out of it. */
export function mayServeHttp(code: string, leftOut: readonly Installed[]): boolean {
  if (code.includes('"tscgi/node"') || (LOADS_HTTP.test(code) && MAKES_SERVER.test(code))) return true;
  return leftOut.some(({ name }) => FRAMEWORKS.includes(name));
}

/** A module that starts only when it is the program never does so behind a script. */
const STARTS_IF_MAIN = /\brequire\.main\b|\bimport\.meta\.main\b|\bmodule\.parent\b|\bprocess\.argv\[1\]/;

const LISTENS = /^[\w$.]*(?:app|server|fastify|koa)\w*\.listen\((?!0[,)])/i;

async function listensInFunction(file: string, script: string): Promise<boolean> {
  const code = readFileSync(file, "utf8").includes(".listen(") ? await plainCode(file) : "";
  if (file !== script && STARTS_IF_MAIN.test(code)) return false;
  let found = false;
  try {
    walk(parseModule(code), ({ type, start }, above) => {
      found ||=
        type === "CallExpression" && LISTENS.test(code.slice(start, start + 80)) && above.some((it) => "params" in it);
    });
  } catch {
    // Code that only sloppy mode allows.
  }
  return found;
}

/** Whether a script's own code starts an app from a callback, as in `connect().then(() => app.listen(3000))`. */
export async function listensLate(ownFiles: readonly string[], script: string): Promise<boolean> {
  return (await Promise.all(ownFiles.map((file) => listensInFunction(file, script)))).includes(true);
}
