import { existsSync, lstatSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { shellQuote } from "../../build/launcher.js";
import { OWN_PACKAGE, PACKAGE_ROOT } from "../../build/own-package.js";
import { slug } from "../../build/project.js";
import { terminal } from "../../terminal/terminal.js";
import type { Command } from "../command.js";

const SCRIPT = `import { html } from "tscgi";

Utils.sendHtml(html\`<!doctype html>
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Hello</title>
<h1>Hello, \${FORM.name || "world"}!</h1>
<form><input name="name" aria-label="Your name"> <button>Greet me</button></form>
\`);
`;

const TEST = `import assert from "node:assert/strict";
import { test } from "node:test";
import { runScript } from "tscgi/testing";

test("greets by name", async () => {
  const reply = await runScript("cgi-bin/hello.ts", { query: { name: "Ada" } });
  assert.equal(reply.status, 200);
  assert.match(reply.text, /Hello, Ada!/);
});
`;

const NPM_SCRIPTS = { start: "tscgi serve", build: "tscgi build", check: "tsc", test: "node --test" };

const ENV_FILE = ".env";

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
function ownSource(): string {
  const installer = resolve(PACKAGE_ROOT, "../..");
  const manifest = join(installer, "package.json");
  if (basename(dirname(PACKAGE_ROOT)) !== "node_modules" || !existsSync(manifest)) return `file:${PACKAGE_ROOT}`;
  const { dependencies, devDependencies } = JSON.parse(readFileSync(manifest, "utf8"));
  const source: string = dependencies?.tscgi ?? devDependencies?.tscgi ?? `file:${PACKAGE_ROOT}`;
  return source.startsWith("file:") ? `file:${resolve(installer, source.slice("file:".length))}` : source;
}

function projectFiles(folder: string): Record<string, string> {
  const json = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;
  const devDependencies = { tscgi: ownSource(), typescript: OWN_PACKAGE.devDependencies.typescript };
  return {
    "package.json": json({
      name: slug(folder),
      private: true,
      type: "module",
      scripts: NPM_SCRIPTS,
      tscgi: { envFile: ENV_FILE },
      devDependencies,
    }),
    "tsconfig.json": json(TSCONFIG),
    ".gitignore": `node_modules/\ndist/\n${ENV_FILE}\n`,
    "cgi-bin/hello.ts": SCRIPT,
    "test/hello.test.mjs": TEST,
  };
}

export const init: Command = {
  synopsis: "tscgi init [DIR]",
  summary: "Starts a project with one script and its test.\nA file that exists is left as it is.",
  flags: {},
  examples: ["tscgi init site", "tscgi init"],

  async run(args) {
    const folder = args.single() ?? ".";
    const kept = new Set<string>();
    for (const [name, content] of Object.entries(projectFiles(folder))) {
      const file = join(folder, name);
      if (lstatSync(file, { throwIfNoEntry: false })) kept.add(name);
      else {
        mkdirSync(dirname(file), { recursive: true });
        writeFileSync(file, content, { flag: "wx" });
      }
      terminal.print(
        `${kept.has(name) ? terminal.paint("yellow", "kept   ") : terminal.paint("green", "created")} ${file}`,
      );
    }
    const steps = kept.has("package.json")
      ? [
          ...(existsSync(join(folder, "node_modules/tscgi"))
            ? []
            : [`npm install --save-dev ${shellQuote(ownSource())}`]),
          "node --test        # run the test",
          "npx tscgi serve    # try it in a browser",
        ]
      : ["npm install", "npm test", "npm start    # try it in a browser"];
    if (
      kept.has(".gitignore") &&
      !kept.has("package.json") &&
      !/^\/?\.env\*?\s*$/m.test(readFileSync(join(folder, ".gitignore"), "utf8"))
    )
      terminal.print(`\nScripts load ${ENV_FILE}, which is for secrets. Add it to .gitignore.`);
    if (kept.has("tsconfig.json"))
      terminal.print('\nFor FORM and Utils in a script with no import, add "tscgi" to "types" in tsconfig.json.');
    terminal.print(`\nNext:\n  ${[...(folder === "." ? [] : [`cd ${shellQuote(folder)}`]), ...steps].join("\n  ")}`);
    return 0;
  },
};
