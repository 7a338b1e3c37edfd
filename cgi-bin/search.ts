// A site search with paging, over the pages in the document root's pages/ folder. tscgi/www reads their descriptions.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DomUtils, parseDocument } from "htmlparser2";
import { HttpError, html, projectPath, raw } from "tscgi";
import { extract_description, extract_meta, hyperlink } from "tscgi/www";
import { page } from "./_page.js";

const PAGE_SIZE = 3;

const folder = join(Utils.env.DOCUMENT_ROOT ?? projectPath("public"), "pages");
if (!existsSync(folder)) throw new HttpError(503, "There is nothing to search: the document root has no pages folder.");

const query = FORM.q ?? "";
const words = query.toLowerCase().match(/\S+/g) ?? [];

/** All of a page's text. Its description is only a summary, or its first words. */
function textOf(name: string): string {
  const content = readFileSync(join(folder, name), "utf8");
  return /\.txt$/i.test(name) ? content : DomUtils.innerText(parseDocument(content).children);
}

const hits = readdirSync(folder, { withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map((entry) => entry.name)
  .sort()
  .map((name) => ({
    name,
    description: extract_description(join(folder, name)),
    keywords: extract_meta(join(folder, name), "keywords"),
  }))
  .filter((hit) => hit.description !== "")
  .filter((hit) => {
    const text = [...Object.values(hit), textOf(hit.name)].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  });

const lastPage = Math.max(Math.ceil(hits.length / PAGE_SIZE), 1);
const current = Math.min(Math.max(Math.trunc(Number(FORM.page)) || 1, 1), lastPage);
const link = (to: number, text: string) =>
  html`<a href="${Utils.getSelfRefUrlWithParams({ q: query, page: to })}">${text}</a>`;

const items = hits.slice((current - 1) * PAGE_SIZE, current * PAGE_SIZE).map(
  (hit) => html`<li>
  <a href="${Utils.siteUrl(`/pages/${hit.name}`)}"><strong>${hit.name}</strong></a>
  <p>${raw(hyperlink(hit.description))}</p>
  <small>${hit.keywords}</small>
</li>`,
);

const content = html`<h1>Search</h1>
<form>
  <label>Words <input name="q" type="search" value="${query}"></label>
  <button>Search</button>
</form>
<p>${hits.length} found. Page ${current} of ${lastPage}.</p>
<ul>${items}</ul>
<nav>${current > 1 && link(current - 1, "Previous")} ${current < lastPage && link(current + 1, "Next")}</nav>`;

Utils.sendHtml(page("Search", content));
