// A help desk: accounts, tickets with attachments and replies, a paged search, JSON and CSV, kept in SQLite. It shows
// sessions, forms and routes together. Create an account to try it.
//
// Its mount, /desk, is in package.json, and its tables are in migrations/. Its secret is in .env, which `make serve` writes.
import { HttpError, Upload } from "tscgi";
import { readForm } from "tscgi/form";
import { router } from "tscgi/router";
import * as v from "valibot";
import { accountRoutes } from "./_app/accounts.js";
import { takeDraft } from "./_app/drafts.js";
import { requiredText, text } from "./_app/fields.js";
import { guard } from "./_app/guard.js";
import { once } from "./_app/once.js";
import { resetRoutes } from "./_app/password-reset.js";
import { requireUser, seeOther, withQuery } from "./_app/session.js";
import { csv } from "./_desk/csv.js";
import { problemWith } from "./_desk/limits.js";
import { listPage, newTicketPage, page, ticketPage } from "./_desk/pages.js";
import * as tickets from "./_desk/tickets.js";

const NewTicket = v.object({
  title: requiredText("Give the ticket a title.", 120),
  body: requiredText("Say what happened.", 10_000),
  priority: v.picklist(tickets.PRIORITIES, "Choose a priority."),
  files: v.pipe(
    v.optional(v.array(v.instance(Upload)), []),
    v.check(
      (files) => !problemWith(files),
      ({ input }) => `${problemWith(input)}`,
    ),
  ),
});
const NewReply = v.object({ body: text(10_000), status: v.optional(v.picklist(tickets.STATUSES)) });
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

export default router(
  {
    ...accountRoutes(page, tickets.STAFF),
    ...resetRoutes(page),

    "GET /": async () => {
      const { form, filter, listing } = await search();
      return listPage(form, filter, listing);
    },

    // One page of the list, or with ?all=1 the whole of it.
    "GET /tickets.json": async () => {
      const { user, filter, listing } = await search();
      Utils.sendJson(FORM.all ? { ...listing, tickets: tickets.list(user, filter), page: 1, pages: 1 } : listing);
    },

    "GET /tickets.csv": async () => {
      const { user, filter } = await search();
      const columns = ["id", "created", "author", "status", "priority", "title", "body"] as const;
      // readForm gives a line break as LF, and CSV has CRLF.
      const all = tickets.list(user, filter).map((it) => ({ ...it, body: it.body.replace(/\r?\n/g, "\r\n") }));
      const rows = all.map((ticket) => columns.map((column) => ticket[column]));
      Utils.sendText(csv([[...columns], ...rows]), { type: "text/csv", attachment: "tickets.csv" });
    },

    "GET|POST /tickets/new": async ({ path }) => {
      const user = await requireUser();
      const form = await readForm(NewTicket, { initial: { priority: "normal", ...(await takeDraft(path)) } });
      if (form.ok) {
        const { files, ...ticket } = form.value;
        const id = once([ticket, files.map(({ name, size }) => [name, size])], () =>
          tickets.create(user, ticket, files),
        );
        return seeOther(`/tickets/${id}`, `Ticket #${id} is open.`);
      }
      if (form.submitted) Utils.setStatus(422);
      return newTicketPage(form);
    },

    // Its query is that of the list, so that "← Tickets" can lead back to the same search.
    "GET|POST /tickets/:id": async ({ params, path }) => {
      const user = await requireUser();
      const ticket = tickets.find(user, params.id);
      const form = await readForm(NewReply, { initial: await takeDraft(path) });
      if (form.ok && !form.value.body && !form.value.status) form.addError("body", "Write a reply first.");
      if (form.ok) {
        const { body, status } = form.value;
        if (body) once(body, () => tickets.addReply(ticket, user, body));
        if (status) tickets.setStatus(ticket, status);
        const notices = [body && "Your reply is added.", status && `Ticket #${ticket.id} is ${status}.`];
        return seeOther(withQuery(path), notices.filter(Boolean).join(" "));
      }
      if (form.submitted) Utils.setStatus(422);
      return ticketPage(ticket, tickets.attachments(ticket), tickets.replies(ticket), form);
    },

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
      // A download is not in the browser's history, so it may be kept and checked again.
      Utils.setHeader("Cache-Control", "private, no-cache");
      // Always a download: shown in the browser, a user's HTML or SVG would run as a page of this site.
      await Utils.sendFile(tickets.pathOf(file), { type: "application/octet-stream", attachment: file.name });
    },
  },
  { before: guard(page) },
);
