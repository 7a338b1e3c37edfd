// A name that starts with "_" is a helper: scripts import it, and it gets no .cgi of its own.
import { type Html, html } from "tscgi";

/** A whole page around `content`. */
export function page(title: string, content: Html, theme = "light dark"): Html {
  return html`<!doctype html>
<html lang="en" style="color-scheme: ${theme}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>
  body { max-width: 38rem; margin: 2rem auto; padding: 0 1rem; font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
  form { display: flex; flex-wrap: wrap; gap: .75rem; align-items: end; margin: 1rem 0 }
  label { display: grid; flex: 1 1 16rem; gap: .25rem; min-width: 0 }
  input, button { box-sizing: border-box; min-width: 0; min-height: 2.75rem; padding: .5rem .75rem; font: inherit; border: 1px solid #888; border-radius: .4rem }
  button { color: #fff; background: #2457c5; border-color: #2457c5; cursor: pointer }
  a { color: light-dark(#2457c5, #8fb4ff) }
  ul { padding: 0; list-style: none }
  li { padding: .75rem 0; border-top: 1px solid #8884 }
  li p, li form { margin: .25rem 0 }
  small { opacity: .75 }
  nav { display: flex; gap: 1.5rem }
</style>
<nav><a href="${Utils.siteUrl("/")}">← All examples</a></nav>
${content}
</html>
`;
}
