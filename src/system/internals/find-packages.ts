import { IS_BUN } from "../bun.js";

interface Resolver {
  _initPaths?(): void;
  _resolveFilename?(specifier: string, parent: unknown, isMain: boolean, options?: { paths: string[] }): string;
}

/**
 * Makes this process look in `folders`, each a `node_modules` that has just been added to `NODE_PATH`. Node reads that
 * variable again in `_initPaths`. Bun never does, so there a look-up that has failed gets a second try.
 */
export function lookForPackagesIn(folders: string[]): void {
  const resolver = process.getBuiltinModule("node:module") as Resolver;
  resolver._initPaths?.();
  const usual = resolver._resolveFilename;
  if (!IS_BUN || !usual) return;
  resolver._resolveFilename = function (specifier, parent, isMain, options) {
    try {
      return usual.call(this, specifier, parent, isMain, options);
    } catch (error) {
      if (specifier.startsWith(".")) throw error;
      return usual.call(this, specifier, parent, isMain, { paths: folders.map((folder) => `${folder}/..`) });
    }
  };
}
