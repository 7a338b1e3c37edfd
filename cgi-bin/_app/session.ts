// The session, and who is logged in.
import { dataPath, HttpError } from "tscgi";
import { fileStore, session } from "tscgi/session";
import { COOKIE_NAME } from "./cookie-name.js";
import { query } from "./database.js";

export interface User {
  id: number;
  name: string;
  /** Empty if the user has given none. */
  email: string;
  /** A password reset raises it, which ends the sessions that hold the old number. */
  generation: number;
}

interface Data {
  userId: number;
  generation: number;
  notice: string;
  problem: string;
  [draft: `draft ${string}`]: Record<string, string>;
}

/** In files rather than in the cookie, so that after a logout a copy of the cookie is worthless. */
const store = fileStore(dataPath("sessions"));

export const openSession = () => session<Data>({ name: COOKIE_NAME, store });

/** By session object, of which each request has its own. */
const users = new WeakMap<object, User | undefined>();

export async function currentUser(): Promise<User | undefined> {
  const s = await openSession();
  if (!users.has(s)) {
    const sql = "SELECT id, name, email, generation FROM users WHERE id = ? AND generation = ?";
    users.set(s, query<User>(sql, s.get("userId") ?? null, s.get("generation") ?? 0)[0]);
  }
  return users.get(s);
}

export async function requireUser(): Promise<User> {
  const user = await currentUser();
  if (!user) throw new HttpError(401, "Log in first.");
  return user;
}

export async function logInAs(user: User): Promise<void> {
  const s = await openSession();
  // Whoever knew the session's id before the login gains nothing by it.
  s.regenerate();
  s.set("userId", user.id);
  s.set("generation", user.generation);
  users.set(s, user);
}

/** A path with the query of this request. */
export function withQuery(path: string): string {
  return process.env.QUERY_STRING ? `${path}?${process.env.QUERY_STRING}` : path;
}

/** The URL of a path with or without a query. It is always in this application, whatever `place` is. */
export function urlOf(place: string): string {
  const [path, query] = place.split(/\?(.*)/s);
  return Utils.scriptUrl(path) + (query ? `?${new URLSearchParams(query)}` : "");
}

/** Ends a POST. The browser then gets `place`, so a reload sends nothing twice, and that page shows `notice`. */
export async function seeOther(place: string, notice?: string): Promise<void> {
  if (notice) (await openSession()).flash("notice", notice);
  Utils.sendRedirect(urlOf(place), 303);
}
