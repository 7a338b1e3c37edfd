// The help desk's pages. `html` escapes every value, so what a user wrote stays text.
import { html } from "tscgi";
import type { Form } from "tscgi/form";
import { field } from "../_app/fields.js";
import { layout } from "../_app/layout.js";
import { hiddenFields } from "../_app/once.js";
import { urlOf, withQuery } from "../_app/session.js";
import checkFiles from "./check-files.ts?asset";
import { MAX_FILE_MIB, MAX_FILES } from "./limits.js";
import { type Attachment, type Filter, PRIORITIES, type Reply, type Ticket } from "./tickets.js";

export const page = layout("Help desk", () => html`<a href="${Utils.siteUrl("/")}">← All examples</a>`);

export interface Listing {
  tickets: Ticket[];
  total: number;
  page: number;
  pages: number;
}

function byline({ author, created }: Reply) {
  return html`${author} · <time datetime="${created}">${created.slice(0, 16).replace("T", " ")} UTC</time>`;
}

function badge({ status }: Ticket) {
  return html`<span class="badge ${status}">${status}</span>`;
}

function priority(ticket: Ticket) {
  return ticket.priority === "urgent" ? html`<strong class="error">urgent</strong>` : ticket.priority;
}

export function listPage(search: Form, filter: Filter, { tickets, total, page: at, pages }: Listing) {
  const link = (text: string, path: string, more = {}) =>
    html`<a href="${Utils.scriptUrl(path, { ...filter, ...more })}">${text}</a>`;
  const [home, query] = Utils.scriptUrl("/", { ...filter, page: at > 1 ? at : undefined }).split(/(?=\?)/);
  const rows = tickets.map(
    (ticket) => html`<li class="row">
  <div>
    <a href="${home}tickets/${ticket.id}${query}">${ticket.title}</a><br>
    <small>#${ticket.id} · ${priority(ticket)} · ${byline(ticket)}</small>
  </div>
  ${badge(ticket)}
</li>`,
  );
  const table = html`<ul class="card list">${rows}</ul>
<div class="row">
  <nav aria-label="Pages">
    ${at > 1 && link("← Newer", "/", { page: at - 1 })}
    <small>Page ${at} of ${pages} · ${total} in all</small>
    ${at < pages && link("Older →", "/", { page: at + 1 })}
  </nav>
  <small>Export as ${link("CSV", "/tickets.csv")} or ${link("JSON", "/tickets.json", { all: 1 })}</small>
</div>`;
  const none = filter.q || filter.status ? "No ticket matches." : "There are no tickets yet.";
  return page(
    "Tickets",
    html`<div class="row"><h1>Tickets</h1> <a class="button" href="${Utils.scriptUrl("/tickets/new")}">New ticket</a></div>
<form class="row" role="search">
  ${search.input("q", { type: "search", class: "grow", placeholder: "Search", "aria-label": "Search" })}
  ${search.select("status", { "": "Open or closed", open: "Open", closed: "Closed" }, { "aria-label": "Status" })}
  <button class="plain">Search</button>
</form>
${total > 0 ? table : html`<p class="card">${none}</p>`}`,
  );
}

export async function newTicketPage(form: Form) {
  // No page can fill in a file input.
  const again = Utils.uploads("files").length > 0 ? ": choose them again" : "";
  const files = `Attachments (up to ${MAX_FILES} files of ${MAX_FILE_MIB} MiB each)${again}`;
  return page(
    "New ticket",
    html`<form method="post" enctype="multipart/form-data" class="card" novalidate>
  <h1>New ticket</h1>
  ${await hiddenFields()}
  ${field(form, "title", "Title")}
  ${field(form, "body", "What happened?", form.textarea("body", { rows: 6, required: true }))}
  ${field(form, "priority", "Priority", form.select("priority", PRIORITIES))}
  ${field(form, "files", files, form.input("files", { type: "file", multiple: true }))}
  <button>Open ticket</button>
</form>
<script type="module" src="${checkFiles}"></script>`,
  );
}

export async function ticketPage(ticket: Ticket, files: Attachment[], replies: Reply[], form: Form) {
  const [action, status] = ticket.status === "open" ? ["Close ticket", "closed"] : ["Reopen ticket", "open"];
  const downloads = files.map(
    ({ id, name, size }) =>
      html`<li><a href="${Utils.scriptUrl(`/tickets/${ticket.id}/files/${id}`)}">${name}</a> <small>${Math.ceil(size / 1024)} KiB</small></li>`,
  );
  return page(
    ticket.title,
    html`<p><a href="${urlOf(withQuery("/"))}">← Tickets</a></p>
<div class="row">
  <h1 class="grow">${ticket.title}</h1>
  ${badge(ticket)}
</div>
<article class="card">
  <small>#${ticket.id} · ${priority(ticket)} · ${byline(ticket)}</small>
  <p class="text">${ticket.body}</p>
  ${files.length > 0 && html`<ul>${downloads}</ul>`}
</article>
${replies.map((reply) => html`<article class="card"><small>${byline(reply)}</small><p class="text">${reply.body}</p></article>`)}
<form method="post" novalidate>
  ${await hiddenFields()}
  ${field(form, "body", "Reply", form.textarea("body", { rows: 3 }))}
  <button>Send reply</button> <button class="plain" name="status" value="${status}">${action}</button>
</form>`,
  );
}
