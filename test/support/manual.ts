import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./tools.ts";

export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`),
].filter((it) => it.endsWith(".md"));

export const readPage = (page) => readFileSync(join(ROOT, page), "utf8");

/** A page's code blocks in a language, which may be a pattern. */
export const codeBlocks = (page, language) =>
  [...readPage(page).matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"))].map((it) => it[1]);

/** Every script in the manual, as its path and its code. The tutorial has a test of its own. */
export const manualFiles = () =>
  PAGES.filter((page) => page !== "docs/tutorial.md")
    .flatMap((page) => codeBlocks(page, "[tj]s"))
    .map((code) => [/^\/\/ (\S+)/.exec(code)[1], code]);

/** Such a script is tested in test/frameworks, where its packages are. */
export const isNodeApp = (code) => /from "(?:express|fastify|tscgi\/node)"/.test(code);

/** Such a script is tested in test/packages, where the drivers are. */
export const usesDatabase = (code) => /from "(?:better-sqlite3|pg|mysql2)\b/.test(code);
