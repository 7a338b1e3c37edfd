// Notices that the files under a running host have changed.
import { createHash } from "node:crypto";
import { readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { HostBuild } from "./app.js";

/** After a look at the packages, a host rests this many times as long, or five seconds if that is less. */
const REST = 200;

/** Text that changes when a file is made, edited, replaced or removed. */
export function identity(file: string): string {
  try {
    const { ino, mtimeMs, size } = statSync(file);
    return `${ino} ${mtimeMs} ${size}`;
  } catch {
    return "";
  }
}

/** Where a path leads, or nothing if there is no such file. */
export function realPath(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/** The identities of all files below a folder, as one. */
function fingerprint(top: string): string {
  const hash = createHash("sha1");
  const add = (folder: string) => {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (entry.isDirectory()) add(`${folder}/${entry.name}`);
      else hash.update(`${entry.name} ${identity(`${folder}/${entry.name}`)}\n`);
    }
  };
  try {
    add(top);
  } catch {
    // A folder has gone meanwhile, or is closed. What was seen before it still counts.
  }
  return hash.digest("hex");
}

/**
 * The packages that were shipped beside a host. An upload may replace them after the host's own file, and in any order.
 * They are polled, since file watchers miss changes on a network file system, and each user may have only a few.
 */
export class ShippedPackages {
  readonly #folder: string | undefined;
  #last: string | undefined;
  #notBefore = 0;

  constructor({ file, packages }: HostBuild) {
    this.#folder = packages && resolve(dirname(file), packages);
    this.hasChanged();
  }

  /** Whether a file has changed since the last look. It looks only when it has rested, so it may be called often. */
  hasChanged(): boolean {
    if (!this.#folder || performance.now() < this.#notBefore) return false;
    const [before, start] = [this.#last, performance.now()];
    this.#last = fingerprint(this.#folder);
    this.#notBefore = performance.now() + Math.min((performance.now() - start) * REST, 5000);
    return this.#last !== before;
  }
}
