import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./tools.ts";

export const readPage = (page) => readFileSync(join(ROOT, page), "utf8");

/** A page's code blocks in a language, which may be a pattern. */
export const codeBlocks = (page, language) =>
  [...readPage(page).matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"))].map((it) => it[1]);
