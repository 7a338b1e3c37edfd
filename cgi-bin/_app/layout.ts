import { type Html, html, raw } from "tscgi";
import { currentUser, openSession } from "./session.js";
import style from "./style.css";

/** Puts a whole page around some content: the site's name, who is logged in, and any notice. */
export type Page = (title: string, content: Html) => Promise<Html>;

export function layout(site: string, footer?: () => Html): Page {
  return async (title, content) => {
    const [s, user] = [await openSession(), await currentUser()];
    const [notice, problem] = [s.get("notice"), s.get("problem")];
    const logOut =
      user &&
      html`<form method="post" action="${Utils.scriptUrl("/logout")}">
    ${s.csrfField()} <a href="${Utils.scriptUrl("/account")}">${user.name}</a> <button class="plain">Log out</button>
  </form>`;
    return html`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · ${site}</title>
<style>${raw(style)}</style>
<header>
  <a href="${Utils.scriptUrl("/")}">${site}</a>
  ${logOut}
</header>
<main>
${notice && html`<p class="notice" role="status">${notice}</p>`}${problem && html`<p class="notice problem" role="alert">${problem}</p>`}
${content}
</main>
<footer>${footer?.()}</footer>
</html>
`;
  };
}
