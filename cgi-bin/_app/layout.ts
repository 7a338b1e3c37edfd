import { type Html, html, raw } from "tscgi";
import { currentUser, openSession } from "./accounts.js";
import style from "./style.css";

/** Gives the function that puts a whole page around some content: the site's name, who is logged in, and any notice. */
export function layout(site: string, footer?: Html) {
  return async (title: string, content: Html): Promise<Html> => {
    const [s, user] = [await openSession(), await currentUser()];
    const notice = s.get("notice");
    const logOut =
      user &&
      html`<form method="post" action="${Utils.scriptUrl("/logout")}">
    ${s.csrfField()} ${user.name} <button class="plain">Log out</button>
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
${notice && html`<p class="notice" role="status">${notice}</p>`}
${content}
</main>
<footer>${footer}</footer>
</html>
`;
  };
}
