// The build's report of what makes a script large, and so slow to start.
import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { type Compiled, isRuntimeFile } from "./esbuild.js";
import { packageAround, packageName } from "./packages/installed.js";
import type { Plan } from "./plan/plan.js";

/** From this share of a bundle on, a package slows each cold request enough to be named. */
const LARGE = 100_000;

export function formatSize(bytes: number): string {
  return bytes < 999_500 ? `${Math.ceil(bytes / 1000)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

const nameAround = (file: string) => (isRuntimeFile(file) ? undefined : packageAround(file)?.name);

/** The packages that make a bundle large, with their bytes. `sizes` has the share of each of its files. */
function largePackages(sizes: Compiled["sizes"]): Map<string, number> {
  const shares = new Map<string, number>();
  for (const [file, size] of sizes) {
    const name = nameAround(file);
    if (name) shares.set(name, (shares.get(name) ?? 0) + size);
  }
  const total = [...shares.values()].reduce((sum, size) => sum + size, 0);
  const ranked = [...shares].sort(([, a], [, b]) => b - a);
  return new Map(ranked.filter(([, size], rank) => rank < 3 && (rank === 0 ? total : size) >= LARGE));
}

/** A bundle's size, with the packages that make it large. */
export function describeSize(bytes: number, sizes: Compiled["sizes"]): string {
  const largest = [...largePackages(sizes)].map(([name, size]) => `${name} ${formatSize(size)}`);
  return formatSize(bytes) + (largest.length > 0 ? ` (${largest.join(", ")})` : "");
}

/** The names under which a module exports, as one object, what it also exports one by one. */
function wholeExports(code: string): string[] {
  const spread = [...code.matchAll(/\bexport\s*\*\s*from\s*["']([^"']+)/g)].map(([, path]) => path);
  const names = [...code.matchAll(/\b(?:import|export)\s*\*\s*as ([\w$]+) from\s*["']([^"']+)/g)]
    .filter(([, , path]) => spread.includes(path))
    .map(([, name]) => name as string);
  const byDefault = /\bexport default ([\w$]+)|[\s{,]([\w$]+) as default\b/.exec(code);
  return names.includes(byDefault?.[1] ?? byDefault?.[2] ?? "") ? [...names, "default"] : names;
}

const IMPORT = /^import\s+(?!type\s)(?:([\w$]+)\s*,?\s*)?(?:\{([^}]*)\}\s*)?from\s*["']([^"']+)["']/gm;

/** A line for each import of a large package as one object, of which esbuild can't drop the unused parts. */
export function sizeAdvice({ script, ownFiles, inputs }: Plan, sizes: Compiled["sizes"]): string[] {
  const wholes = new Map<string | undefined, string[]>();
  for (const name of largePackages(sizes).keys()) {
    const files = inputs.filter((file) => /\.m?js$/.test(file) && nameAround(file) === name);
    wholes.set(
      name,
      files.flatMap((file) => wholeExports(readFileSync(file, "utf8"))),
    );
  }
  return (wholes.size > 0 ? ownFiles : []).flatMap((file) => {
    const source = readFileSync(file, "utf8");
    return [...source.matchAll(IMPORT)].flatMap(({ 1: byDefault, 2: named = "", 3: specifier = "", index }) => {
      const items = [...named.split(","), ...(byDefault ? [`default as ${byDefault}`] : [])];
      const whole = items
        .map((item) => item.trim().split(/\s+as\s+/))
        .find(([name = ""]) => wholes.get(packageName(specifier))?.includes(name));
      if (!whole) return [];
      const place = `${relative(script.project.root, file)}:${source.slice(0, index).split("\n").length}`;
      return `${place} bundles all of ${specifier}. To leave out what is unused, write: import * as ${whole.at(-1)} from "${specifier}"`;
    });
  });
}
