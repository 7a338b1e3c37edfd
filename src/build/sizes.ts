// The build's report of what makes a script large, and so slow to start.

import { relative } from "node:path";
import { type Compiled, isRuntimeFile } from "./esbuild.js";
import { packageAround, packageName } from "./packages/installed.js";
import type { Plan } from "./plan/plan.js";
import { spelling } from "./syntax/tree.js";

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

/** A line for each import of a large package as one object, of which esbuild can't drop the unused parts. */
export function sizeAdvice({ script, trees, facts }: Plan, sizes: Compiled["sizes"]): string[] {
  const wholes = new Map<string | undefined, string[]>();
  for (const name of largePackages(sizes).keys()) {
    wholes.set(
      name,
      [...facts].flatMap(([file, it]) => (nameAround(file) === name ? it.wholeExports : [])),
    );
  }
  return [...trees].flatMap(([file, tree]) =>
    tree.program.body
      .filter((it) => it.type === "ImportDeclaration")
      .flatMap((statement) => {
        const specifier = String(statement.source.value);
        const whole = statement.specifiers.find(
          (it) =>
            it.type !== "ImportNamespaceSpecifier" &&
            wholes.get(packageName(specifier))?.includes("imported" in it ? spelling(it.imported) : "default"),
        );
        if (!whole) return [];
        const place = `${relative(script.project.root, file)}:${tree.originOf(statement).line + 1}`;
        return `${place} bundles all of ${specifier}. To leave out what is unused, write: import * as ${whole.local.name} from "${specifier}"`;
      }),
  );
}
