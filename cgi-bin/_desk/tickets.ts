// Tickets in the database. Whatever reads them takes the user, and gives only those that this user may see.
import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { dataPath, HttpError, type Upload } from "tscgi";
import { fold, query } from "../_app/database.js";
import type { User } from "../_app/session.js";

export const PRIORITIES = ["low", "normal", "urgent"] as const;
export const STATUSES = ["open", "closed"] as const;
export const PAGE_SIZE = 10;

/** Staff see every ticket. Create the account first, and then list its name in DESK_STAFF, with commas between. */
export const STAFF: string[] = process.env.DESK_STAFF?.toLowerCase().match(/[^\s,]+/g) ?? [];

export interface Ticket {
  id: number;
  title: string;
  body: string;
  priority: (typeof PRIORITIES)[number];
  status: (typeof STATUSES)[number];
  author: string;
  created: string;
}

export type Reply = Pick<Ticket, "body" | "author" | "created">;

export interface Attachment {
  /** Its name on disk, which we choose. `name` is the user's, and never part of a path. */
  id: string;
  name: string;
  size: number;
}

export interface Filter {
  q?: string;
  status?: Ticket["status"];
}

const FILES = dataPath("attachments");
const COLUMNS = "tickets.id, title, body, priority, status, users.name AS author, created";
const VISIBLE = "FROM tickets JOIN users ON users.id = user WHERE (user = ? OR ?)";

const visibleTo = (user: User) => [user.id, Number(STAFF.includes(user.name))];

/** The SQL for a search, and its values. Each of the first ten words must be in the ticket, or be its number: "#7". */
function matching(user: User, { q = "", status }: Filter) {
  const words = fold(q).match(/\S+/g)?.slice(0, 10) ?? [];
  const sql = `${VISIBLE} AND status = coalesce(?, status)${" AND (instr(words, ?) OR tickets.id = ?)".repeat(words.length)}`;
  const values = words.flatMap((word) => [word, /^#\d+$/.test(word) ? Number(word.slice(1)) : null]);
  return { sql, values: [...visibleTo(user), status ?? null, ...values] };
}

export function count(user: User, filter: Filter): number {
  const { sql, values } = matching(user, filter);
  return query<{ count: number }>(`SELECT count(*) AS count ${sql}`, ...values)[0].count;
}

/** Newest first: one page of them, or all. */
export function list(user: User, filter: Filter, page?: number): Ticket[] {
  const { sql, values } = matching(user, filter);
  const range = page ? [PAGE_SIZE, (page - 1) * PAGE_SIZE] : [-1, 0];
  return query(`SELECT ${COLUMNS} ${sql} ORDER BY tickets.id DESC LIMIT ? OFFSET ?`, ...values, ...range);
}

/** Somebody else's ticket gets the same answer as one that does not exist. */
export function find(user: User, id: string): Ticket {
  const [ticket] = query<Ticket>(`SELECT ${COLUMNS} ${VISIBLE} AND tickets.id = ?`, ...visibleTo(user), id);
  if (!ticket) throw new HttpError(404, "There is no such ticket.");
  return ticket;
}

/** Call it in a transaction, so that a request that dies half-way leaves no ticket with a file missing. */
export function create(user: User, ticket: Pick<Ticket, "title" | "body" | "priority">, uploads: Upload[]): number {
  const { title, body, priority } = ticket;
  const [{ id }] = query<{ id: number }>(
    "INSERT INTO tickets (user, created, priority, title, body, words) VALUES (?, ?, ?, ?, ?, ?) RETURNING id",
    ...[user.id, new Date().toISOString(), priority, title, body, fold(`${title} ${body}`)],
  );
  const files = uploads.map((upload) => ({ id: randomUUID(), upload }));
  try {
    mkdirSync(FILES, { recursive: true, mode: 0o700 });
    for (const file of files) {
      file.upload.saveAs(pathOf(file));
      query("INSERT INTO attachments VALUES (?, ?, ?, ?)", file.id, id, file.upload.name, file.upload.size);
    }
    return id;
  } catch (error) {
    for (const file of files) rmSync(pathOf(file), { force: true });
    throw error;
  }
}

export function setStatus(ticket: Ticket, status: Ticket["status"]): void {
  query("UPDATE tickets SET status = ? WHERE id = ?", status, ticket.id);
}

export function addReply(ticket: Ticket, user: User, body: string): void {
  query("INSERT INTO replies VALUES (?, ?, ?, ?)", ticket.id, user.id, new Date().toISOString(), body);
  query("UPDATE tickets SET words = words || ' ' || fold(?) WHERE id = ?", body, ticket.id);
}

export function replies(ticket: Ticket): Reply[] {
  return query(
    "SELECT body, name AS author, created FROM replies JOIN users ON id = user WHERE ticket = ? ORDER BY replies.rowid",
    ticket.id,
  );
}

export function attachments(ticket: Ticket): Attachment[] {
  return query("SELECT id, name, size FROM attachments WHERE ticket = ? ORDER BY rowid", ticket.id);
}

export function pathOf({ id }: Pick<Attachment, "id">): string {
  return join(FILES, id);
}
