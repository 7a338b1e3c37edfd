// Reads a build, to upload it or to publish it.
import { createHash } from "node:crypto";
import { lstatSync, readFileSync, readlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { CliError } from "../build/errors.js";
import { namesIn } from "../build/files.js";
import { cksum } from "./cksum.js";
import type { Pages } from "./web/rules.js";

export interface DistFile {
  content: Buffer;
  mode: number;
  /** As the host's `cksum` prints it. */
  sum: string;
}

export class Dist {
  /** By their paths in the build. */
  readonly files = new Map<string, DistFile>();
  readonly links = new Map<string, string>();

  /** Reads `only` these of its folders, or else all. The build's list of its copies stays behind, since a release is never built again. */
  constructor(folder: string, only?: string[]) {
    const read = (path: string) => {
      const stats = lstatSync(join(folder, path));
      if (/[\\\0-\x1f]/.test(path))
        throw new CliError(`Rename ${JSON.stringify(path)}: it has a backslash or a line break.`);
      if (stats.isSymbolicLink()) this.links.set(path, readlinkSync(join(folder, path)));
      else if (stats.isFile()) this.add(path, readFileSync(join(folder, path)), stats.mode & 0o100 ? 0o755 : 0o644);
      else for (const name of namesIn(join(folder, path))) read(`${path}/${name}`);
    };
    for (const name of namesIn(folder)) if (only?.includes(name) ?? !name.startsWith(".tscgi-copies-")) read(name);
  }

  add(path: string, content: Buffer | string, mode = 0o644): void {
    const bytes = typeof content === "string" ? Buffer.from(content) : content;
    this.files.set(path, { content: bytes, mode, sum: cksum(bytes) });
  }

  has(path: string): boolean {
    return [...this.files.keys(), ...this.links.keys()].some((it) => it === path || it.startsWith(`${path}/`));
  }

  /** A text for each file that changes when the file does. */
  digests(): Record<string, string> {
    const digest = ({ content, mode }: DistFile) =>
      createHash("sha256").update(`${mode} `).update(content).digest("base64url").slice(0, 22);
    return Object.fromEntries([...this.files].map(([path, file]) => [path, digest(file)]));
  }

  pages(scripts: Pages["scripts"]): Pages {
    const [statics, rules]: [[string, string][], [string, string][]] = [[], []];
    for (const [path, { content, sum }] of this.files) {
      if (/^(?:public|cgi-bin)\/(?!\.tscgi\/)/.test(path) && basename(path) === ".htaccess")
        rules.push([dirname(path), content.toString().replaceAll("\r\n", "\n").trim()]);
      else if (path.startsWith("public/")) statics.push([path.slice("public/".length), sum]);
    }
    return { scripts, statics: Object.fromEntries(statics), rules: Object.fromEntries(rules) };
  }
}
