import type { StandardSchemaV1 } from "@standard-schema/spec";
import { BINDING } from "../../api/binding.js";
import { requireContext } from "../../api/current.js";
import { parseContentType } from "../../codec/header-value.js";
import { jsonOutline } from "../../codec/json-outline.js";
import { HttpError } from "../../http/http-error.js";
import type { Fields } from "../../request/fields.js";
import { parseJson } from "../../request/json.js";
import { overLimit } from "../../request/limits.js";
import type { CgiRequest } from "../../request/request.js";
import { quoted } from "../../text/printable.js";
import { isSafeMethod } from "../origin.js";
import { hasJsonBody, jsonText, refuseUnknownOptions } from "../shared.js";
import { Controls } from "./controls.js";
import { keysOf, MAX_DEPTH, plainName, TOO_DEEP } from "./names.js";
import { validateFields, validateJson } from "./validate.js";

/** What `readForm` gives. `value` is there when `ok` is true. */
export type Form<Value = unknown> = Omit<Controls, "ok" | "value"> &
  ({ readonly ok: true; readonly value: Value } | { readonly ok: false; readonly value: undefined });

/** Any of a schema's fields. Text always does, since that is what a control shows. */
type Initial<Value> = Value extends readonly (infer Item)[]
  ? readonly Initial<Item>[]
  : Value extends Date
    ? Date | string
    : Value extends object
      ? { readonly [Key in keyof Value]?: Initial<Value[Key]> | null | undefined }
      : Value | string;

/** What `readForm` takes besides its schema. */
export interface FormOptions<Value = Record<string, unknown>> {
  /** What the controls show until the form is submitted, such as the row that is being edited. */
  initial?: Initial<Value> | undefined;
  /** Default `"body"`: urlencoded, multipart or JSON. */
  from?: "body" | "query" | undefined;
}

const FORM_TYPES = ["", "application/x-www-form-urlencoded", "multipart/form-data"];

/**
 * Reads the request's form and validates it with any Standard Schema, such as one of zod, valibot or arktype. Text
 * becomes the number, boolean, date or array that the schema asks for.
 *
 * @example
 * const form = await readForm(z.object({ title: z.string().min(3) }));
 * if (form.ok) save(form.value);
 * else Utils.sendHtml(html`<form method="post">${form.input("title")} ${form.error("title")}</form>`);
 */
export async function readForm<Schema extends StandardSchemaV1>(
  schema: Schema,
  options: FormOptions<StandardSchemaV1.InferInput<Schema> | StandardSchemaV1.InferOutput<Schema>> = {},
): Promise<Form<StandardSchemaV1.InferOutput<Schema>>> {
  if (typeof schema?.["~standard"]?.validate !== "function") {
    throw new TypeError("readForm takes a Standard Schema first, such as z.object({ ... }) from zod.");
  }
  refuseUnknownOptions("readForm", options, ["initial", "from"]);
  const { initial, from = "body" } = options;
  if (from !== "body" && from !== "query")
    throw new TypeError(`readForm reads from "body" or "query", not ${quoted(String(from))}.`);
  const { request } = requireContext();
  const sent = from === "body" ? sentBody(request) : request.query.length > 0 && request.query;
  let form: Controls;
  if (!sent) form = new Controls((name) => valuesIn(initial, name));
  else if ("json" in sent) form = await readJson(schema, sent.json, request.settings.maxFields);
  else {
    const byName = new Map<string, unknown[]>();
    for (const [name, value] of sent) {
      if (!byName.get(plainName(name))?.push(value)) byName.set(plainName(name), [value]);
    }
    const verdict = await validateFields(schema, sent, (name) => valueIn(initial, name));
    form = new Controls((name) => byName.get(name) ?? [], verdict);
  }
  return form as Form<StandardSchemaV1.InferOutput<Schema>>;
}

function sentBody(request: CgiRequest): Fields | { json: string } | undefined {
  const type = parseContentType(request.env.CONTENT_TYPE ?? "").value;
  // A form of nothing but unticked boxes has a type and no body.
  if (isSafeMethod(request.method) || (request.body.length === 0 && !type)) return undefined;
  if (hasJsonBody(request)) return request.body.length === 0 ? undefined : { json: jsonText(request) };
  if (FORM_TYPES.includes(type)) return request.bodyFields(Utils[BINDING].limit);
  throw new HttpError(415, `The request body is ${quoted(type)}. Send a form or JSON.`);
}

/** The limits are checked before the text is parsed, since a body has room for millions of values. */
async function readJson(schema: StandardSchemaV1, text: string, maxFields: number): Promise<Controls> {
  const { depth, leaves } = jsonOutline(text);
  if (depth > MAX_DEPTH) return new Controls(() => [], { problems: [{ name: "", message: TOO_DEEP }] });
  if (leaves > maxFields) throw overLimit("maxFields", maxFields);
  const body = parseJson(text);
  return new Controls((name) => valuesIn(body, name) ?? [], await validateJson(schema, body));
}

/** A field's value in nested data. */
function valueIn(data: unknown, name: string): unknown {
  let value = data;
  for (const key of keysOf(name)) {
    if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value;
}

function valuesIn(data: unknown, name: string): unknown[] | undefined {
  const value = valueIn(data, name);
  return value === undefined || Array.isArray(value) ? value : [value];
}
