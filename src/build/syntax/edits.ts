import { decode } from "@jridgewell/sourcemap-codec";

/** A place in the compiled code, and where it came from. Lines and columns count from 0, and source -1 is none. */
export interface Origin {
  offset: number;
  source: number;
  line: number;
  column: number;
}

/** New text, or a part of the compiled code. */
export type Piece = string | { start: number; end: number };

/** Puts `text` in place of the code from `start` to `end`. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

export const insertion = (at: number, text: string): Edit => ({ start: at, end: at, text });

export const replacement = ({ start, end }: { start: number; end: number }, text: string): Edit => ({
  start,
  end,
  text,
});

/** The offset of each line, as a source map counts lines. */
export function lineStarts(code: string): number[] {
  return [0, ...[...code.matchAll(/[\n\u2028\u2029]/g)].map(({ index }) => index + 1)];
}

/** A source map's mappings by offset, in order, so that they can follow code that is moved. */
export function origins(code: string, mappings: string): Origin[] {
  const starts = lineStarts(code);
  return decode(mappings).flatMap((segments, at) =>
    segments.map(([generated, source = -1, line = 0, column = 0]) => {
      return { offset: (starts[at] ?? code.length) + generated, source, line, column };
    }),
  );
}

/** The index of the first of `sorted` whose key is not below `limit`. */
export function firstFrom<T>(sorted: readonly T[], limit: number, key: (item: T) => number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(sorted[middle] as T) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The code from `start` to `end` with `edits`, which are in order. One inside an earlier one is left out. */
export function edited(start: number, end: number, edits: readonly Edit[]): Piece[] {
  const pieces: Piece[] = [];
  let at = start;
  for (const edit of edits.slice(firstFrom(edits, start, (it) => it.start))) {
    if (edit.start > end) break;
    if (edit.start < at || edit.end > end) continue;
    pieces.push({ start: at, end: edit.start }, edit.text);
    at = edit.end;
  }
  return [...pieces, { start: at, end }];
}

/** Joins `pieces` of `code`, and gives the origins of the result. */
export function assemble(pieces: Piece[], code: string, from: readonly Origin[]): { text: string; origins: Origin[] } {
  let text = "";
  const moved: Origin[] = [];
  for (const piece of pieces) {
    if (typeof piece === "string") text += piece;
    else {
      const [first, last] = [piece.start, piece.end].map((limit) => firstFrom(from, limit, (it) => it.offset));
      for (const origin of from.slice(first, last))
        moved.push({ ...origin, offset: origin.offset - piece.start + text.length });
      text += code.slice(piece.start, piece.end);
    }
  }
  return { text, origins: moved };
}
