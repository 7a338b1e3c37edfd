// A preference kept in a cookie. The redirect after the POST lets the user reload without sending it again.
import { HttpError, html } from "tscgi";
import { page } from "./_page.js";

const THEMES = ["light", "dark"];

if (Utils.getRequestMethod() === "POST") {
  const theme = FORM.theme ?? "";
  if (!THEMES.includes(theme)) throw new HttpError(400, `The theme must be ${THEMES.join(" or ")}.`);
  Utils.sendRedirect({
    url: Utils.getSelfRefUrl(),
    status: 303,
    cookie: { name: "theme", value: theme, expires: "+1y", httpOnly: true, sameSite: "Lax" },
  });
} else {
  const theme = THEMES.find((name) => name === Utils.cookie("theme")) ?? "light";
  const content = html`<h1>Theme</h1>
<p>Your theme is <strong>${theme}</strong>.</p>
<form method="post">${THEMES.map((name) => html`<button name="theme" value="${name}">Use ${name}</button>`)}</form>`;
  Utils.sendHtml(page("Theme", content, theme), { vary: "Cookie" });
}
