// Whatever a control shows comes back as the same value when Chromium sends the form untouched.
import assert from "node:assert/strict";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { it } from "node:test";
import * as v from "valibot";
import { z } from "zod";
import { readForm } from "../../src/form.ts";
import { launchChromium, needsChromium } from "../support/browser.ts";
import { post } from "../support/cgi.ts";
import { freePort } from "../support/http.ts";
import { evaluate } from "./inside.ts";

const input = (type, more) => (form, name) => form.input(name, { type, ...more });
const dates = (...texts) => texts.map((text) => new Date(text));
const CHOICES = ["", "true", "false", 1, 2];

/** A control, a function that gives its schema in either library, and initial values. */
const CONTROLS = [
  ...["text", "search", "tel", "hidden"].map((type) => [input(type), (s) => s.string(), ["", ' é "<&> 😀 ']]),
  [input("email"), (s) => s.string(), ["a@example.org"]],
  [input("url"), (s) => s.string(), ["https://example.org/?a=1&b"]],
  [input("color"), (s) => s.string(), ["#00ff7f"]],
  [input("hidden"), (s) => s.string(), ["a\nb"]],
  [(form, name) => form.textarea(name, { maxlength: 5 }), (s) => s.string(), ["ab\ncd", "\n\na ", ""]],
  ...["number", "text", "hidden"].map((type) => [
    input(type),
    (s) => s.nullable(s.number()),
    [0, -1.25, 1e-7, 1e20, 1e21, null],
  ]),
  [input("range"), (s) => s.number(), [0, 37, 0.5]],
  [input("number"), (s) => s.bigint(), [9007199254740993n]],
  [input("date"), (s) => s.nullable(s.date()), [...dates("2026-02-28", "0099-01-01", "+012345-01-01"), null]],
  [input("month"), (s) => s.date(), dates("2026-02-01")],
  [input("week"), (s) => s.date(), dates("2025-12-29", "2026-02-23", "2020-12-28")],
  [input("time"), (s) => s.date(), dates("1970-01-01T09:30Z", "2026-02-28T00:00Z", "2026-02-28T09:30:15.250Z")],
  [
    input("datetime-local", { min: "2000-01-01T00:00" }),
    (s) => s.date(),
    dates("2026-02-28T09:30Z", "2026-02-28T09:30:15Z", "2026-02-28T09:30:00.250Z"),
  ],
  ...["text", "hidden"].map((type) => [input(type), (s) => s.date(), dates("2026-02-28T09:30:15.250Z")]),
  ...Object.entries({ date: "2026-02-28", month: "2026-02", week: "2026-W09", time: "09:30:00" }).map(
    ([type, text]) => [input(type), (s) => s.string(), [text]],
  ),
  [
    input("datetime-local"),
    (s) => (s === z ? z.iso.datetime() : v.pipe(v.string(), v.isoTimestamp())),
    ["2026-02-28T09:30:00.000Z"],
  ],
  ...["checkbox", "hidden"].map((type) => [input(type), (s) => s.boolean(), [true, false]]),
  [(form, name) => form.select(name, CHOICES), (s) => s.nullable(s.boolean()), [true, false, null]],
  [(form, name) => form.select(name, CHOICES, { multiple: true }), (s) => s.array(s.number()), [[], [2], [1, 2]]],
  [(form, name) => form.checkbox(name, 1) + form.checkbox(name, 2), (s) => s.array(s.number()), [[], [2], [1, 2]]],
  [
    (form, name) => form.radio(name, 1) + form.radio(name, 2),
    (s) => s.nullable(s.union([s.literal(1), s.literal(2)])),
    [2, null],
  ],
  [(form, name) => form.radio(name, 1) + form.radio(name, 2), (s) => s.optional(s.number()), [2]],
  [input("file"), (s) => s.nullable(s.file()), [null]],
];

const FIELDS = CONTROLS.flatMap(([control, schema, values]) => values.map((value) => ({ control, schema, value })));
const byName = (pick) => Object.fromEntries(FIELDS.map((field, at) => [`f${at}`, pick(field)]));
const initial = byName(({ value }) => value);

it("gives back each initial value from an untouched form", needsChromium(), async (t) => {
  let [schema, form] = [];
  const server = createServer(async (request, response) => {
    if (request.url !== "/") return response.end();
    const body = await buffer(request);
    const env = request.method === "POST" ? post(request.headers["content-type"], body) : {};
    form = (await evaluate(() => readForm(schema, { initial }), env, body)).result;
    const controls = FIELDS.map(({ control }, at) => control(form, `f${at}`)).join("");
    response.setHeader("Content-Type", "text/html; charset=utf-8");
    response.end(`<form method="post" enctype="multipart/form-data"><button>Save</button>${controls}</form>`);
  });
  const port = await freePort();
  server.listen(port, "127.0.0.1").unref();
  const browser = await launchChromium();
  t.after(() => browser.close());
  const page = await browser.newPage({ locale: "de-DE", timezoneId: "Asia/Tokyo" });
  for (const library of [z, v]) {
    schema = library.object(byName((field) => field.schema(library)));
    await page.goto(`http://127.0.0.1:${port}/`);
    // The second time, the controls show what was sent.
    for (const time of ["first", "second"]) {
      assert.deepEqual(await page.$$eval("form :invalid", (all) => all.map((it) => it.outerHTML)), [], time);
      await Promise.all([page.waitForEvent("load"), page.click("button")]);
      assert.deepEqual({ ...form.errors }, {}, time);
      assert.deepEqual(form.value, initial, time);
    }
  }
});
