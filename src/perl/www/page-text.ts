import { Parser } from "htmlparser2";

/** Elements whose text is not part of the page's. */
const HIDDEN = new Set(["script", "style", "title", "template"]);

/** Elements that can stand in the middle of a word. Every other one parts words. */
const INLINE = new Set(
  "a abbr acronym b bdi bdo big cite code data del dfn em font i ins kbd mark nobr q s samp small span strike strong sub sup time tt u var wbr".split(
    " ",
  ),
);

/** What an HTML page says. */
export interface PageText {
  /** The content of each META element, by its name in lower case. The first that has any wins. */
  meta: Map<string, string>;
  /** The text, with that of ALT attributes. */
  text: string;
}

/** With `cut`, the markup stops somewhere inside the page, and an unfinished tag or entity at its end is left out. */
export function readHtml(markup: string, cut: boolean): PageText {
  const page: PageText = { meta: new Map(), text: "" };
  let hidden = 0;
  const parser = new Parser({
    onopentag(name, attributes) {
      if (!INLINE.has(name)) page.text += " ";
      if (HIDDEN.has(name)) hidden++;
      const key = attributes.name?.trim().toLowerCase();
      if (name === "meta" && key && !page.meta.get(key)?.trim()) page.meta.set(key, attributes.content ?? "");
      if ((name === "img" || name === "area") && hidden === 0) page.text += `${attributes.alt ?? ""} `;
    },
    onclosetag(name) {
      if (!INLINE.has(name)) page.text += " ";
      if (HIDDEN.has(name) && hidden > 0) hidden--;
    },
    ontext(text) {
      if (hidden === 0) page.text += text;
    },
  });
  parser.write(markup);
  if (!cut) parser.end();
  return page;
}
