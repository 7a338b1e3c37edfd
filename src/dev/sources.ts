// What the first page of `tscgi serve` shows of a script's source, and to whom.
import { readFileSync, realpathSync, statSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { dirname, join, relative } from "node:path";
import { importsIn } from "../build/imported-files.js";
import { isCode } from "../build/plan/sources.js";
import { within } from "./static-files.js";

/** A file, by its path below the scripts' folder. */
export interface Source {
  path: string;
  text: string;
}

/** Not JSON or plain text, which is where a script may keep a key. */
const SHOWN = /\.(?:[cm]?[jt]sx?|css|html|sql)$/;

/**
 * Whether the client is on this machine. A tunnel, a proxy, or a site that has pointed its own name at 127.0.0.1 also
 * connects from here, so the headers count too.
 */
export function isFromThisMachine({ socket, headers }: IncomingMessage): boolean {
  return (
    /^(?:::ffff:)?127\.|^::1$/.test(socket.remoteAddress ?? "") &&
    /^(?:localhost|127\.0\.0\.1|\[::1\])(?::\d+)?$/i.test(headers.host ?? "") &&
    !Object.keys(headers).some((name) => /^(?:forwarded|via|x-real-ip|x-forwarded-.*)$/.test(name))
  );
}

/** The script that becomes `NAME.cgi`, then the files in `folder` that it imports. None for a built one. */
export function sourcesOf(name: string, folder: string): Source[] {
  const sources = new Map<string, Source>();
  const add = (wanted: string) => {
    const stem = wanted.replace(/\.jsx?$/, "");
    const file = [`${stem}.ts`, `${stem}.tsx`, wanted, `${stem}/index.ts`]
      .map((path) => within(folder, path))
      .find((it) => it && SHOWN.test(it) && statSync(it).isFile());
    if (!file || sources.has(file)) return;
    const source = { path: relative(realpathSync(folder), file), text: readFileSync(file, "utf8") };
    sources.set(file, source);
    for (const [path] of isCode(file) ? importsIn(file) : [])
      if (path.startsWith(".")) add(join(dirname(source.path), path));
  };
  add(name);
  return [...sources.values()];
}

/** The first paragraph of the comment that a script opens with. */
export function summaryOf({ text }: Source): string {
  const [, comment = ""] = /^(?:#!.*\n)?\s*((?:\/\/(?!\/).*\r?\n)+|\/\*[\s\S]*?\*\/)/.exec(text) ?? [];
  const lines = comment.replace(/^[ \t]*(?:\/\/|\/\*+|\*(?!\/))|\*\/$/gm, "").trim();
  return (lines.split(/\n\s*\n/)[0] ?? "").replace(/\s+/g, " ").trim();
}
