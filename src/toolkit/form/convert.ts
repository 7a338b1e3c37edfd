// Turns what a browser sends, which is text and nothing for an unticked box, into the values that a shape takes.
import { openAsBlob } from "node:fs";
import type { Upload } from "../../request/upload.js";
import type { Field } from "./field.js";
import { readScalar } from "./scalars.js";
import { ABSENT, ANY, type Group, type Kind, kindOf, type List, type Plain, type Shape, UNKNOWN } from "./shape.js";

/** A field as the schema gets it. */
export interface Reading {
  field: Field;
  /** What it was read as. */
  shape: Shape;
  /** Whether that is a guess, since the schema has not said. */
  isGuess: boolean;
  value?: unknown;
  /** Whether its key is left out, which for some schemas is not the same as `undefined`. */
  isLeftOut?: boolean;
  /** The readings of a group's members or a list's items, by key or index. */
  parts?: Map<string, Reading>;
}

export interface Hints {
  /** What to read a field as where the schema does not say. With no guess, it is taken as it was sent. */
  guess(field: Field): Shape | undefined;
  /** A field's value before the form was sent. */
  initial(name: string): unknown;
}

const AS_SENT: Shape = [...ABSENT, ...ANY];

/** `group` is the group that the field is a member of. An item of a list has none, and is never left out. */
export async function convert(field: Field, asked: Shape, hints: Hints, group?: Field): Promise<Reading> {
  const isGuess = Boolean(kindOf(asked, "unknown"));
  const shape = isGuess ? (hints.guess(field) ?? AS_SENT) : asked;
  const reading: Reading = { field, shape, isGuess };
  const { sent, items, members } = field;
  const list = kindOf(shape, "array");
  // Spaces alone are a blank, except as a string.
  const isSpaces = typeof sent === "string" && !sent.trim() && ![...shape, ...(list?.item(0) ?? [])].some(takesAnyText);
  const isBlank = (field.isBlank && !items) || isSpaces;
  if (isBlank && group && kindOf(shape, "absent")) return { ...reading, isLeftOut: true };
  if (isBlank && group && !members && kindOf(shape, "undefined")) return reading;

  let value: unknown;
  // A hidden "0" before a box is the classic way to send an unticked one.
  if (items && !list && kindOf(shape, "boolean")) value = readScalar(String(items.at(-1)?.sent), { type: "boolean" });
  else if (isBlank && !members) value = list ? [] : blankValue(field, shape, group !== undefined);
  else if (typeof sent === "string") value = textValue(sent, shape, () => hints.initial(field.name));
  else if (sent) value = await uploadValue(sent, shape);
  if (value === null && sent === "" && (await prefersBlank(shape))) value = "";
  if (value !== undefined) return { ...reading, value };

  const groups = shape.filter((kind) => kind.type === "object");
  // Numbered members stay a group if they may, since the numbers may be ids.
  const listed = list && !(members && groups.length > 0) ? field.asList() : items;
  if (listed) return convertItems(reading, listed, list, hints);
  // A missing group is filled in, for its unticked boxes. One in a union may hold itself, so that stops after a level.
  const isImplied = field.isMissing && groups.length > 0 && (shape.length === 1 || !group?.isMissing);
  if (members || isImplied)
    return convertMembers(reading, groups.length > 1 ? bestFit(field, groups) : groups[0], hints);
  return { ...reading, value: isBlank ? undefined : sent };
}

async function convertItems(reading: Reading, items: Field[], list: List | undefined, hints: Hints): Promise<Reading> {
  const parts = new Map<string, Reading>();
  for (const [at, item] of items.entries())
    parts.set(String(at), await convert(item, list?.item(at) ?? unsaid(reading), hints));
  return { ...reading, parts, value: Array.from(parts.values(), ({ value }) => value) };
}

async function convertMembers(reading: Reading, group: Group | undefined, hints: Hints): Promise<Reading> {
  const { field } = reading;
  const parts = new Map<string, Reading>();
  for (const key of new Set([...field.keys, ...(group?.keys ?? [])])) {
    parts.set(key, await convert(field.member(key), group?.member(key) ?? unsaid(reading), hints, field));
  }
  // A key such as "constructor" is missing only if it hides the inherited one.
  const kept = [...parts].filter(
    ([key, part]) => !part.isLeftOut || (key in Object.prototype && group?.keys.includes(key)),
  );
  return { ...reading, parts, value: Object.fromEntries(kept.map(([key, part]) => [key, part.value])) };
}

/** The shape for the parts of a field that is not meant to have any, or may have any. */
function unsaid({ isGuess }: Reading): Shape {
  return isGuess ? UNKNOWN : AS_SENT;
}

export function takesAnyText(kind: Kind): boolean {
  return kind.type === "any" || kind.type === "unknown" || (kind.type === "string" && kind.literal === undefined);
}

function isPlain(kind: Kind): kind is Plain {
  return kind.type !== "array" && kind.type !== "object";
}

/** For a field that is blank or missing, and may not be left out. */
function blankValue({ isMissing }: Field, shape: Shape, isMember: boolean): unknown {
  if (kindOf(shape, "any")) return isMember ? undefined : "";
  // An unticked box sends nothing, and so do unticked radio buttons. A missing group is filled in.
  if (isMissing && kindOf(shape, "boolean")) return false;
  if (isMissing && kindOf(shape, "object")) return undefined;
  if (kindOf(shape, "null")) return null;
  if (kindOf(shape, "boolean")) return false;
  // Even a string that refuses it, since that gives the author's message for an empty field.
  return !isMissing && kindOf(shape, "string") ? "" : undefined;
}

/** Whether a nullable field is a string that takes `""`. */
async function prefersBlank(shape: Shape): Promise<boolean> {
  const kinds = shape.filter(({ type }) => type !== "null" && type !== "undefined");
  if (!kinds.every((kind): kind is Plain => kind.type === "string")) return false;
  for (const kind of kinds) if (kind.literal === "" || (await kind.takesBlank?.())) return true;
  return false;
}

/** Text stays text if it may. */
export function textValue(text: string, shape: Shape, day?: () => unknown): unknown {
  if (kindOf(shape, "any")) return text;
  const plain = shape.filter(isPlain);
  for (const kind of [...plain.filter(({ type }) => type === "string"), ...plain]) {
    const value = readScalar(text, kind, day);
    if (value !== undefined) return value;
  }
  // A wrong choice still gets its type, so that the message is about the choice.
  const typed = plain.find(({ type, literal }) => literal !== undefined && type !== "string");
  return typed && readScalar(text, { type: typed.type });
}

/** A `File` leaves its bytes on disk until they are wanted. */
async function uploadValue(upload: Upload, shape: Shape): Promise<unknown> {
  if (kindOf(shape, "any") || kindOf(shape, "instance")) return upload;
  return kindOf(shape, "file") && new File([await openAsBlob(upload.path)], upload.name, { type: upload.type });
}

/** Of a union's objects, the first that fits what was sent best. */
function bestFit(field: Field, groups: Group[]): Group | undefined {
  const misfits = groups.map(({ keys, member }) =>
    keys.reduce((sum, key) => sum + misfit(field.member(key), member(key)), 0),
  );
  return groups[misfits.indexOf(Math.min(...misfits))];
}

/** A wrong literal counts most, then a value that can't be read, then one that is made up, as for an unticked box. */
function misfit(field: Field, shape: Shape): number {
  const { sent, isBlank, isMissing } = field;
  if (isBlank && (kindOf(shape, "absent") || kindOf(shape, "undefined"))) return 0;
  const value = typeof sent === "string" && !isBlank ? textValue(sent, shape) : blankValue(field, shape, true);
  const kinds = shape.filter(({ type }) => type !== "absent" && type !== "undefined");
  if (kinds.every((kind): kind is Plain => "literal" in kind))
    return kinds.some(({ literal }) => literal === value) ? 0 : 1e6;
  const isUnread = value === undefined && kinds.some(isPlain) && (isMissing || typeof sent === "string");
  return isUnread ? 1e3 : Number(isMissing);
}
