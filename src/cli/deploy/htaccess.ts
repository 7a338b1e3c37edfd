// `tscgi config htaccess`: the web folder of a deploy, for those who upload by hand.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, posix, resolve } from "node:path";
import { CliError } from "../../build/errors.js";
import { writeAtomically } from "../../build/executable.js";
import { DEFAULT_OUT, Project, PUBLIC, slug } from "../../build/project.js";
import { Dist } from "../../deploy/dist.js";
import { withBlock } from "../../deploy/marked-block.js";
import { basePathOf, parseTarget } from "../../deploy/target.js";
import { stubFor } from "../../deploy/web/files.js";
import { blocksFor, type Hosting, type Pages, scriptRules, USUAL_LINES } from "../../deploy/web/rules.js";
import type { Args, Flag } from "../../terminal/flags.js";
import { terminal } from "../../terminal/terminal.js";
import { builtScripts } from "./builder.js";

export const WRITE_FLAG: Flag = {
  value: "DIR",
  help: "For htaccess: write all of the web folder there, ready to upload",
};

const HEAD = `# Save as .htaccess in the web folder, after any lines of your own. A line that the host forbids gives 500: remove it.
# Keep dist/ outside the web folder. "tscgi config htaccess --write DIR" also writes the files that lead to it.`;

export function htaccess(args: Args): number {
  const project = new Project(".");
  const out = resolve(args.get("out") ?? join(project.root, DEFAULT_OUT));
  const folder = args.get("write");
  if (folder !== undefined && !existsSync(out)) throw new CliError(`There is no ${out}. Run tscgi build first.`);
  const { to = "site", web = "public_html", url = "http://localhost/" } = project.deploy;
  const target = parseTarget({ to: to.includes(":") ? to : `host:${to}`, web, url }, project.root);
  const path = project.basePath || basePathOf(target.url);
  if (path !== project.basePath)
    terminal.warn(`For a build that you upload by hand, add the setting "basePath": "${path}".`);
  const hosting: Hosting = {
    scriptFolder: "cgi-bin",
    basePath: path,
    innerPath: path,
    rewritePath: path,
    lines: USUAL_LINES,
  };
  const dist = new Dist(existsSync(out) ? dirname(out) : project.root, [PUBLIC, "cgi-bin"]);
  const pages = dist.pages(builtScripts(project, out));

  if (folder === undefined) {
    terminal.print(
      [HEAD, blocksFor(pages, hosting).get(".htaccess") ?? [], scriptRules(pages.scripts, hosting)].flat().join("\n"),
    );
    return 0;
  }
  if (target.folder.startsWith("/") !== target.web?.startsWith("/"))
    throw new CliError(
      "In the setting deploy, give both to and web from the account's home, or both as absolute paths.",
    );
  const site = (stub: string) =>
    posix.relative(posix.resolve("/", target.web as string, dirname(stub)), posix.resolve("/", target.folder));
  writeWebFolder(resolve(folder), { dist, pages, hosting, site, name: slug(project.root) });
  terminal.print(
    `Upload ${dirname(out)} as ${posix.join(target.folder, "current")}, and then what is in ${folder} to ${web}.`,
  );
  return 0;
}

interface WebFolder {
  dist: Dist;
  pages: Pages;
  hosting: Hosting;
  /** The site's folder from a stub's, since the absolute path is not known. */
  site(stub: string): string;
  name: string;
}

/** An .htaccess that is there already keeps its own lines. */
function writeWebFolder(folder: string, { dist, pages, hosting, site, name }: WebFolder): void {
  const write = (path: string, content: Buffer | string, mode = 0o644) =>
    writeAtomically({ path: join(folder, path), content, mode });
  for (const [path, lines] of blocksFor(pages, hosting)) {
    const file = join(folder, path);
    write(path, withBlock(existsSync(file) ? readFileSync(file) : Buffer.alloc(0), name, lines, file));
  }
  for (const path of Object.keys(pages.statics)) write(path, dist.files.get(`${PUBLIC}/${path}`)?.content as Buffer);
  for (const script of pages.scripts) {
    const { path, content } = stubFor(script, site(`cgi-bin/${script.name}`), hosting);
    write(path, content, 0o755);
  }
}
