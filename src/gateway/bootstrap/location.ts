// What a module can learn of where it is. In a bundle, that is where the script's `.cgi` is.

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/** `path`, which is absolute or starts at the folder of `file`. */
export function beside(file: string, path: string): string {
  return process.getBuiltinModule("node:path").resolve(file, "..", path);
}

/** `import.meta` for a module in `filename`. `resolved` has the file of each package that the script names. */
export function importMeta(filename: string, resolved: Record<string, string>) {
  const toUrl = (file: string) => process.getBuiltinModule("node:url").pathToFileURL(file).href;
  return {
    filename,
    dirname: beside(filename, "."),
    get url(): string {
      return toUrl(filename);
    },
    resolve(specifier: string): string {
      const { createRequire, isBuiltin } = process.getBuiltinModule("node:module");
      if (/^\.{0,2}(?:\/|$)/.test(specifier) || URL.canParse(specifier))
        return new URL(specifier, toUrl(filename)).href;
      if (isBuiltin(specifier)) return `node:${specifier}`;
      const known = Object.hasOwn(resolved, specifier) ? resolved[specifier] : undefined;
      return toUrl(known ?? createRequire(filename).resolve(specifier));
    },
  };
}

/** `process.argv` as a CGI process has it, by which a script tells that it is the program and not a library. */
export function scriptArguments(filename: string): string[] {
  return [process.execPath, filename];
}
