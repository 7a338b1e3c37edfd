// What every request goes through before its route.
import { HttpError, html } from "tscgi";
import type { RouteRequest } from "tscgi/router";
import { keepDraft } from "./drafts.js";
import type { Page } from "./layout.js";
import { currentUser, openSession, seeOther, withQuery } from "./session.js";

const HEADERS = {
  "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
  "X-Content-Type-Options": "nosniff",
  // Or the Back button would show a private page after a logout.
  "Cache-Control": "private, no-store",
};

/** These need no login. */
const PUBLIC = ["/login", "/signup", "/forgot", "/reset"];

/** Makes the router's `before` hook. A new route needs a login and a CSRF token without having to ask for them. */
export function guard(page: Page) {
  return async ({ method, path }: RouteRequest): Promise<void> => {
    for (const [name, value] of Object.entries(HEADERS)) Utils.setHeader(name, value, { always: true });
    if (!Utils.requestHeader("Accept")?.includes("json")) Utils.onError((error) => errorPage(page, error, path));
    const isForm = method === "POST" && !Utils.requestHeader("Content-Type")?.includes("json");

    if (!PUBLIC.includes(path) && !(await currentUser())) {
      if (path.endsWith(".json")) throw new HttpError(401, "Log in first.");
      if (path === "/logout") return seeOther("/login", "You are logged out.");
      const next = method === "GET" ? withQuery(path) : formsPage(path);
      if (isForm) await keepDraft(next, "You were logged out, so that was not sent. Log in first.");
      return seeOther(next === "/" ? "/login" : `/login?${new URLSearchParams({ next })}`);
    }

    try {
      (await openSession()).verifyCsrf();
    } catch (error) {
      // A browser names the form's origin, and the router has refused all others. So this is a tab of our own
      // with a token from before the last login. It may log in or out, but not act for a user who may be another.
      const isOldTab = isForm && Utils.requestHeader("Origin") && error instanceof HttpError && error.status === 403;
      if (!isOldTab) throw error;
      if (PUBLIC.includes(path) || path === "/logout") return;
      await keepDraft(formsPage(path), "That page was from before your last login, so nothing was sent.");
      return seeOther(formsPage(path));
    }
  };
}

/** The path and query of the page that this request's form was on. */
function formsPage(path: string): string {
  const home = new URL(Utils.scriptUrl("/")).pathname;
  const from = URL.parse(Utils.requestHeader("Referer") ?? "");
  if (!from?.pathname.startsWith(home)) return withQuery(path);
  return `/${Utils.urlDecode(from.pathname.slice(home.length).replaceAll("+", "%2B"))}${from.search}`;
}

async function errorPage(page: Page, error: Error, path: string) {
  // A crash gets tscgi's own page, which needs no database and shows the cause in development.
  if (!(error instanceof HttpError)) throw error;
  if (error.status === 413 && Utils.requestHeader("Origin")) {
    (await openSession()).flash("problem", "That was too large to send. Please keep to the limits in the form.");
    return seeOther(formsPage(path));
  }
  const content = html`<div class="card">
  <h1>${error.message}</h1>
  <p><a href="${Utils.scriptUrl("/")}">Go to the start page</a></p>
</div>`;
  return page(`Error ${error.status}`, content);
}
