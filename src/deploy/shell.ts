// The shell code that runs on the host, and the only way in which values get into it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { shellQuote } from "../build/launcher.js";
import { PACKAGE_ROOT } from "../build/own-package.js";

/** A command whose words all stay text. */
export function commandLine(words: readonly string[]): string {
  return words.map(shellQuote).join(" ");
}

/** The files `names` below src/deploy as one program, without comments. Each `NAME=@key@` gets its value. */
export function shellProgram(names: string[], values: Record<string, string> = {}): string {
  const code = names
    .map((name) => readFileSync(join(PACKAGE_ROOT, "src/deploy", `${name}.sh`), "utf8"))
    .join("")
    .replace(/^ *(?:#.*)?\n/gm, "")
    .replace(/(?<==)@(\w+)@$/gm, (_, key: string) => shellQuote(values[key] as string));
  return `#!/bin/sh\n# Written by tscgi.\n${code}`;
}

/** Reads lines of "NAME VALUE". */
export function readFacts(text: string): Record<string, string | undefined> {
  return Object.fromEntries([...text.matchAll(/^(\w+) (.*)$/gm)].map(([, name, value]) => [name, value]));
}
