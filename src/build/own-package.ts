import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

/** The folder of the code that is running: `lib`, or `src` under tsx. */
export const CODE_ROOT = fileURLToPath(new URL("..", import.meta.url));

export const PACKAGE_ROOT = resolve(CODE_ROOT, "..");

export const OWN_PACKAGE: {
  version: string;
  exports: Record<string, unknown>;
  devDependencies: Record<string, string>;
} = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"));
