import type { StandardSchemaV1 } from "@standard-schema/spec";
import { BINDING } from "../../api/binding.js";
import { requireContext } from "../../api/current.js";
import { parseContentType } from "../../codec/header-value.js";
import { HttpError } from "../../http/http-error.js";
import type { Fields } from "../../request/fields.js";
import type { CgiRequest } from "../../request/request.js";
import { quoted } from "../../text/printable.js";
import { isSafeMethod } from "../origin.js";
import { hasJsonBody, refuseUnknownOptions } from "../shared.js";
import { Controls } from "./controls.js";
import { keysOf, plainName } from "./names.js";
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
 * becomes the number, boolean, date or array that the schema asks for, so the schema may run several times.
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
  else if ("json" in sent) {
    const verdict = await validateJson(schema, sent.json, request.settings.maxFields);
    form = new Controls((name) => valuesIn(sent.json, name) ?? [], verdict);
  } else {
    const shown = (name: string) => sent.filter(([it]) => plainName(it) === plainName(name)).map(([, value]) => value);
    form = new Controls(shown, await validateFields(schema, sent));
  }
  return form as Form<StandardSchemaV1.InferOutput<Schema>>;
}

function sentBody(request: CgiRequest): Fields | { json: unknown } | undefined {
  const type = parseContentType(request.env.CONTENT_TYPE ?? "").value;
  // A form of nothing but unticked boxes has a type and no body.
  if (isSafeMethod(request.method) || (request.body.length === 0 && !type)) return undefined;
  if (hasJsonBody(request)) return request.body.length === 0 ? undefined : { json: Utils.json() };
  if (FORM_TYPES.includes(type)) return request.bodyFields(Utils[BINDING].limit);
  throw new HttpError(415, `The request body is ${quoted(type)}. Send a form or JSON.`);
}

/** A field's values in nested data. */
function valuesIn(data: unknown, name: string): unknown[] | undefined {
  let value = data;
  for (const key of keysOf(plainName(name))) {
    if (typeof value !== "object" || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value === undefined ? undefined : [value].flat();
}
