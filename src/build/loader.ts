// Puts a cold bundle's code behind the loader, which compiles it from V8's code cache.
import { createHash } from "node:crypto";
import { compileBundle } from "../gateway/bootstrap/loader.js";
import { callCopy, data } from "./generated.js";
import { IMPORT } from "./mend/dynamic-import.js";

/** The variable that holds what the loader returned. */
export const CACHE = "__tscgi_cache";

const GIVEN = `exports,require,module,__filename,__dirname,${CACHE}`;

/** What goes around the code. It starts a line below the loader, so that no frame of that is taken for the script's. */
export const FOR_LOADER = [`\n(function(${GIVEN},${IMPORT}){`, "})"] as const;

/** The loader, with `code` in a comment. With `cached`, it keeps a cache. */
export function withLoader(code: string, cached: boolean): string {
  let mark = "~0~";
  for (let count = 1; code.includes(mark); count++) mark = `~${count}~`;
  const holder = `function(){/*:${code.replaceAll("*/", `*${mark}/`)}:*/}`;
  const build = cached ? [data(createHash("sha256").update(code).digest("hex").slice(0, 12))] : [];
  const compile = callCopy(compileBundle, holder, data(mark), "__filename", ...build);
  return `var ${CACHE}=${compile};${CACHE}.script.runInThisContext().call(this,${GIVEN},(a,b)=>import(a,b));`;
}
