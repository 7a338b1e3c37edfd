import { createHash } from "node:crypto";
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { isWithin, namesIn } from "../files.js";
import { manifestOf } from "../packages/installed.js";
import { ancestors, type Project } from "../project.js";

/** What servers and hosting providers call the folder that they publish. */
const WEB_ROOT_NAME = /^(?:public(?:_html)?|html|h?ttpdocs|htdocs|wwwroot|webroot|docroot)$/;

/** Where `path` is or will be, with no link on the way. A script's `import.meta.dirname` has none either. */
export function realPath(path: string): string {
  const existing = ancestors(path).find(existsSync) as string;
  return join(realpathSync(existing), relative(existing, resolve(path)));
}

/** The outermost folder at or above `folder` whose files a server probably hands to anyone. Only a guess is possible. */
export function webRootAround(folder: string): string | undefined {
  const hasIndex = namesIn(folder).some((name) => /^index\.(?:html?|php|shtml)$/.test(name));
  return ancestors(folder).findLast((it) => WEB_ROOT_NAME.test(basename(it))) ?? (hasIndex ? folder : undefined);
}

/** The output folder and its surroundings, which may be `dist/`, a system's folder or a web root. */
export class Site {
  /** The project's root, the output folder, and the one above that. All are real paths. */
  readonly root: string;
  readonly out: string;
  readonly folder: string;
  readonly webRoot: string | undefined;
  /** The names of the project's apps. */
  readonly apps: string[];
  readonly #name: string;

  constructor(out: string, project: Project) {
    this.root = realPath(project.root);
    this.out = realPath(out);
    this.folder = dirname(this.out);
    this.apps = project.apps.map(({ name }) => name);
    this.#name = manifestOf(project.root).name ?? "";
    const webRoot = webRootAround(this.folder);
    // A project that lies in one is exposed with or without its build.
    this.webRoot = webRoot && !isWithin(webRoot, this.root) ? webRoot : undefined;
  }

  /** Whether the output folder is the project's own to fill, as `dist/cgi-bin` is. */
  get isInProject(): boolean {
    return isWithin(this.root, this.folder);
  }

  /** Tells this project's files in `folder` from another's. It holds when both are moved together. */
  owner(folder = this.out): string {
    return createHash("sha256")
      .update(`${this.#name}\0${relative(folder, this.root)}`)
      .digest("hex")
      .slice(0, 8);
  }

  /** Outside the output folder and any web root, so that no address leads there. */
  get packagesFolder(): string {
    const id = createHash("sha256")
      .update(`${this.owner()}${basename(this.out)}`)
      .digest("hex")
      .slice(0, 8);
    return join(this.webRoot ? dirname(this.webRoot) : this.folder, "tscgi-packages", id);
  }
}
