// What `tscgi init` starts a project from. The code itself is in templates/, in the package.
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { filesBelow } from "../build/files.js";
import { OWN_PACKAGE, PACKAGE_ROOT } from "../build/own-package.js";
import { slug } from "../build/project.js";

export const ENV_FILE = ".env";

export interface Template {
  /** Folders to copy: from their path in the package, to one in the project. */
  folders: Record<string, string>;
  /** `tscgi` in package.json. */
  settings: object;
  /** Packages that its code imports. They get the versions that tscgi is tested with. */
  packages: string[];
  /** What goes in the env file. */
  variables(): Record<string, string>;
  /** Lines of .gitignore that keep secrets and users' data out of the repository. */
  secrets: string[];
}

export const TEMPLATES: Record<string, Template> = {
  hello: {
    folders: { "templates/hello": "" },
    settings: { envFile: ENV_FILE },
    packages: [],
    variables: () => ({}),
    secrets: [ENV_FILE],
  },
  app: {
    // The accounts and the database are the help desk's own.
    folders: { "templates/app": "", "cgi-bin/_app": "cgi-bin/_app" },
    settings: { envFile: ENV_FILE, scripts: { app: { mount: "/" } } },
    packages: ["@photostructure/sqlite", "valibot"],
    variables: () => ({ TSCGI_SECRET: randomBytes(32).toString("hex"), DATA_DIR: "data" }),
    secrets: [ENV_FILE, "/data/"],
  },
};

const NPM_SCRIPTS = { start: "tscgi serve", build: "tscgi build", check: "tsc", test: "node --test" };

const TSCONFIG = {
  compilerOptions: {
    target: "es2023",
    lib: ["es2023"],
    module: "preserve",
    moduleDetection: "force",
    jsx: "react-jsx",
    types: ["tscgi"],
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    allowImportingTsExtensions: true,
  },
  include: ["cgi-bin"],
};

/** Where this copy came from, so that the project installs the same: a tarball, a git URL, a version or a folder. */
export function ownSource(): string {
  const installer = resolve(PACKAGE_ROOT, "../..");
  const manifest = join(installer, "package.json");
  if (basename(dirname(PACKAGE_ROOT)) !== "node_modules" || !existsSync(manifest)) return `file:${PACKAGE_ROOT}`;
  const { dependencies, devDependencies } = JSON.parse(readFileSync(manifest, "utf8"));
  const source: string = dependencies?.tscgi ?? devDependencies?.tscgi ?? `file:${PACKAGE_ROOT}`;
  return source.startsWith("file:") ? `file:${resolve(installer, source.slice("file:".length))}` : source;
}

/** A template's packages, with their versions. */
export function dependenciesOf({ packages }: Template): Record<string, string | undefined> {
  return Object.fromEntries(packages.map((name) => [name, OWN_PACKAGE.devDependencies[name]]));
}

/** The files of a new project in `folder`, by their paths in it. */
export function projectFiles(template: Template, folder: string): Record<string, string> {
  const json = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;
  const variables = Object.entries(template.variables()).map(([name, value]) => `${name}=${value}\n`);
  const copies = Object.entries(template.folders).flatMap(([from, to]) =>
    filesBelow(join(PACKAGE_ROOT, from), (name) => !name.startsWith(".")).map((path) => [
      join(to, path),
      readFileSync(join(PACKAGE_ROOT, from, path), "utf8"),
    ]),
  );
  return {
    "package.json": json({
      name: slug(folder),
      private: true,
      type: "module",
      scripts: NPM_SCRIPTS,
      tscgi: template.settings,
      ...(template.packages.length > 0 && { dependencies: dependenciesOf(template) }),
      devDependencies: { tscgi: ownSource(), typescript: OWN_PACKAGE.devDependencies.typescript },
    }),
    "tsconfig.json": json(TSCONFIG),
    ".gitignore": `${["node_modules/", "dist/", ...template.secrets].join("\n")}\n`,
    ...(variables.length > 0 && { [ENV_FILE]: variables.join("") }),
    ...Object.fromEntries(copies),
  };
}
