// Limits on how often something may be tried, such as a password.
import { query } from "./database.js";

export const WAIT_MINUTES = 15;

/** Counts an attempt, and gives how many `who` has made. The count starts again after WAIT_MINUTES. */
export function countAttempt(who: string): number {
  query("DELETE FROM attempts WHERE since < unixepoch() - ?", WAIT_MINUTES * 60);
  const sql =
    "INSERT INTO attempts VALUES (?, 1, unixepoch()) ON CONFLICT DO UPDATE SET count = count + 1 RETURNING count";
  return query<{ count: number }>(sql, who)[0].count;
}

export function forgetAttempts(who: string): void {
  query("DELETE FROM attempts WHERE who = ?", who);
}

/** A name, as tried from the client's address. An IPv6 client can use any address in its /64, so those count as one. */
export function fromClient(name: string): string {
  const address = Utils.getRemoteAddr() ?? "";
  if (!address.includes(":") || address.includes(".")) return `${name} ${address}`;
  const [start, end = []] = address.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [
    ...start,
    ...Array(8)
      .fill("0")
      .slice(start.length + end.length),
    ...end,
  ];
  return `${name} ${groups.slice(0, 4).map((group) => Number.parseInt(group, 16))}`;
}
