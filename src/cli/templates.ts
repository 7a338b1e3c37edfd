// What `tscgi init` starts a project from. The code itself is in templates/, in the package.
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { filesBelow } from "../build/files.js";
import { OWN_PACKAGE, PACKAGE_ROOT } from "../build/own-package.js";
import { slug } from "../build/project.js";

export const ENV_FILE = ".env";

export interface Template {
  /** Files and folders to copy: from their path in the package, to one in the project. */
  copies: Record<string, string>;
  /** Changes a copy that must differ from project to project. */
  adapt?(path: string, content: string): string;
  /** `tscgi` in package.json. */
  settings: object;
  /** Packages that its code imports. They get the versions that tscgi is tested with. */
  packages: { dependencies?: string[]; optionalDependencies?: string[] };
  /** What goes in the env file. */
  variables(): Record<string, string>;
  /** Lines of .gitignore that keep secrets and users' data out of the repository. */
  secrets: string[];
}

/** The app template's accounts, database and jobs are the help desk's own. */
const SHARED_WITH_DESK = ["cgi-bin/_app", "jobs", "migrations/001-accounts.sql", "migrations/002-password-resets.sql"];

export const TEMPLATES: Record<string, Template> = {
  hello: {
    copies: { "templates/hello": "" },
    settings: { envFile: ENV_FILE },
    packages: {},
    variables: () => ({}),
    secrets: [ENV_FILE],
  },
  app: {
    copies: { "templates/app": "", ...Object.fromEntries(SHARED_WITH_DESK.map((path) => [path, path])) },
    adapt: (path, content) =>
      path === "cgi-bin/_app/cookie-name.ts"
        ? content.replace("tscgi_session", `session_${randomBytes(4).toString("hex")}`)
        : content,
    settings: {
      envFile: ENV_FILE,
      include: ["migrations"],
      // Few requests send mail, and every cold one would pay for a bundle twice as large.
      external: ["nodemailer"],
      jobs: { migrate: { onDeploy: true }, backup: { schedule: "17 3 * * *" }, restore: {} },
      scripts: { app: { mount: "/" } },
    },
    // A runtime that has node:sqlite never loads the addon.
    packages: { dependencies: ["nodemailer", "valibot"], optionalDependencies: ["@photostructure/sqlite"] },
    variables: () => ({ TSCGI_SECRET: randomBytes(32).toString("hex") }),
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
  include: ["cgi-bin", "jobs"],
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

/** A template's packages with their versions, by their field in package.json. */
export function dependenciesOf({ packages }: Template): Record<string, Record<string, string | undefined>> {
  const withVersions = (names: string[]) =>
    Object.fromEntries(names.map((it) => [it, OWN_PACKAGE.devDependencies[it]]));
  return Object.fromEntries(Object.entries(packages).map(([field, names]) => [field, withVersions(names)]));
}

/** The files of a new project in `folder`, by their paths in it. */
export function projectFiles(template: Template, folder: string): Record<string, string> {
  const json = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;
  const variables = Object.entries(template.variables()).map(([name, value]) => `${name}=${value}\n`);
  const copies = Object.entries(template.copies).flatMap(([from, to]) => {
    const source = join(PACKAGE_ROOT, from);
    const paths = statSync(source).isFile() ? [""] : filesBelow(source, (name) => !name.startsWith("."));
    return paths.map((path) => {
      const content = readFileSync(join(source, path), "utf8");
      return [join(to, path), template.adapt?.(join(to, path), content) ?? content];
    });
  });
  return {
    "package.json": json({
      name: slug(folder),
      private: true,
      type: "module",
      scripts: NPM_SCRIPTS,
      tscgi: template.settings,
      ...dependenciesOf(template),
      devDependencies: { tscgi: ownSource(), typescript: OWN_PACKAGE.devDependencies.typescript },
    }),
    "tsconfig.json": json(TSCONFIG),
    ".gitignore": `${["node_modules/", "dist/", ...template.secrets].join("\n")}\n`,
    ...(variables.length > 0 && { [ENV_FILE]: variables.join("") }),
    ...Object.fromEntries(copies),
  };
}
