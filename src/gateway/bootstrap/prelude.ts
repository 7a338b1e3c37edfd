// These run before any module of a bundle, so the build copies their source to its top.
// Each may use only its parameters and the globals.

/** What CommonJS gives a module, and the bundle's real path. */
export interface Surroundings {
  __tscgi_bundle: string;
  __filename: string;
  __dirname: string;
  require: NodeJS.Require;
}

/**
 * For a bundle that stands in for the script at `location`: in development, or behind a launcher. `location` is in its
 * shortest form. This loads no module until `require` is used, since Bun takes a twentieth of a request for that.
 */
export function movedScript(bundle: string, location: string): Surroundings {
  const parts = location.startsWith("/") ? [] : bundle.split("/").slice(0, -1);
  for (const part of location.split("/")) {
    if (part === "..") parts.pop();
    else parts.push(part);
  }
  const file = parts.join("/");
  process.argv[1] = file;
  let made: NodeJS.Require | undefined;
  const real = () => {
    made ??= process.getBuiltinModule("node:module").createRequire(file);
    return made;
  };
  const load = (name: string) => process.getBuiltinModule(name) ?? real()(name);
  const require = new Proxy(load, { get: (_, key) => Reflect.get(real(), key) }) as NodeJS.Require;
  return { __tscgi_bundle: bundle, __filename: file, __dirname: parts.slice(0, -1).join("/") || "/", require };
}

/** For a host. It may have nothing of CommonJS: under `"type": "module"`, a file with no extension is an ES module. */
export function host(): Surroundings {
  const file = process.getBuiltinModule("node:fs").realpathSync(process.argv[1] as string);
  const require = process.getBuiltinModule("node:module").createRequire(file);
  return {
    __tscgi_bundle: file,
    __filename: file,
    __dirname: process.getBuiltinModule("node:path").dirname(file),
    require,
  };
}

/** All of an ES module is strict, so there the function that starts at `line` of `bundle` is compiled again. */
export function keptSloppy<Code>(code: Code, bundle: string, line: number): Code {
  // Only a function in sloppy mode has this property.
  if (Object.hasOwn(code as object, "caller")) return code;
  return process
    .getBuiltinModule("node:vm")
    .runInThisContext(`(\n${code})`, { filename: bundle, lineOffset: line - 2 });
}

/** Gives the function that runs a bundled ES module once. After a failure it runs it again. `body` has one method. */
export function retriedModule(body: Record<string, () => unknown>): () => unknown {
  let hasRun = false;
  let result: unknown;
  const forget = () => {
    hasRun = false;
  };
  return () => {
    if (hasRun) return result;
    hasRun = true;
    try {
      result = (Object.values(body)[0] as () => unknown).call(undefined);
    } catch (error) {
      forget();
      throw error;
    }
    if (result instanceof Promise) result.catch(forget);
    return result;
  };
}
