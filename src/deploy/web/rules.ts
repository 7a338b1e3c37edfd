// The .htaccess rules of a web folder. None of them grants access, so every password of the user's holds.
import { ASSET_CACHING, ASSETS } from "../../build/assets/place.js";
import { isUnder, mountPrefix } from "../../request/mount.js";

/** What a release publishes. */
export interface Pages {
  /** A script with no mount is at its own path. */
  scripts: { name: string; mount?: string | undefined }[];
  /** Each static file's `cksum`, by its path in `public/`. */
  statics: Record<string, string>;
  /** The project's own .htaccess files, by their folder in `dist/`: `public`, `cgi-bin/admin`. */
  rules: Record<string, string>;
}

/** How a host serves the web folder. */
export interface Hosting {
  /** The folder of the scripts' stubs. It is `cgi-bin`, unless the host keeps that path for itself. */
  scriptFolder: string;
  /** The web folder's path in the site's address, to a script, and for a rewrite. They differ behind the host's own rewrite. */
  basePath: string;
  innerPath: string;
  rewritePath: string;
  /** The lines to use: those that the host allows, less the remedies that it does not need. */
  lines: Line[];
}

const inModule = (name: string, lines: string) => `<IfModule mod_${name}.c>\n${indented(lines)}\n</IfModule>`;
const indented = (lines: string) => lines.replace(/^/gm, "    ");

/** AddOutputFilterByType names its filter BYTYPE:DEFLATE. Declaring that anew adds no filter where the site has none. */
const COMPRESSION = `FilterDeclare BYTYPE:DEFLATE CONTENT_SET
FilterProvider BYTYPE:DEFLATE DEFLATE "-z resp('ETag') && resp('X-Accel-Buffering') != 'no' && \\
    %{CONTENT_TYPE} =~ m#^(text/(html|plain|css)|(text|application)/(javascript|xml|rss.xml))#"`;

/** Each line that a host's AllowOverride may forbid. */
export const LINES = {
  execCgi: "Options +ExecCGI",
  handler: "SetHandler cgi-script",
  pathInfo: "AcceptPathInfo On",
  passAuth: "CGIPassAuth On",
  length: inModule("env", "SetEnv ap_trust_cgilike_cl 1"),
  compression: inModule("deflate", inModule("filter", COMPRESSION)),
  caching: inModule("headers", `Header set Cache-Control "${ASSET_CACHING}"`),
  noListing: "Options -Indexes",
  noMultiViews: "Options -MultiViews",
  noSlash: inModule("rewrite", "DirectorySlash Off"),
  // Remedies for the 403 that mod_rewrite gives in a folder where links may not be followed.
  links: "Options +SymLinksIfOwnerMatch",
  noRewrite: inModule("rewrite", "RewriteEngine Off"),
};

export type Line = keyof typeof LINES;

/** All but the remedies. */
export const USUAL_LINES = (Object.keys(LINES) as Line[]).filter((line) => line !== "links" && line !== "noRewrite");

/** The lines that make a file run as a script. */
export const SCRIPT_LINES: Line[] = ["execCgi", "handler", "pathInfo", "passAuth", "length", "compression"];

export function linesOf({ lines }: Pick<Hosting, "lines">, wanted: Line[]): string[] {
  return wanted.filter((line) => lines.includes(line)).map((line) => LINES[line]);
}

/** Apache refuses a line of .htaccess that is longer than 8 kB. */
const LONGEST_PATTERN = 3000;

/** A regular expression for `name`. It holds no character that Apache's configuration would read as its own. */
function literal(name: string): string {
  return name.replace(/[^\w/~-]/gu, (it) =>
    it === "." ? "\\." : Buffer.from(it).toString("hex").replace(/../g, "\\x$&"),
  );
}

/** Regular expressions that together match each of `names`. Each needs a line of its own. */
function anyOf(names: string[]): string[] {
  const groups: string[] = [];
  for (const name of [...new Set(names)].sort().map(literal)) {
    const hasRoom = (groups.at(-1)?.length ?? LONGEST_PATTERN) < LONGEST_PATTERN;
    groups.push(hasRoom ? `${groups.pop()}|${name}` : name);
  }
  return groups.map((group) => (group.includes("|") ? `(?:${group})` : group));
}

const when = (condition: string, line: string) => `<If "${condition}">\n${indented(line)}\n</If>`;

/** Runs the stubs, and no other file of the folder. */
export function scriptRules(scripts: Pages["scripts"], hosting: Hosting): string[] {
  const lines = linesOf(hosting, SCRIPT_LINES).join("\n");
  const names = lines ? scripts.map(({ name }) => name.slice(name.lastIndexOf("/") + 1)) : [];
  return anyOf(names).map((pattern) => `<FilesMatch "^${pattern}\\.cgi$">\n${indented(lines)}\n</FilesMatch>`);
}

/** It stands outside the test for mod_rewrite: without that module, a mounted script is closed. */
export function guardRules(scripts: Pages["scripts"], { scriptFolder }: Hosting): string[] {
  return anyOf(scripts.filter(({ mount }) => mount).map(({ name }) => name)).flatMap((pattern) => [
    "# A script with a mount answers only there, so that its own path is no way round a password.",
    when(
      `%{REQUEST_FILENAME} =~ m#/${scriptFolder}/${pattern}\\.cgi$#i && -z reqenv('REDIRECT_tscgi_mount')`,
      "Redirect 404",
    ),
  ]);
}

/** Leads each mount to its stub. A file wins over a script. So does a folder of the user's own that has an index page. */
export function mountRules({ scripts, statics }: Pick<Pages, "scripts" | "statics">, hosting: Hosting): string[] {
  const mounts = scripts.flatMap(({ name, mount }) => (mount ? [{ name, mount }] : []));
  if (mounts.length === 0) return [];
  const { scriptFolder, rewritePath } = hosting;
  const rule = ({ name, mount }: { name: string; mount: string }) => {
    const target = `${rewritePath}/${scriptFolder}/${name}.cgi`.replace(/[$%\s]/g, "\\$&");
    const pattern = mount === "/" ? `!^${anyOf(["cgi-bin", scriptFolder])[0]}/` : `^${literal(mount.slice(1))}(?:/|$)`;
    return ["RewriteCond %{REQUEST_FILENAME} !-f", `RewriteRule ${pattern} ${target} [L,E=tscgi_mount:1]`];
  };
  const ownTops = Object.keys(statics).flatMap((path) => (path.includes("/") ? path.split("/", 1) : []));
  const usersFolders = [
    "# Another site in a folder of this one keeps its index page.",
    "RewriteCond %{REQUEST_FILENAME}/index.html -f [OR]",
    "RewriteCond %{REQUEST_FILENAME}/index.php -f",
    ...anyOf(ownTops).map((pattern) => `RewriteCond $1 !^${pattern}$`),
    "RewriteRule ^([^/]+) - [L]",
  ];
  const rules = mounts
    .sort((one, other) => other.mount.length - one.mount.length)
    .flatMap((it) => (it.mount === "/" ? [...usersFolders, ...rule(it)] : rule(it)));
  return [
    ...linesOf(hosting, ["noMultiViews", "links"]),
    inModule("rewrite", ["RewriteEngine On", ...rules].join("\n")),
  ];
}

/** The folders on the way to `path`, the outermost first. */
export function foldersAbove(path: string): string[] {
  return path.split("/").flatMap((_, count, names) => (count > 0 ? names.slice(0, count).join("/") : []));
}

/** For the folders of the static files, and of the project's own rules. */
function folderRules({ scripts, statics, rules }: Pages, hosting: Hosting): string[] {
  const below = (pattern: string, end = "/") => `m#^${literal(hosting.innerPath)}/${pattern}(?:${end}|$)#`;
  const inside = (folders: string[], line: Line) =>
    anyOf(hosting.lines.includes(line) ? folders : []).map((it) => when(`%{REQUEST_URI} =~ ${below(it)}`, LINES[line]));
  const isMounted = (folder: string) => scripts.some(({ mount }) => mount && isUnder(`/${folder}`, mountPrefix(mount)));
  const guarded = Object.keys(rules).flatMap((folder) => /^public\/(.+)/.exec(folder)?.[1] ?? []);
  const folders = [...new Set([...Object.keys(statics), ...guarded.map((it) => `${it}/`)].flatMap(foldersAbove))];
  const tops = folders.filter((it) => !it.includes("/"));
  // Apache would redirect /desk to /desk/, where the static files have a folder of that name.
  const mounted = folders.filter((it) => isMounted(it) && !foldersAbove(it).some(isMounted));
  const otherSpellings = (folder: string) => [
    "# An app may take /Admin or /admin;x for /admin, which that folder's own rules would not cover.",
    when(
      `%{REQUEST_URI} =~ ${below(literal(folder), "[/;]")}i && %{REQUEST_URI} !~ ${below(literal(folder))}`,
      "Redirect 403",
    ),
  ];
  return [
    ...inside(tops, "noListing"),
    ...inside(tops.includes(ASSETS) ? [ASSETS] : [], "caching"),
    ...inside(mounted, "noSlash"),
    ...guarded.filter(isMounted).flatMap(otherSpellings),
  ];
}

/**
 * tscgi's block in each .htaccess, by the file's path in the web folder. The project's own lines come first.
 * `leaving` are the scripts of the last release that this one lacks. Their stubs outlast the switch by a moment.
 */
export function blocksFor(pages: Pages, hosting: Hosting, leaving: Pages["scripts"] = []): Map<string, string> {
  const blocks = new Map<string, string>();
  const add = (folder: string, lines: string[]) => {
    const path = `${folder && `${folder}/`}.htaccess`;
    if (lines.length > 0) blocks.set(path, [blocks.get(path) ?? [], lines].flat().join("\n"));
  };
  for (const [folder, text] of Object.entries(pages.rules))
    add(folder.replace(/^cgi-bin/, hosting.scriptFolder).replace(/^public\/?/, ""), [text]);

  const scripts = [...pages.scripts, ...leaving];
  add(hosting.scriptFolder, [...linesOf(hosting, ["noListing", "noRewrite"]), ...scriptRules(scripts, hosting)]);
  add("", [...guardRules(scripts, hosting), ...mountRules(pages, hosting), ...folderRules(pages, hosting)]);
  return blocks;
}
