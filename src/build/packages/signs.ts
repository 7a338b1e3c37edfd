// Signs in a file that its code depends on where it is, or on how Node loads it.
import { readFileSync, statSync } from "node:fs";
import { extname } from "node:path";
import { type Loader, transform } from "esbuild";

/** Lets through every file that may have a sign, so that the others need no parsing. */
const WORTH_A_LOOK =
  /__(?:dir|file)name|import\.meta|createRequire|\.node["'`]|\bmodule\.(?:parent|paths?|filename|children|id)\b|\b(?:eval|Worker)\(|\b(?:require\b(?!\((["'])[^"']*\1\))|import\s*\((?!(["'])[^"']*\2\)))/;

/** esbuild replaces only the real ones: not a local variable of that name, a comment or a string. */
const MARKS = {
  require: "__tscgi_require",
  "module.require": "__tscgi_require",
  // These are harmless: they test for CommonJS or for being the program, and a bundle answers as Node does.
  "require.main": "__tscgi_harmless",
  "require.extensions": "__tscgi_harmless",
  "import.meta.env": "__tscgi_harmless",
  "import.meta.main": "__tscgi_harmless",
  __filename: "__tscgi_file",
  "import.meta.resolve": "__tscgi_require.resolve",
  ...Object.fromEntries(
    ["__dirname", "import.meta"]
      .concat(["parent", "path", "paths", "filename", "children", "id"].map((name) => `module.${name}`))
      .map((name) => [name, "__tscgi_place"]),
  ),
};

const USES_PLACE = /(?<!typeof )\b__tscgi_place\b|__tscgi_place\.|__tscgi_harmless\.(?:filename|paths?|require)\b/;
const USES_FILE_NAME = /(?<!typeof )\b__tscgi_file\b/;
/** Without one of these, a module's file name can only end up in a message. */
const REACHES_FILES = /"(?:node:)?(?:path|fs|url|module|worker_threads|child_process)\b|__tscgi_file[.+}]|\bWorker\b/;
const COMPUTED_REQUIRE =
  /(?<!typeof )\b__tscgi_require\b(?!\("[^"]*"\)|&&|\?[^.?]|[!=]=)|\bcreateRequire\b|(?<![\w$.])eval\(/;
/** As esbuild writes `import(name)` for an engine that lacks it. */
const COMPUTED_IMPORT = /=>__toESM\d*\(require\d*\((?!"[^"]*"\))/;

/** Less each import of a constant such as `"cloudflare:workers"`, which hides a platform's module from bundlers. */
function withoutPlatformImports(code: string): string {
  return code.replace(/=>__toESM\d*\(require\d*\(([\w$]+)\)/g, (found, name: string) => {
    const values = code.split(new RegExp(`(?<![\\w$.])${name.replaceAll("$", "\\$&")}=`)).slice(1);
    return values.length === 1 && /^"(?:node|bun|cloudflare):[\w/-]+"[;,]/.test(values[0] ?? "") ? "" : found;
  });
}

const SIGNS = {
  "loads a native addon": (code: string) => /[\w}]\.node["'`]/.test(code),
  "reads files beside its code": (code: string) =>
    USES_PLACE.test(code) || (USES_FILE_NAME.test(code) && REACHES_FILES.test(code)),
  "computes what it loads": (code: string) =>
    COMPUTED_REQUIRE.test(code) || COMPUTED_IMPORT.test(withoutPlatformImports(code)),
};

export type Sign = keyof typeof SIGNS;

const STATIC_IMPORT = /(?:\bfrom|\bimport|(?:__toESM\d*\(require\d*|__tscgi_require)\()"[^"]*"(?=[;,)]|with)/g;

export const isCode = (file: string): boolean => /(?<!\.d)\.[cm]?[jt]sx?$/.test(file);

/** A file as plain JavaScript, or nothing if it does not parse, which the build itself reports. */
export async function plainCode(file: string, define: Record<string, string> = {}): Promise<string> {
  const loader = extname(file).replace(/^\.[cm]?/, "") as Loader;
  const supported = { "dynamic-import": define !== MARKS };
  const options = {
    loader,
    define,
    supported,
    minifyWhitespace: true,
    legalComments: "none",
    jsx: "automatic",
  } as const;
  return (await transform(readFileSync(file), options).catch(() => ({ code: "" }))).code;
}

const known = new Map<string, { changed: number; signs: Promise<Sign[]> }>();

async function findSigns(file: string): Promise<Sign[]> {
  if (!WORTH_A_LOOK.test(readFileSync(file, "latin1"))) return [];
  const code = await plainCode(file, MARKS);
  return (Object.keys(SIGNS) as Sign[]).filter((sign) => SIGNS[sign](code));
}

/** The signs in one of a bundle's files. */
export async function signsIn(file: string): Promise<Sign[]> {
  if (file.endsWith(".node")) return ["loads a native addon"];
  const changed = isCode(file) ? statSync(file, { throwIfNoEntry: false })?.ctimeMs : undefined;
  if (changed === undefined) return [];
  if (known.get(file)?.changed !== changed) known.set(file, { changed, signs: findSigns(file) });
  return known.get(file)?.signs ?? [];
}

/** The strings in a file that could name a package, other than in an import. */
export async function possibleSpecifiers(file: string): Promise<string[]> {
  const code = (await plainCode(file, MARKS)).replace(STATIC_IMPORT, "");
  return [...code.matchAll(/(?<=["`])[@\w][\w@/.~-]*(?=["`]|\$\{)/g)].map(([text]) => text);
}
