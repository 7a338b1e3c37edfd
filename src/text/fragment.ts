// What the `html` tag has been given, kept apart until the whole page is wanted.
import { escapeHtml } from "./escape.js";

/** The literal markup of one tagged template. */
export interface Template {
  readonly pieces: readonly string[];
  readonly length: number;
  /** The pieces in the form in which `page-buffer.ts` copies them. */
  packed: Int32Array[] | undefined;
}

/** A number is a whole one from 0 to 2 ** 32 - 1. */
export type Part = string | number | Fragment;

/** The most that one code unit of text, and one number, can become. */
const ENTITY_LENGTH = "&quot;".length;
const NUMBER_LENGTH = 10;

/** A fragment that is nested this deep is joined at once, so that a page which grows in a loop can't overflow the stack. */
const MAX_DEPTH = 64;

/** Parts with a template's pieces around them, or with no template one after the other. It never changes. */
export class Fragment {
  readonly template: Template | undefined;
  readonly parts: readonly Part[];
  /** Whether its strings are markup. Otherwise they are text, which is still to be escaped. */
  readonly isMarkup: boolean;
  /** All strings in it and below it, in order. */
  readonly strings: string;
  /** A length that its markup does not exceed. */
  readonly room: number;
  readonly depth: number;

  /** Takes over `parts`. */
  constructor(template: Template | undefined, parts: Part[], isMarkup = false) {
    let strings = "";
    let room = template?.length ?? 0;
    let depth = 0;
    for (let at = 0; at < parts.length; at++) {
      let part = parts[at] as Part;
      if (typeof part === "number") room += NUMBER_LENGTH;
      else if (typeof part === "string") {
        strings += part;
        room += isMarkup ? part.length : part.length * ENTITY_LENGTH;
      } else {
        if (part.depth === MAX_DEPTH) part = parts[at] = markupFragment(join(part, join));
        strings += part.strings;
        room += part.room;
        depth = Math.max(depth, part.depth + 1);
      }
    }
    this.template = template;
    this.parts = parts;
    this.isMarkup = isMarkup;
    this.strings = strings;
    this.room = room;
    this.depth = depth;
  }
}

export function markupFragment(markup: string): Fragment {
  return new Fragment(undefined, [markup], true);
}

/** Gives a fragment's markup. */
export type Renderer = (fragment: Fragment, nested: Renderer) => string;

/** The plain renderer, which has `nested` render the fragments below this one. */
export function join({ template, parts, isMarkup }: Fragment, nested: Renderer): string {
  let markup = template?.pieces[0] ?? "";
  for (let at = 0; at < parts.length; at++) {
    const part = parts[at] as Part;
    if (typeof part === "object") markup += nested(part, nested);
    else markup += typeof part === "number" || isMarkup ? part : escapeHtml(part);
    if (template) markup += template.pieces[at + 1];
  }
  return markup;
}
