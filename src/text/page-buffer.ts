// Renders a large page in one buffer of UTF-16, with no string for each value and entity. Once V8 has compiled these
// loops, a host needs a third less CPU time for a table of 200 rows. Before, it is slower, so only a host uses it.
import { entityFor } from "./escape.js";
import { Fragment, join, type Part, type Renderer } from "./fragment.js";

/** In code units, as all lengths and positions here are. */
const CAPACITY = 128 * 1024;

/** Below this much room, the calls that fill and read the buffers take longer than joining. */
const WORTHWHILE = 1024;

function packed(text: string): Int32Array {
  const pairs = new Int32Array(Math.ceil(text.length / 2));
  return pairs.map((_, at) => text.charCodeAt(2 * at) | (text.charCodeAt(2 * at + 1) << 16));
}

/** The buffers are a function's constants, which V8 compiles into the loops. A bundle makes a module's into variables. */
function makeRenderer(): Renderer {
  /** A piece is copied two units at a time, so an odd one writes past its end. */
  const page = Buffer.allocUnsafeSlow(2 * (CAPACITY + 1));
  const pageView = new DataView(page.buffer);

  /** The fragment's strings, which are read faster here than one by one. */
  const source = Buffer.allocUnsafeSlow(2 * CAPACITY);
  const sourceView = new DataView(source.buffer);
  let sourceAt = 0;

  /** By code unit. Each is written as six units with no loop, for which a fragment's `room` allows. */
  const ENTITIES = Array.from({ length: 64 }, (_, code) => entityFor(code) ?? "");
  const ENTITY_LENGTHS = Uint8Array.from(ENTITIES, ({ length }) => length);
  const PACKED_ENTITIES = packed(ENTITIES.map((entity) => entity.padEnd(6)).join(""));

  function renderInBuffer(fragment: Fragment): string {
    const { room, parts } = fragment;
    if (room >= WORTHWHILE && room <= CAPACITY && !fragment.isMarkup) {
      source.write(fragment.strings, "utf16le");
      sourceAt = 0;
      return page.toString("utf16le", 0, 2 * writeFragment(fragment, 0));
    }
    if (room <= CAPACITY || fragment.template || parts.length === 1) return join(fragment, renderInBuffer);
    const half = parts.length >> 1;
    return [parts.slice(0, half), parts.slice(half)]
      .map((some) => renderInBuffer(new Fragment(undefined, some)))
      .join("");
  }

  // Each of these writes at `start`, and returns where it ended.

  function writeFragment({ template, parts, isMarkup }: Fragment, start: number): number {
    let at = start;
    if (template) template.packed ??= template.pieces.map(packed);
    for (let index = 0; ; index++) {
      if (template) at = writePacked(template.packed?.[index] as Int32Array, template.pieces[index]?.length ?? 0, at);
      if (index === parts.length) return at;
      const part = parts[index] as Part;
      if (typeof part === "string") at = writeString(part.length, isMarkup, at);
      else at = typeof part === "number" ? writeNumber(part, at) : writeFragment(part, at);
    }
  }

  function writePacked(pairs: Int32Array, length: number, start: number): number {
    for (let at = 0; at < pairs.length; at++) pageView.setInt32(2 * start + 4 * at, pairs[at] as number, true);
    return start + length;
  }

  function writeString(length: number, isMarkup: boolean, start: number): number {
    const end = sourceAt + length;
    let at = start;
    for (let from = sourceAt; from < end; from++) {
      const unit = sourceView.getUint16(2 * from, true);
      const entityLength = unit < 64 && !isMarkup ? (ENTITY_LENGTHS[unit] as number) : 0;
      if (entityLength === 0) pageView.setUint16(2 * at++, unit, true);
      else {
        pageView.setInt32(2 * at, PACKED_ENTITIES[3 * unit] as number, true);
        pageView.setInt32(2 * at + 4, PACKED_ENTITIES[3 * unit + 1] as number, true);
        pageView.setInt32(2 * at + 8, PACKED_ENTITIES[3 * unit + 2] as number, true);
        at += entityLength;
      }
    }
    sourceAt = end;
    return at;
  }

  function writeNumber(number: number, start: number): number {
    let end = start + 1;
    for (let power = 10; power <= number; power *= 10) end++;
    for (let at = end - 1, rest = number; at >= start; at--, rest = (rest / 10) >>> 0)
      pageView.setUint16(2 * at, 0x30 + (rest % 10), true);
    return end;
  }

  return renderInBuffer;
}

export const render = makeRenderer();
