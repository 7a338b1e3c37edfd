import { isRuntimeFile } from "./esbuild.js";
import { packageAround } from "./packages/installed.js";

/** From this share of a bundle on, a package slows each cold request enough to be named. */
const LARGE = 100_000;

export function formatSize(bytes: number): string {
  return bytes < 999_500 ? `${Math.ceil(bytes / 1000)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** A bundle's size, with the packages that make it large. `sizes` has the share of each of its files. */
export function describeSize(bytes: number, sizes: Map<string, number>): string {
  const shares = new Map<string, number>();
  for (const [file, size] of sizes) {
    const name = isRuntimeFile(file) ? undefined : packageAround(file)?.name;
    if (name) shares.set(name, (shares.get(name) ?? 0) + size);
  }
  const total = [...shares.values()].reduce((sum, size) => sum + size, 0);
  const largest = [...shares]
    .sort(([, a], [, b]) => b - a)
    .filter(([, size], rank) => rank < 3 && (rank === 0 ? total : size) >= LARGE)
    .map(([name, size]) => `${name} ${formatSize(size)}`);
  return formatSize(bytes) + (largest.length > 0 ? ` (${largest.join(", ")})` : "");
}
