// A help desk: accounts, tickets with attachments and replies, a paged search, JSON and CSV, kept in SQLite. It shows
// sessions, forms and routes together. Create an account to try it.
//
// Its mount, /desk, is in package.json. Its secret and its data folder are in .env, which `make serve` writes.
import { HttpError, Upload } from "tscgi";
import { readForm } from "tscgi/form";
import { type RouteRequest, router } from "tscgi/router";
import * as v from "valibot";
import { accountRoutes, guard, requireUser, seeOther } from "./_app/accounts.js";
import { requiredText } from "./_app/fields.js";
import { csv } from "./_desk/csv.js";
import { listPage, newTicketPage, page, ticketPage } from "./_desk/pages.js";
import * as tickets from "./_desk/tickets.js";

const NewTicket = v.object({
  title: requiredText("Give the ticket a title.", 120),
  body: requiredText("Say what happened.", 10_000),
  priority: v.picklist(tickets.PRIORITIES, "Choose a priority."),
  files: v.pipe(
    v.optional(v.array(v.instance(Upload)), []),
    v.maxLength(5, "Attach at most 5 files."),
    v.everyItem((file) => file.size <= 5 * 1024 * 1024, "A file may have at most 5 MiB."),
  ),
});
const NewReply = v.object({ body: requiredText("Write a reply first.", 10_000) });
const NewStatus = v.object({ status: v.picklist(tickets.STATUSES) });

/** A link with nonsense in it still shows a list. */
const Search = v.object({
  q: v.fallback(v.optional(v.pipe(v.string(), v.trim())), undefined),
  status: v.fallback(v.optional(v.picklist(tickets.STATUSES)), undefined),
  page: v.fallback(v.optional(v.pipe(v.string(), v.toNumber(), v.integer(), v.minValue(1))), undefined),
});

async function search() {
  const user = await requireUser();
  const form = await readForm(Search, { from: "query" });
  const { page: wanted = 1, ...filter } = form.value ?? {};
  const total = tickets.count(user, filter);
  const pages = Math.max(Math.ceil(total / tickets.PAGE_SIZE), 1);
  const page = Math.min(wanted, pages);
  return { user, form, filter, listing: { tickets: tickets.list(user, filter, page), total, page, pages } };
}

async function newTicket() {
  const form = await readForm(NewTicket, { initial: { priority: "normal" } });
  if (form.ok) {
    const id = tickets.create(await requireUser(), form.value, form.value.files);
    return seeOther(`/tickets/${id}`, `Ticket #${id} is open.`);
  }
  if (form.submitted) Utils.setStatus(422);
  return newTicketPage(form);
}

async function oneTicket({ params }: RouteRequest<"/tickets/:id">) {
  const user = await requireUser();
  const ticket = tickets.find(user, params.id);
  const form = await readForm(NewReply);
  if (form.ok) {
    tickets.addReply(ticket, user, form.value.body);
    return seeOther(`/tickets/${ticket.id}`, "Your reply is added.");
  }
  if (form.submitted) Utils.setStatus(422);
  return ticketPage(ticket, tickets.attachments(ticket), tickets.replies(ticket), form);
}

export default router(
  {
    ...accountRoutes(page, tickets.STAFF),

    "GET /": async () => {
      const { form, filter, listing } = await search();
      return listPage(form, filter, listing);
    },

    "GET /tickets.json": async () => Utils.sendJson((await search()).listing),

    "GET /tickets.csv": async () => {
      const { user, filter } = await search();
      const columns = ["id", "created", "author", "status", "priority", "title", "body"] as const;
      const rows = tickets.list(user, filter).map((ticket) => columns.map((column) => ticket[column]));
      Utils.sendText(csv([[...columns], ...rows]), { type: "text/csv", attachment: "tickets.csv" });
    },

    "GET /tickets/new": newTicket,
    "POST /tickets/new": newTicket,

    "GET /tickets/:id": oneTicket,
    "POST /tickets/:id": oneTicket,

    "POST /tickets/:id/status": async ({ params }) => {
      const ticket = tickets.find(await requireUser(), params.id);
      const form = await readForm(NewStatus);
      if (!form.ok) throw new HttpError(400, "A ticket is open or closed.");
      tickets.setStatus(ticket, form.value.status);
      return seeOther(`/tickets/${ticket.id}`, `Ticket #${ticket.id} is ${form.value.status}.`);
    },

    "GET /tickets/:id/files/:file": async ({ params }) => {
      const ticket = tickets.find(await requireUser(), params.id);
      const file = tickets.attachments(ticket).find(({ id }) => id === params.file);
      if (!file) throw new HttpError(404, "There is no such attachment.");
      // Always a download: shown in the browser, a user's HTML or SVG would run as a page of this site.
      await Utils.sendFile(tickets.pathOf(file), { type: "application/octet-stream", attachment: file.name });
    },
  },
  { before: guard },
);
