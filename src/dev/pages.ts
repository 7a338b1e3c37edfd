import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { BuildError } from "../build/esbuild.js";
import type { Mount } from "../build/mounts.js";
import { escapePath } from "../codec/url.js";
import type { Explanation } from "../exchange/failure.js";
import { type Html, html } from "../text/html.js";

const CONTEXT_LINES = 3;

function page(title: string, content: Html): string {
  return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }
  body { max-width: 52rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
  pre { overflow-x: auto; padding: 1rem; border-radius: .5rem; background: #8882 }
  mark { background: #f554; color: inherit }
  li { padding: .25rem 0 }
  footer { margin-top: 2rem; opacity: .7; font-size: .875rem }
</style>
<h1>${title}</h1>
${content}
<footer>This page comes from <code>tscgi serve</code>. A deployed script never shows it.</footer>
`.toString();
}

/** The list of scripts, by their paths below `/cgi-bin/`. */
export function indexPage(paths: string[], folder: string, mounts: Mount[]): string {
  const href = (path: string) => mounts.find(({ script }) => `${script}.cgi` === path)?.path ?? `/cgi-bin/${path}`;
  const items = paths.map((path) => html`<li><a href="${escapePath(href(path))}">${path}</a></li>\n`);
  return page(
    "Scripts",
    paths.length > 0
      ? html`<ul>\n${items}</ul>`
      : html`<p>There are none yet. Add a NAME.ts to <code>${folder}</code>.</p>`,
  );
}

/** Explains an error of the server's own, or a script's `Explanation` of its own, with the source around the line at fault. */
export function failurePage(failure: unknown, root: string): string {
  if (!Array.isArray(failure)) {
    const title = failure instanceof BuildError ? "The script does not build" : "The script can't run";
    return page(title, html`<pre>${failure instanceof Error ? failure.message : failure}</pre>`);
  }
  const [message, ...frames] = failure as Explanation;
  const advice = frames[0] && !/^(?:at|caused by) /.test(frames[0]) && html`<p>${frames.shift()}</p>\n`;
  const excerpt = frames
    .map((frame) => frame.startsWith("at ") && sourceAround(frame.slice("at ".length), root))
    .find(Boolean);
  const trace = frames.length > 0 && html`<pre>${frames.map((frame) => `${frame}\n`)}</pre>`;
  return page("The script failed", html`<p><strong>${message}</strong></p>\n${advice}${excerpt}\n${trace}`);
}

/** A client's text can be in the message, so only the project's own source files are ever shown. */
function sourceAround(frame: string, root: string): Html | undefined {
  const [, file, number] = /([^(]+\.[cm]?[jt]sx?):(\d+):\d+/.exec(frame) ?? [];
  if (!file || !resolve(root, file).startsWith(`${root}/`)) return undefined;
  let lines: string[];
  try {
    lines = readFileSync(resolve(root, file), "utf8").split(/\r?\n/);
  } catch {
    return undefined;
  }
  const first = Math.max(Number(number) - 1 - CONTEXT_LINES, 0);
  const shown = lines.slice(first, Number(number) + CONTEXT_LINES).map((text, index) => {
    const line = `${String(first + index + 1).padStart(4)} | ${text}`;
    return first + index + 1 === Number(number) ? html`<mark>${line}</mark>\n` : `${line}\n`;
  });
  return html`<h2>${file}:${number}</h2>\n<pre>${shown}</pre>`;
}
