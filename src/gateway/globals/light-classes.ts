// Puts the light `Headers`, `Request` and `Response` in the places of Node's.
import { adopt, nativeClasses, realOf } from "../../exchange/fetch/light/facade.js";
import { LightHeaders } from "../../exchange/fetch/light/headers.js";
import { UNDICI } from "../../exchange/fetch/light/message.js";
import { LightRequest, realRequestArguments } from "../../exchange/fetch/light/request.js";
import { LightResponse } from "../../exchange/fetch/light/response.js";
import { IS_BUN } from "../../system/bun.js";

/** The newest undici that the light classes are tested against. A newer one may have members that they lack. */
const TESTED_UNDICI = [8, 14] as const;

/**
 * Since Node 22 these properties of the global object can't be set aside without loading the classes. A global `let`
 * hides them from all code that uses the bare names, and leaves them to be loaded later.
 */
const HIDE_GLOBALS = "let Headers, Request, Response; (...classes) => { [Headers, Request, Response] = classes; }";

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/**
 * Call it before any of a script's code. With `byNameOnly`, the build has found that none of that code looks the classes
 * up on the global object, so Node's need not be loaded yet.
 */
export function installLightClasses(byNameOnly: boolean): void {
  // Bun's own are light already. Node has none under --no-experimental-fetch.
  if (IS_BUN || typeof fetch !== "function") return;
  const [major = 0, minor = 0] = UNDICI;
  const isTested = major < TESTED_UNDICI[0] || (major === TESTED_UNDICI[0] && minor <= TESTED_UNDICI[1]);
  if (byNameOnly && isTested)
    process.getBuiltinModule("node:vm").runInThisContext(HIDE_GLOBALS)(LightHeaders, LightRequest, LightResponse);
  else nativeClasses();

  // These are all of Node's functions that take or give one of its objects.
  globalThis.fetch = new Proxy(fetch, {
    apply: (usual, self, args) => Reflect.apply(usual, self, realRequestArguments(args)).then(adopt),
  });
  const { WebAssembly } = globalThis as { WebAssembly?: Record<string, (...args: unknown[]) => unknown> };
  for (const name of ["compileStreaming", "instantiateStreaming"]) {
    if (!WebAssembly?.[name]) continue;
    WebAssembly[name] = new Proxy(WebAssembly[name], {
      apply: (usual, self, [source, ...rest]) => usual.call(self, Promise.resolve(source).then(realOf), ...rest),
    });
  }
}
