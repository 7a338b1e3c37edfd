import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { BuildError } from "../build/esbuild.js";
import { type Mount, scriptPath } from "../build/mounts.js";
import { manifestOf } from "../build/packages/installed.js";
import { escapePath } from "../codec/url.js";
import type { Explanation } from "../exchange/failure.js";
import { HttpError } from "../http/http-error.js";
import { type Html, html } from "../text/html.js";
import { sourcesOf, summaryOf } from "./sources.js";

const CONTEXT_LINES = 3;

function page(title: string, content: Html): string {
  return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }
  body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
  pre { overflow-x: auto; padding: 1rem; border-radius: .5rem; background: #8882; font-size: .8125rem }
  mark { background: #f554; color: inherit }
  a { color: light-dark(#2457c5, #8fb4ff) }
  nav { display: flex; flex-wrap: wrap; gap: .5rem 1.25rem; align-items: center; margin: 1rem 0 }
  .scripts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(18rem, 100%), 1fr)); gap: 1rem; padding: 0 }
  .scripts li { display: flex; flex-direction: column; padding: 1rem 1.25rem 0; border: 1px solid #8885; border-radius: .5rem }
  .scripts h2 { margin: 0; font-size: 1.25rem }
  .scripts p { flex: 1; margin: .5rem 0 0 }
  .run { padding: .4rem 1.25rem; border-radius: .4rem; color: #fff; background: #2457c5; text-decoration: none }
  .quiet { opacity: .7 }
  footer { margin-top: 2rem; opacity: .7; font-size: .875rem }
</style>
<h1>${title}</h1>
${content}
<footer>This page comes from <code>tscgi serve</code>. A deployed script never shows it.</footer>
`.toString();
}

/** What the first page lists. */
export interface Catalogue {
  root: string;
  folder: string;
  /** The scripts' names. */
  names: string[];
  mounts: Mount[];
  basePath: string;
}

function address(name: string, { mounts, basePath }: Catalogue): string {
  return basePath + (mounts.find(({ script }) => script === name)?.path ?? scriptPath(name));
}

/** Each script with a link to it, the mounted ones first. `showsSource` adds its opening comment, and a link to the rest. */
export function indexPage(catalogue: Catalogue, showsSource: boolean): string {
  const { root, folder, names, mounts } = catalogue;
  const cards = [...new Set([...mounts.map(({ script }) => script), ...names])].map((name) => {
    const [source] = showsSource ? sourcesOf(name, folder) : [];
    const path = address(name, catalogue);
    return html`<li>
  <h2>${name}</h2>
  <code class="quiet">${path}</code>
  <p>${source && summaryOf(source)}</p>
  <nav aria-label="${name}">
    <a class="run" href="${escapePath(path)}">Run</a>
    ${source && html`<a href="${catalogue.basePath}/cgi-bin/?source=${encodeURIComponent(name)}">Source</a>`}
  </nav>
</li>\n`;
  });
  const project = manifestOf(root);
  return page(
    project.name || "Scripts",
    html`${project.description && html`<p>${project.description}</p>`}
${
  cards.length > 0
    ? html`<ul class="scripts">\n${cards}</ul>\n<p>Edit a script, or add one, and reload: there is nothing to restart.</p>`
    : html`<p>There are no scripts yet. Add a NAME.ts to <code>${folder}</code>.</p>`
}`,
  );
}

/** A script's source, and that of its helpers. */
export function sourcePage(catalogue: Catalogue, name: string): string {
  const sources = catalogue.names.includes(name) ? sourcesOf(name, catalogue.folder) : [];
  if (sources.length === 0) throw new HttpError(404, "There is no such source. See /cgi-bin/ for the scripts.");
  const contents = sources.map(({ path }) => html`<a href="#${escapePath(path)}">${path}</a>\n`);
  const files = sources.map(({ path, text }) => {
    const lines = text.split(/^/m).map((line) => (isComment(line) ? html`<span class="quiet">${line}</span>` : line));
    return html`<h2 id="${path}">${path}</h2>\n<pre tabindex="0">${lines}</pre>\n`;
  });
  return page(
    name,
    html`<nav><a class="run" href="${escapePath(address(name, catalogue))}">Run</a> <a href="${catalogue.basePath}/cgi-bin/">All scripts</a></nav>
${sources.length > 1 && html`<nav aria-label="Files">${contents}</nav>`}
${files}`,
  );
}

function isComment(line: string): boolean {
  return /^\s*(?:\/[/*]|\*[\s/](?!\{))/.test(line);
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
  if (!file || file.includes("node_modules/") || !resolve(root, file).startsWith(`${root}/`)) return undefined;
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
