import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { scope, type } from "arktype";
import fc from "fast-check";
import { Parser } from "htmlparser2";
import * as v from "valibot";
import { z } from "zod";
import * as mini from "zod/mini";
import { z as z3 } from "zod/v3";
import { readForm } from "../../src/form.ts";
import { Upload } from "../../src/index.ts";
import { MULTIPART, multipart, post, URLENCODED } from "../support/cgi.ts";
import { anyText, FUZZ, madeOf } from "../support/property.ts";
import { evaluate } from "./inside.ts";

const JSON_TYPE = "application/json";
const submit = (schema, body, kind = URLENCODED, options = undefined) =>
  evaluate(() => readForm(schema, options), post(kind, body), body);

async function read(...args) {
  const { result, stderr } = await submit(...args);
  assert.equal(stderr, "");
  return result;
}

/** Accepts all, and so shows what a schema is given. */
const ANY = z.any();
const REFUSED = Symbol("refused");
const plain = (value) => JSON.parse(JSON.stringify(value));

/** The field `a` in zod, valibot and arktype, and what each body makes of it. */
const FIELDS = {
  "a string": [
    [z.string(), v.string(), "string"],
    { "a=7": "7", "a=": "", "a=+x+": " x ", "": REFUSED, "a=1&a=2": REFUSED, "a[b]=1": REFUSED },
  ],
  "an optional string": [[z.string().optional(), v.optional(v.string()), "string?"], { "a=x": "x", "a=": undefined }],
  "a number": [
    [z.number(), v.number(), "number"],
    {
      "a=7": 7,
      "a=-1.5e1": -15,
      "a=+0+": 0,
      "a=": REFUSED,
      "a=+": REFUSED,
      "a=1,5": REFUSED,
      "a=0x10": REFUSED,
      "a=9007199254740993": REFUSED,
    },
  ],
  "an optional number": [
    [z.number().optional(), v.optional(v.number()), "number?"],
    { "a=0": 0, "a=": undefined, "": undefined, "a=x": REFUSED },
  ],
  "an integer with a default": [
    [
      z.int().min(1).default(1),
      v.optional(v.pipe(v.number(), v.integer(), v.minValue(1)), 1),
      "number.integer >= 1 = 1",
    ],
    { "a=": 1, "a=3": 3, "a=0": REFUSED, "a=1.5": REFUSED },
  ],
  "a nullable number": [[z.number().nullable(), v.nullable(v.number()), "number | null"], { "a=": null, "a=2": 2 }],
  "a number that the schema converts": [
    [z.coerce.number(), v.pipe(v.string(), v.decimal(), v.transform(Number)), "string.numeric.parse"],
    { "a=2": 2, "a=": REFUSED, "a=x": REFUSED },
  ],
  "an optional one": [
    [z.coerce.number().optional(), v.optional(v.pipe(v.string(), v.transform(Number))), "string.numeric.parse?"],
    { "a=2": 2, "a=": undefined },
  ],
  "a nullable choice": [
    [z.enum(["x"]).nullable(), v.nullable(v.picklist(["x"])), "'x' | null"],
    { "a=": null, "a=x": "x" },
  ],
  "a bigint": [[z.bigint(), v.bigint(), "bigint"], { "a=9007199254740993": 9007199254740993n, "a=1.5": REFUSED }],
  "a box": [
    [z.boolean(), v.boolean(), "boolean"],
    { "a=on": true, "": false, "a=0": false, "a=0&a=1": true, "a=maybe": REFUSED },
  ],
  "a box that must be ticked": [[z.literal(true), v.literal(true), "true"], { "a=on": true, "": REFUSED }],
  "a group of boxes": [
    [z.array(z.string()), v.array(v.string()), "string[]"],
    { "": [], "a=x": ["x"], "a[]=x": ["x"], "a=x&a=y": ["x", "y"], "a[]=x&a[]=": ["x", ""], "a=+": [" "] },
  ],
  "an optional group of choices": [
    [z.array(z.enum(["x", "y"])).optional(), v.optional(v.array(v.picklist(["x", "y"]))), "('x' | 'y')[]?"],
    { "a=x": ["x"], "a=x&a=y": ["x", "y"], "a=z": REFUSED },
  ],
  "a list of numbers": [
    [z.array(z.number()), v.array(v.number()), "number[]"],
    { "a=1": [1], "a=1&a=2": [1, 2], "a[9]=2&a[3]=1": [1, 2], "a=1&a=x": REFUSED },
  ],
  "a choice of numbers": [
    [z.literal([1, 2]), v.picklist([1, 2]), "1 | 2"],
    { "a=2": 2, "a=3": REFUSED, "a=": REFUSED },
  ],
  "a choice of digits": [[z.enum(["1", "2"]), v.picklist(["1", "2"]), "'1' | '2'"], { "a=2": "2", "a=3": REFUSED }],
  "a date": [
    [z.date(), v.date(), "Date"],
    {
      "a=2026-02-28": new Date("2026-02-28"),
      "a=2026-02-28T09:30": new Date("2026-02-28T09:30Z"),
      "a=2026-02-30": REFUSED,
      "a=01/02/2026": REFUSED,
      "a=": REFUSED,
    },
  ],
  "a group": [
    [
      z.object({ n: z.number(), on: z.boolean() }),
      v.object({ n: v.number(), on: v.boolean() }),
      { n: "number", on: "boolean" },
    ],
    { "a[n]=1": { n: 1, on: false }, "a=1": REFUSED, "a=1&a[n]=1": REFUSED },
  ],
  rows: [
    [z.array(z.object({ n: z.number() })), v.array(v.object({ n: v.number() })), type({ n: "number" }).array()],
    { "a[0][n]=1&a[99999999999][n]=2": [{ n: 1 }, { n: 2 }], "a[][n]=1&a[][n]=2": [{ n: 1 }, { n: 2 }] },
  ],
};

const LIBRARIES = [
  ["zod", (fields) => z.object(fields), z.instanceof(Upload)],
  ["valibot", (fields) => v.object(fields), v.instance(Upload)],
  ["arktype", (fields) => type(fields), type.instanceOf(Upload)],
];

for (const [at, [library, object, upload]] of LIBRARIES.entries()) {
  describe(library, () => {
    for (const [what, [schemas, cases]] of Object.entries(FIELDS)) {
      it(`reads ${what}`, async () => {
        for (const [body, expected] of Object.entries(cases)) {
          const form = await read(object({ a: schemas[at] }), body);
          assert.deepEqual(form.ok ? form.value.a : REFUSED, expected, `${body}: ${JSON.stringify(form.errors)}`);
          if (!form.ok) assert.match(Object.keys(form.errors).join(), /^a(?:\[n\])?$/, body);
        }
      });
    }

    it("reads all of them by the issues of a schema that can't be asked", async () => {
      for (const [schemas, cases] of Object.values(FIELDS)) {
        const { validate } = object({ a: schemas[at] })["~standard"];
        for (const [body, expected] of Object.entries(cases)) {
          const form = await read({ "~standard": { validate } }, body);
          assert.deepEqual(form.ok ? form.value.a : REFUSED, expected, `${body}: ${JSON.stringify(form.errors)}`);
        }
      }
    });

    it("validates once, whether the form is right or wrong", async (t) => {
      for (const [schemas, cases] of Object.values(FIELDS)) {
        const schema = object({ a: schemas[at] });
        const standard = { ...schema["~standard"], validate: t.mock.fn(schema["~standard"].validate) };
        const counted = Object.create(schema, { "~standard": { value: standard } });
        for (const body of Object.keys(cases)) await read(counted, body);
        assert.equal(standard.validate.mock.callCount(), Object.keys(cases).length, Object.keys(cases).join());
      }
    });

    it("reads what people type", async () => {
      for (const [what, text, expected] of [
        ["a number", "１２", 12],
        ["a number", "\u3000－１．５", -1.5],
        ["a number", "\u200f٣٫٥", 3.5],
        ["a number", "−४२\u00a0", -42],
        ["a number", "10²", /^Enter a number/],
        ["a number", " ", /^Enter a number/],
        ["a number", "9007199254740993", /too large/],
        ...["1,000", "1,5", "1 000", "1.000.000", "1'000", "１，０００"].map((text) => [
          "a number",
          text,
          /no commas.*1000 or 1\.5/,
        ]),
        ["an optional number", " ", undefined],
        ["an optional number", "\u3000", undefined],
        ["a nullable number", " ", null],
        ["an optional string", " ", " "],
        ["a choice of numbers", "２", 2],
        ["a bigint", "１２", 12n],
        ["a string", "ab\r\ncd", "ab\ncd"],
        ["a date", "2026-02-28 09:30", new Date("2026-02-28T09:30Z")],
        ["a date", "2026/2/8 9:30:15 +01:00", new Date("2026-02-08T08:30:15Z")],
        ["a date", "２０２６－０２－２８", new Date("2026-02-28")],
        ["a date", "2026-02", new Date("2026-02-01")],
        ["a date", "2026-W01", new Date("2025-12-29")],
        ["a date", "2026-W53", new Date("2026-12-28")],
        ["a date", "09:30", new Date("1970-01-01T09:30Z")],
        ...["01/02/2026", "2025-W53", "2026-13", "2026-02-28 25:00", "2026"].map((text) => [
          "a date",
          text,
          /year-month-day/,
        ]),
      ]) {
        const form = await read(object({ a: FIELDS[what][0][at] }), String(new URLSearchParams({ a: text })));
        if (expected instanceof RegExp) assert.match(String(form.errors.a), expected, text);
        else assert.deepEqual([form.ok, form.value?.a], [true, expected], text);
      }
    });

    it("reads a union of objects by the member that tells them apart", async () => {
      const [text, number, box] = ["a string", "a number", "a box"].map((what) => FIELDS[what][0][at]);
      const literal = [z.literal, v.literal, type.unit][at];
      const both = [object({ k: literal("p"), n: number }), object({ k: literal("q"), n: text, on: box })];
      const schema = at === 2 ? both[0].or(both[1]) : [z, v][at].union(both);
      assert.deepEqual((await read(schema, "k=p&n=1")).value, { k: "p", n: 1 });
      assert.deepEqual((await read(schema, "k=q&n=1")).value, { k: "q", n: "1", on: false });
    });

    it("reads a blank as null where the schema takes that and may refuse an empty string", async () => {
      const [free, email] = [
        [z.string().max(9).nullable(), z.email().nullable()],
        [v.nullable(v.pipe(v.string(), v.maxLength(9))), v.nullable(v.pipe(v.string(), v.email()))],
        ["string <= 9 | null", "string.email | null"],
      ][at];
      const radio = FIELDS["a nullable choice"][0][at];
      assert.deepEqual((await read(object({ free, email, radio }), "free=&email=")).value, {
        free: "",
        email: null,
        radio: null,
      });
    });

    it("reads a nullable string's blank by what its own refinement says", async () => {
      const refined = (test) =>
        [
          z.string().refine(test).nullable(),
          v.nullable(v.pipe(v.string(), v.check(test))),
          type("string")
            .narrow((it, ctx) => test(it) || ctx.reject("else"))
            .or("null"),
        ][at];
      const either = [
        z.union([z.number(), z.string()]).nullable(),
        v.nullable(v.union([v.number(), v.string()])),
        "number | string | null",
      ][at];
      const schema = object({ takes: refined((it) => it !== "x"), refuses: refined((it) => it !== ""), either });
      assert.deepEqual((await read(schema, "takes=&refuses=&either=")).value, {
        takes: "",
        refuses: null,
        either: null,
      });
    });

    it("reads unticked radio buttons as null for any nullable value", async () => {
      const text = [z.string().nullable(), v.nullable(v.string()), "string | null"][at];
      const schema = object({ text, number: FIELDS["a nullable number"][0][at] });
      assert.deepEqual((await read(schema, "")).value, { text: null, number: null });
    });

    it("reads all of them in one form", async () => {
      const rows = Object.values(FIELDS).map(([schemas, cases], n) => [
        `f${n}`,
        schemas[at],
        ...Object.entries(cases)[0],
      ]);
      const schema = object(Object.fromEntries(rows));
      const form = await read(schema, rows.map(([name, , body]) => body.replace(/(^|&)a/g, `$1${name}`)).join("&"));
      for (const [name, , , value] of rows) assert.deepEqual(form.value?.[name], value, JSON.stringify(form.errors));
    });

    it("reads an upload, and takes a file input that was left empty for none", async () => {
      const many = [z.array(upload), v.array(upload), upload.array?.()][at];
      const schema = object({
        one: upload,
        many,
        none: many,
        maybe: at === 1 ? v.optional(upload) : upload.optional(),
      });
      const empty = (name) => [`name=${name}; filename=""`, "", "Content-Type: application/octet-stream\r\n"];
      const body = multipart(
        ["name=one; filename=a.txt", "A"],
        ["name=many; filename=b.txt", "B"],
        empty("none"),
        empty("maybe"),
      );
      const { value, errors } = await read(schema, body, MULTIPART);
      assert.deepEqual(
        [value?.one.name, value?.many.map(String), value?.none, value?.maybe],
        ["a.txt", ["b.txt"], [], undefined],
        JSON.stringify(errors),
      );
      assert.deepEqual(Object.keys((await read(schema, "one=/etc/passwd")).errors), ["one"]);
    });

    it("reads an upload as a File for a schema that wants one", async () => {
      const file = [z.file().max(3), v.pipe(v.file(), v.maxSize(3)), type("File").narrow((it) => it.size <= 3)][at];
      const schema = object({ one: file, many: at === 1 ? v.array(file) : file.array() });
      const sent = (text) =>
        multipart(["name=one; filename=a.txt", text, "Content-Type: text/plain\r\n"], ["name=many; filename=b", "B"]);
      const seen = async () => {
        const { one, many } = (await readForm(schema)).value;
        return [one instanceof File, one.name, one.type, await one.text(), await many[0].text()];
      };
      const { result } = await evaluate(seen, post(MULTIPART, sent("abc")), sent("abc"));
      assert.deepEqual(result, [true, "a.txt", "text/plain", "abc", "B"]);
      assert.deepEqual(Object.keys((await read(schema, sent("abcd"), MULTIPART)).errors), ["one"]);
    });

    it("leaves out an optional object of only blanks, and looks into any other", async () => {
      const [text, number] = [FIELDS["a string"][0][at], FIELDS["a number"][0][at]];
      const group = object({ city: text, geo: object({ n: number }) });
      const optional = object({ a: at === 1 ? v.optional(group) : group.optional() });
      const blank = "a[city]=&a[geo][n]=";
      assert.deepEqual((await read(optional, blank)).value, {});
      assert.deepEqual(Object.keys((await read(optional, "a[city]=X&a[geo][n]=")).errors), ["a[geo][n]"]);
      assert.deepEqual(Object.keys((await read(object({ a: group }), blank)).errors), ["a[geo][n]"]);
      const row = object({ city: text });
      const rows = object({ a: at === 1 ? v.array(row) : row.array() });
      assert.deepEqual((await read(rows, "a[0][city]=&a[1][city]=")).value, { a: [{ city: "" }, { city: "" }] });
    });

    it("takes JSON with the types that it has", async () => {
      const schema = object({ a: FIELDS["a group"][0][at], b: FIELDS["a list of numbers"][0][at] });
      const value = { a: { n: 1, on: true }, b: [2] };
      assert.deepEqual((await read(schema, JSON.stringify(value), JSON_TYPE)).value, value);
      const { errors } = await read(schema, '{"a":{"n":"1","on":true},"b":[1,"x"]}', JSON_TYPE);
      assert.deepEqual(Object.keys(errors), ["a[n]", "b"]);
    });

    it("shows no password, in the control or in its error", async () => {
      const choice = FIELDS["a choice of digits"][0][at];
      const form = await read(object({ pin: choice, new_password: choice }), "pin=hunter2&new_password=hunter2");
      const page = [
        form.input("pin", { type: "password" }),
        form.error("pin"),
        form.error("new_password"),
        form.input("new_password"),
      ].join("");
      assert.doesNotMatch(page, /hunter2/);
      assert.equal(page.match(/type="password"|class="error"/g).length, 4);
    });
  });
}

describe("asking a schema", () => {
  it("takes no hint from the wording of its messages", async () => {
    assert.deepEqual((await read(type({ age: type("number").describe("your age") }), "age=30")).value, { age: 30 });
  });

  it("runs a refinement or a default's function once", async () => {
    for (const [object, code, number] of [
      [z.object, (use) => z.string().refine(use), z.number()],
      [mini.object, (use) => mini.string().check(mini.refine(use)), mini.number()],
      [v.object, (use) => v.pipe(v.string(), v.check(use)), v.number()],
      [type, (use) => type("string").narrow(use), "number"],
    ]) {
      const codes = new Set(["abc"]);
      const schema = object({ code: code((it) => codes.delete(it)), n: number });
      assert.deepEqual((await read(schema, "code=abc&n=1")).value, { code: "abc", n: 1 });
    }
    let id = 0;
    assert.deepEqual((await read(z.object({ id: z.number().default(() => ++id) }), "id=")).value, { id: 1 });
  });

  it("runs an async refinement, and those before it, once", async (t) => {
    for (const [object, refined] of [
      [z.object, (test) => z.string().refine(test)],
      [mini.object, (test) => mini.string().check(mini.refine(test))],
      [v.objectAsync, (test) => v.pipeAsync(v.string(), v.checkAsync(test))],
    ]) {
      for (const sent of [["a=1&code=abc"], ['{"a":"1","code":"abc"}', JSON_TYPE]]) {
        const [codes, before] = [new Set(["abc"]), t.mock.fn(() => true)];
        const form = await read(object({ a: refined(before), code: refined(async (it) => codes.delete(it)) }), ...sent);
        assert.deepEqual([form.ok, before.mock.callCount()], [true, 1]);
      }
    }
  });

  it("makes up no member for a partial record, or for a union's object if another fits", async () => {
    const some = z.partialRecord(z.enum(["x", "y"]), z.boolean());
    assert.deepEqual((await read(some, "x=on")).value, { x: true });
    for (const a of [z.boolean(), z.string().nullable(), z.array(z.string())]) {
      const either = z.union([z.object({ a }), z.object({ b: z.string() })]);
      assert.deepEqual((await read(either, "b=1")).value, { b: "1" });
    }
  });

  it("keeps a key that valibot needs, though its value may be undefined", async () => {
    const schema = v.object({ a: v.nullable(v.optional(v.number())), b: v.nullable(v.fallback(v.number(), 5)) });
    for (const body of ["a=&b=", ""]) assert.deepEqual((await read(schema, body)).value, { a: undefined, b: 5 });
  });

  it("follows a schema that holds itself", async () => {
    const inZod = z.object({ n: z.number(), next: z.lazy(() => inZod).optional() });
    const inValibot = v.object({ n: v.number(), next: v.optional(v.lazy(() => inValibot)) });
    for (const schema of [inZod, inValibot, scope({ node: { n: "number", "next?": "node" } }).export().node]) {
      assert.deepEqual((await read(schema, "n=1&next[n]=2")).value, { n: 1, next: { n: 2 } });
    }
    const sum = z.union([z.number(), z.object({ left: z.lazy(() => sum), right: z.lazy(() => sum) })]);
    assert.equal((await read(z.object({ sum }), "a=1")).ok, false);
  });

  it("gives text first to a field that does not say what it takes", async () => {
    const schema = z.object({
      tags: z.preprocess((text) => text.split(","), z.array(z.string())),
      n: z.preprocess((it) => it, z.number()),
      missing: z.coerce.string(),
    });
    assert.deepEqual((await read(schema, "tags=a,b&n=1")).value, { tags: ["a", "b"], n: 1, missing: "" });
    const old = z3.object({
      n: z3.number(),
      on: z3.boolean(),
      rows: z3.array(z3.object({ at: z3.date().nullable() })),
    });
    assert.deepEqual((await read(old, "n=1&rows[0][at]=")).value, { n: 1, on: false, rows: [{ at: null }] });
  });
});

describe("a message", () => {
  const SCHEMAS = [
    v.object({ pin: v.pipe(v.string(), v.regex(/^\d+$/)) }),
    v.object({ pin: v.pipe(v.string(), v.trim(), v.toLowerCase(), v.email()) }),
    v.object({ pin: v.pipe(v.string(), v.trim(), v.startsWith("abcdef")) }),
    v.object({
      pin: v.pipe(
        v.string(),
        v.regex(/^\d+$/, (issue) => `${issue.received} will not do`),
      ),
    }),
    type({ pin: type(/^\d+$/).configure({ message: ({ actual }) => `Not ${actual}` }) }),
  ];

  it("holds no password, above or below its control or in errors", async () => {
    for (const schema of SCHEMAS) {
      for (const sent of [["pin=+hunterTWO+"], ['{"pin":" hunterTWO "}', JSON_TYPE]]) {
        const form = await read(schema, ...sent);
        const parts = [
          JSON.stringify(form.errors),
          form.error("pin"),
          form.input("pin", { type: "password" }),
          form.error("pin"),
        ];
        assert.doesNotMatch(parts.join(""), /hunter/i);
        assert.match(String(parts[1]), /class="error"/);
      }
    }
    const own = z.object({ password: z.never({ error: (issue) => `"${issue.input.trim()}" is weak` }) });
    assert.deepEqual((await read(own, "password=+hunterTWO")).errors.password, ['"…" is weak']);
  });

  it("holds no PIN that is a number, and no password that the schema wants", async () => {
    for (const check of [v.minValue(10_000), v.check(() => false)]) {
      const { errors } = await read(v.object({ pin: v.pipe(v.number(), check) }), "pin=4711");
      assert.match(String(errors.pin), /eceived …$/);
    }
    for (const schema of [
      z.object({ password: z.literal("hunterTWO") }),
      v.object({ password: v.literal("hunterTWO") }),
      v.object({ password: v.pipe(v.string(), v.value("hunterTWO")) }),
      type({ password: "'hunterTWO'" }),
    ]) {
      assert.match(String((await read(schema, "password=guess")).errors.password), /^(?!.*hunter).*"…"/);
    }
  });

  it("holds no password from a list, a group or a check of the whole form", async () => {
    const digits = v.pipe(v.string(), v.regex(/^\d+$/));
    const body = "a[0][pin]=hunterTWO&b=hunterTWO&b=hunterTHREE";
    for (const schema of [
      v.object({ a: v.array(v.object({ pin: v.union([digits, v.number()]) })), b: v.array(digits) }),
      type({ b: "string[]" }).narrow((it, ctx) =>
        ctx.reject({ actual: JSON.stringify(it), message: `Not ${JSON.stringify(it)}` }),
      ),
    ]) {
      const form = await read(schema, body);
      assert.match(JSON.stringify(form.errors), /^(?!.*hunter).*…/);
    }
  });

  it("stays as it is where the site has given its own, whatever its words", async (t) => {
    const messageOf = async (schema) => String((await read(schema, "a=1,5")).errors.a);
    const own = "Expected a number but received something else";
    assert.equal(await messageOf(z.object({ a: z.number(own).optional() })), own);
    assert.equal(await messageOf(v.object({ a: v.optional(v.number(own)) })), own);
    assert.match(await messageOf(type({ a: type("number").describe("a number of cups") })), /cups/);
    const positive = v.check((it) => it > 0, "Must be above 0");
    assert.deepEqual((await read(v.object({ a: v.pipe(v.number(), positive) }), "a=0")).errors.a, ["Must be above 0"]);

    const before = { customError: undefined, ...z.config() };
    t.after(() => [z.config(before), v.deleteGlobalMessage()]);
    v.setGlobalMessage("Falsch");
    assert.equal(await messageOf(v.object({ a: v.number() })), "Falsch");
    for (const [config, expected] of [
      [z.locales.de(), /^Ungültige/],
      [{ localeError: undefined }, /no commas/],
      [{ customError: () => "Give a number." }, /^Give a number/],
    ]) {
      z.config(config);
      assert.match(await messageOf(mini.object({ a: mini.number() })), expected);
    }
  });

  it("quotes a value below a control that has shown it", async () => {
    const form = await read(SCHEMAS[3], "pin=abc");
    form.input("pin");
    assert.match(String(form.error("pin")), />&quot;abc&quot; will not do</);
  });
});

describe("readForm", () => {
  const Title = z.strictObject({ title: z.string().min(3, "Too short") });
  const state = ({ ok, submitted, value, errors }) => [ok, submitted, value, plain(errors)];

  it("has no errors until something is submitted, and keeps the query and the body apart", async () => {
    const get = async (QUERY_STRING, options) =>
      state((await evaluate(() => readForm(Title, options), { QUERY_STRING })).result);
    assert.deepEqual(await get("title=Tea"), [false, false, undefined, {}]);
    assert.deepEqual(await get("", { from: "query" }), [false, false, undefined, {}]);
    assert.deepEqual(await get("title=Tea", { from: "query" }), [true, true, { title: "Tea" }, {}]);
    const posted = await evaluate(
      () => readForm(Title),
      post(URLENCODED, "title=", { QUERY_STRING: "title=Tea" }),
      "title=",
    );
    assert.deepEqual(state(posted.result), [false, true, undefined, { title: ["Too short"] }]);
  });

  it("leaves out the CSRF token, awaits a schema, and takes errors of the script's own", async () => {
    const schema = Title.refine(async ({ title }) => title !== "Gin", "Not here");
    assert.equal(
      String((await read(schema, "title=Gin")).error()),
      '<span class="error" id="form-error">Not here</span>',
    );
    assert.equal((await read(schema, '{"title":"Tea","_csrf":"x"}', JSON_TYPE)).ok, true);
    const form = await read(schema, "title=Tea&_csrf=x&_charset_=utf-8");
    form.addError("title", "Taken");
    assert.deepEqual(state(form), [false, true, undefined, { title: ["Taken"] }]);
  });

  it("gives the author's own message for a field that was left blank", async () => {
    for (const schema of [
      z.object({ text: z.string().min(1, "A"), number: z.number("B"), radio: z.enum(["x"], "C") }),
      v.object({ text: v.pipe(v.string(), v.nonEmpty("A")), number: v.number("B"), radio: v.picklist(["x"], "C") }),
    ]) {
      assert.deepEqual(plain((await read(schema, "text=&number=")).errors), {
        text: ["A"],
        number: ["B"],
        radio: ["C"],
      });
    }
  });

  it("reads a number or a blank, where the schema takes both", async () => {
    const [inZod, inValibot] = [z.number().or(z.literal("")), v.union([v.number(), v.literal("")])];
    for (const schema of [z.object({ a: inZod, b: inZod }), v.object({ a: inValibot, b: inValibot })]) {
      assert.deepEqual((await read(schema, "a=&b=2")).value, { a: "", b: 2 });
    }
  });

  it("makes nothing up for a blank or missing field", async () => {
    const schema = z.object({ a: z.coerce.string(), b: z.string(), constructor: z.string().optional() });
    assert.deepEqual(plain((await read(schema, "a=&b=undefined")).value), { a: "", b: "undefined" });
    const validate = (value) =>
      value.a === undefined || value.a.length < 3 ? { issues: [{ message: "Short", path: ["a"] }] } : { value };
    assert.deepEqual(plain((await read({ "~standard": { validate } }, "a=")).errors), { a: ["Short"] });
  });

  it("nests 32 levels and no more", async () => {
    for (const [depth, ok] of [
      [32, true],
      [33, false],
      [2000, false],
    ]) {
      assert.equal((await read(ANY, `a${"[b]".repeat(depth - 1)}=1`)).ok, ok);
      assert.equal((await read(ANY, "[".repeat(depth) + "]".repeat(depth), JSON_TYPE)).ok, ok);
    }
  });

  it("refuses a body that is no form, or has too many values", async () => {
    assert.equal((await submit(ANY, "<a/>", "text/xml")).status, 415);
    assert.equal((await submit(ANY, "{", JSON_TYPE)).status, 400);
    assert.equal((await submit(ANY, "a=1&".repeat(10_001))).status, 413);
    assert.match((await submit(ANY, JSON.stringify({ a: Array(10_001).fill({}) }), JSON_TYPE)).text, /maxFields/);
    const unparsed = `[${"{},".repeat(10_001)}`;
    assert.equal((await submit(ANY, unparsed, JSON_TYPE)).status, 413);
    const counting = z.object({ a: z.array(z.never({ error: (issue) => `No ${issue.input}` })) });
    assert.equal((await read(counting, Array.from({ length: 500 }, (_, n) => `a=${n}`).join("&"))).errors.a.length, 10);
  });

  it("names each mistake", async () => {
    assert.match((await submit({ title: z.string() }, "")).stderr, /takes a Standard Schema/);
    assert.match((await submit(ANY, "", URLENCODED, { from: "url" })).stderr, /"body" or "query"/);
    assert.match((await submit(ANY, "", URLENCODED, { defaults: {} })).stderr, /no option "defaults"/);
  });
});

describe("the controls", () => {
  const controls = (form) =>
    [
      form.input("title", { required: true, disabled: false }),
      form.textarea("at[note]"),
      form.select("size", { s: "S", m: "<M>" }),
      form.select("tags[]", ["x", "y"], { multiple: true }),
      form.checkbox("urgent"),
      form.checkbox("tags[]", "y"),
      form.radio("size", "m"),
      form.input("due", { type: "date" }),
    ].map(String);
  const FILLED = [
    '<input type="text" name="title" id="title" required value="Tea">',
    '<textarea name="at[note]" id="at[note]">\n\nHot</textarea>',
    '<select name="size" id="size"><option value="s">S</option><option value="m" selected>&lt;M&gt;</option></select>',
    '<select name="tags[]" id="tags" multiple><option value="x">x</option><option value="y" selected>y</option></select>',
    '<input type="checkbox" name="urgent" id="urgent" value="on" checked>',
    '<input type="checkbox" name="tags[]" id="tags-y" value="y" checked>',
    '<input type="radio" name="size" id="size-m" value="m" checked>',
    '<input type="date" name="due" id="due" value="2026-02-28">',
  ];
  const initial = {
    title: "Tea",
    at: { note: "\nHot" },
    size: "m",
    tags: ["y"],
    urgent: true,
    due: new Date("2026-02-28"),
  };

  it("show the initial values, and the same when they are sent", async () => {
    assert.deepEqual(controls((await evaluate(() => readForm(ANY, { initial }))).result), FILLED);
    assert.deepEqual(
      controls(await read(ANY, "title=Tea&at[note]=%0AHot&size=m&tags[]=y&urgent=on&due=2026-02-28")),
      FILLED,
    );
  });

  it("don't bring an initial value back once the user has cleared it", async () => {
    assert.doesNotMatch(
      controls(await read(ANY, "title=", URLENCODED, { initial })).join(""),
      /Tea|Hot|checked|selected/,
    );
  });

  it("keep what was typed and point to its error", async () => {
    const form = await read(z.object({ n: z.number("<No>"), m: z.number() }), "n=1,5&m=007");
    assert.deepEqual(
      [form.input("n", { "aria-describedby": "hint" }), form.error("n"), form.input("m"), form.error("m")].map(String),
      [
        '<input type="text" name="n" id="n" aria-describedby="hint n-error" aria-invalid="true" value="1,5">',
        '<span class="error" id="n-error">&lt;No&gt;</span>',
        '<input type="text" name="m" id="m" value="007">',
        "",
      ],
    );
    assert.throws(() => form.input("n", { 'a="b"': 1 }), /no name for an attribute/);
  });
});

describe("for any input", () => {
  const holdsAsync = (...args) => fc.assert(fc.asyncProperty(...args), FUZZ);
  const key = fc.oneof(
    { weight: 3, arbitrary: fc.constantFrom("a", "b", "n", "", "0", "4294967295", "-1", "length", "then", "toJSON") },
    fc.constantFrom("__proto__", "constructor", "prototype", "toString", "valueOf", "hasOwnProperty"),
  );
  const bracketed = fc
    .array(key, { minLength: 1, maxLength: 4 })
    .map(([first, ...rest]) => first + rest.map((it) => `[${it}]`).join(""));
  const name = fc.oneof(
    { weight: 4, arbitrary: bracketed },
    madeOf(["a", "[", "]", "[a]", "[]", ".", "__proto__"], 80),
    anyText,
  );
  const fields = fc.array(fc.tuple(name, fc.constantFrom("", "1", "on", "x")), { maxLength: 12 });
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(null, 1, "x"),
      fc.array(tie("json"), { maxLength: 3 }),
      fc.array(fc.tuple(key, tie("json")), { maxLength: 4 }).map(Object.fromEntries),
    ),
  }));

  const SCHEMAS = [
    ANY,
    z.record(z.string(), z.array(z.number())),
    v.record(v.string(), v.looseObject({ n: v.optional(v.number()) })),
    ...LIBRARIES.flatMap(([, object], at) => [
      object({ a: FIELDS.rows[0][at], b: FIELDS["a box"][0][at] }),
      object({ a: FIELDS["a group"][0][at], b: FIELDS["a choice of digits"][0][at] }),
    ]),
  ];
  const shared = () =>
    [Object, Array, String, Function].flatMap((it) => [it, it.prototype].map(Object.getOwnPropertyDescriptors));
  const untouched = shared();

  function checkPlain(value, depth = 1) {
    if (typeof value !== "object" || value === null) return;
    assert.ok(depth <= 33 && !Object.hasOwn(value, "__proto__"));
    assert.equal(Object.getPrototypeOf(value), Array.isArray(value) ? Array.prototype : Object.prototype);
    assert.ok(!Array.isArray(value) || value.length <= 12);
    for (const member of Object.values(value)) checkPlain(member, depth + 1);
  }

  async function checkAll(body, kind) {
    for (const schema of SCHEMAS) {
      const form = await read(schema, body, kind);
      assert.equal(form.ok, Object.keys(form.errors).length === 0);
      checkPlain(form.value);
    }
    assert.deepEqual(shared(), untouched);
  }

  it("field names give a value or errors, and touch no prototype", () =>
    holdsAsync(fields, (sent) => checkAll(String(new URLSearchParams(sent)))));

  it("so does JSON", () => holdsAsync(json, (sent) => checkAll(JSON.stringify(sent), JSON_TYPE)));

  it("text comes back as text", () =>
    holdsAsync(fc.oneof(anyText, madeOf(["<", ">", '"', "'", "&", "amp;", "</textarea>", " "])), async (sent) => {
      const text = `x${sent}`;
      const form = await read(z.object({ a: z.never(text) }), String(new URLSearchParams({ a: text })));
      const seen = [];
      const parser = new Parser({
        onopentag: (tag, { value = "" }) => seen.push([tag, value]),
        ontext: (piece) => (seen.at(-1)[1] += piece),
      });
      parser.end([form.input("a"), form.textarea("a"), form.error("a"), form.radio("a", text)].join(""));
      assert.deepEqual(
        seen,
        ["input", "textarea", "span", "input"].map((tag) => [tag, text]),
      );
    }));
});
