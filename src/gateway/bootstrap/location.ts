// What a module can learn of where it is. In a bundle, that is where the script's `.cgi` is.

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/** `path`, which is absolute or starts at the folder of `file`. */
export function beside(file: string, path: string): string {
  return process.getBuiltinModule("node:path").resolve(file, "..", path);
}

const toUrl = (file: string) => process.getBuiltinModule("node:url").pathToFileURL(file).href;
const isRelative = (specifier: string) => /^\.{0,2}(?:\/|$)/.test(specifier);

/** What the build's own edits of a module ask of its `import.meta`. */
interface Relocation {
  /** The `import.meta` of the module at `path`, from the folder of this one or of the file `from`. */
  at(path: string, from?: string): object;
  require: NodeJS.Require;
  /** What to give the bundle's `import()` so that it loads what this module's would. */
  specifier(name: unknown): unknown;
}

/** `import.meta` for a module in `filename`. `resolved` has the file of each package that the script names. */
export function importMeta(filename: string, resolved: Record<string, string>): object {
  const fileOf = (specifier: string) => (Object.hasOwn(resolved, specifier) ? resolved[specifier] : undefined);
  const relocation: Relocation = {
    at: (path, from = filename) => importMeta(beside(from, path), resolved),
    get require() {
      return process.getBuiltinModule("node:module").createRequire(filename);
    },
    specifier(name) {
      const file = fileOf(String(name));
      return file ? toUrl(file) : isRelative(String(name)) ? new URL(String(name), toUrl(filename)).href : name;
    },
  };
  return {
    __proto__: relocation,
    filename,
    dirname: beside(filename, "."),
    get url(): string {
      return toUrl(filename);
    },
    resolve(specifier: string): string {
      if (isRelative(specifier) || URL.canParse(specifier)) return new URL(specifier, toUrl(filename)).href;
      if (process.getBuiltinModule("node:module").isBuiltin(specifier)) return `node:${specifier}`;
      return toUrl(fileOf(specifier) ?? relocation.require.resolve(specifier));
    },
  };
}
