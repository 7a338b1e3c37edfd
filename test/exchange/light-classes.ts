// Makes the same random calls on the light classes and on the runtime's own, and compares all that a script can see.
// It replaces globals, so light-classes.test.ts runs it as a program, on each runtime.
import assert from "node:assert/strict";
import { setImmediate } from "node:timers/promises";
import { inspect } from "node:util";
import fc from "fast-check";
import { requestFrom, requestInit } from "../../src/exchange/fetch/incoming.ts";
import { installLightClasses } from "../../src/gateway/globals/light-classes.ts";
import { html } from "../../src/text/html.ts";
import { FUZZ, madeOf } from "../support/property.ts";

const native = { Headers, Request, Response, incoming: (it) => new native.Request(it.url, requestInit(it)) };
installLightClasses(true);
const light = { Headers, Request, Response, incoming: requestFrom };
assert.notEqual(light.Response, native.Response);

/** Each public member, with its kind and attributes. */
function shape(object) {
  const keys = [
    ...Object.getOwnPropertyNames(object)
      .filter((key) => key !== "attribute")
      .sort(),
    Symbol.iterator,
    Symbol.toStringTag,
    inspect.custom,
  ];
  return keys.map((key) => {
    const { get, set, value, ...attributes } = Object.getOwnPropertyDescriptor(object, key) ?? {};
    const named = typeof value === "function" && typeof key === "string" ? [value.name, value.length] : typeof value;
    return [key, typeof get, typeof set, named, attributes];
  });
}

// Before any call has made them look at the runtime's own. `attribute` is a stray name there, with no value.
for (const kind of ["Headers", "Request", "Response"]) {
  assert.deepEqual(shape(light[kind]), shape(native[kind]));
  assert.deepEqual(shape(light[kind].prototype), shape(native[kind].prototype));
}

const often = (usual, odd) => fc.oneof({ weight: 9, arbitrary: usual }, { weight: 1, arbitrary: odd });
const oneOf = fc.constantFrom;

const usualName = oneOf("a", "A", "b", "1", "Content-Type", "content-type", "Set-Cookie", "set-cookie", "Cookie");
const usualValue = oneOf("1", "x, y", "", "é", "a\tb", "application/x-www-form-urlencoded");
const name = often(usualName, oneOf("", "a b", "é", "__proto__", "constructor", 1, null, undefined));
const value = often(
  usualValue,
  oneOf(" x", "x\t", "x\n", "a\nb", "\0", "\x7f", "世", 5, -0, null, undefined, ["a", "b"]),
);
const pairs = fc.array(often(fc.tuple(name, value), oneOf(["a"], ["a", "b", "c"], "ab")), { maxLength: 4 });

/** Each arbitrary below gives a function, which makes its value anew for either set of classes. */
const fixed = (arbitrary) => arbitrary.map((it) => Object.assign(() => it, { [fc.toStringMethod]: () => inspect(it) }));
const made = (arbitrary, make) =>
  arbitrary.map((it) =>
    Object.assign((web) => make(it, web), { [fc.toStringMethod]: () => `(${make})(${fc.stringify(it)})` }),
  );

const usualPairs = fc.array(fc.tuple(usualName, usualValue), { maxLength: 4 });
const headersInit = often(
  fc.oneof(
    fixed(fc.oneof(pairs, fc.constant(undefined))),
    made(fc.array(fc.tuple(name, value), { maxLength: 4 }), (it) => Object.fromEntries(it)),
    made(usualPairs, (it, web) => new web.Headers(it)),
  ),
  fc.oneof(
    fixed(oneOf(null, "a", 1, { [Symbol.for("a")]: "1" }, Object.defineProperty({}, "a", { value: "1" }))),
    made(usualPairs, (it) => new Map(it)),
    made(usualPairs, (it, web) =>
      Object.assign(new web.Headers([["x", "1"]]), { [Symbol.iterator]: () => it.values() }),
    ),
  ),
);

const text = madeOf(["1", '{"a":1}', "a=1", "é", "\ufeff", "\ud800", "😀", " "], 3);
const bytes = fc.oneof(text.map(Buffer.from), fc.uint8Array({ maxLength: 6 }).map(Buffer.from));
const body = often(
  fc.oneof(
    fixed(fc.oneof(text, oneOf(null, undefined))),
    made(bytes, (it) => new Uint8Array(it)),
  ),
  fc.oneof(
    fixed(
      oneOf(
        1,
        { a: 1 },
        Object("boxed"),
        html`<p>`,
        new ArrayBuffer(2),
        new Uint16Array([1]),
        new URLSearchParams("a=1"),
      ),
    ),
    made(text, (it) => new Blob([it], { type: "a/b" })),
    made(text, (it) => new Blob([it]).stream()),
  ),
);

const status = often(oneOf(undefined, 200, 201, 204, 299, 302, 304, 599), oneOf(101, 600, 200.5, "404", null, 65_736));
const statusText = often(oneOf(undefined, "", "Fine"), oneOf("é", "a\nb", "世", 1, null));
const init = often(
  made(fc.tuple(status, statusText, headersInit), ([status, statusText, headers], web) => ({
    status,
    statusText,
    headers: headers(web),
  })),
  fc.oneof(
    fixed(oneOf(undefined, null, 1, "a")),
    made(usualPairs, (headers, web) => new web.Response("x", { status: 404, headers })),
  ),
);

const response = fc.oneof(
  made(fc.tuple(body, init), ([body, init], web) => {
    const given = body(web);
    const result = new web.Response(given, init(web));
    // It has taken a copy.
    if (given instanceof Uint8Array) given.fill(0);
    return result;
  }),
  made(fc.tuple(body, init), ([body, init], web) => new (class extends web.Response {})(body(web), init(web))),
  made(fc.tuple(fc.oneof(fc.jsonValue(), oneOf(undefined, 1n)), init), ([data, init], web) =>
    web.Response.json(data, init(web)),
  ),
  made(oneOf("error", "redirect"), (kind, web) => web.Response[kind]("http://a/")),
);

const request = made(
  fc.tuple(
    madeOf(["", "/", "a", ".", "..", "%2E", "%", "@", "^", "?", "'", '"', "{"], 6),
    oneOf("GET", "POST", "put", "PURGE"),
    usualPairs,
    fc.array(bytes, { maxLength: 2 }),
  ),
  ([path, method, headers, chunks], web) =>
    web.incoming({
      url: `http://${path.length % 5 ? "example.org" : "Example.org:80"}/${path}`,
      method,
      headers: () => Object.entries(Object.fromEntries(headers.map(([name, value]) => [name.toLowerCase(), value]))),
      signal: () => new AbortController().signal,
      body:
        method === "GET"
          ? undefined
          : chunks
              .map((chunk) => Buffer.from(chunk))
              .filter(({ length }) => length > 0)
              .values(),
    }),
);

/** Steps act on `{ it, headers, iterator }`, where `headers` was taken from `it` at the start. */
const step = (arbitrary, act) =>
  arbitrary.map((args) =>
    Object.assign((...rest) => act(args, ...rest), { [fc.toStringMethod]: () => `(${act})(${inspect(args)})` }),
  );

const headersStep = fc.oneof(
  step(
    fc.tuple(oneOf("append", "append", "set", "delete", "get", "has"), name, value, often(fc.constant(2), fc.nat(1))),
    ([method, name, value, count], { headers }) => headers[method](...[name, value].slice(0, count)),
  ),
  step(oneOf("keys", "values", "entries", "getSetCookie", Symbol.iterator), (method, { headers }) => [
    ...headers[method](),
  ]),
  step(fc.constant(), (_, held) => {
    held.iterator ??= held.headers.entries();
    return [held.iterator.next(), String(held.iterator), held.iterator[Symbol.iterator]() === held.iterator];
  }),
  step(fc.tuple(usualName, oneOf([], [undefined], ["this"])), ([name, rest], { headers }) => {
    const seen = [];
    const visit = function (value, key, owner) {
      seen.push([value, key, owner === headers, typeof this]);
      headers.delete(name);
    };
    headers.forEach(visit, ...rest);
    return seen;
  }),
);

const members = (kind) => Object.keys(native[kind].prototype).filter((key) => key !== "formData");
const messageStep = (kind) =>
  fc.oneof(
    headersStep,
    step(oneOf("text", "json", "arrayBuffer", "bytes", "bodyUsed", "clone", "url"), (key, { it }) => use(it, key)),
    step(oneOf(...members(kind), "formData"), (key, { it }) => use(it, key)),
    step(fc.constant(), (_, { it, headers }) => [it.headers === headers, Object.keys(it), JSON.stringify(it)]),
    step(oneOf("lock", "release", "read", "cancel", "share", "same"), (how, held, web) => {
      const { body } = held.it;
      if (how === "release") return held.reader?.releaseLock();
      if (how === "cancel") return body?.cancel();
      if (how === "same") return body === held.it.body;
      if (how === "share") return void new web.Response(body);
      held.reader = body?.getReader();
      return how === "read" ? held.reader?.read() : undefined;
    }),
    step(oneOf("copy", "proxy", "inspect"), (how, { it }, web) => {
      // But for the state of its stream, which is that of a stand-in while a script holds the real one.
      if (how === "inspect") return inspect(it, { depth: 1 }).replace(/ReadableStream.*|bodyUsed.*/g, "");
      if (how === "proxy") return new Proxy(it, { get: (target, key) => target[key] }).url;
      return kind === "Request" ? new web.Request(it, { redirect: "manual" }) : new web.Response(it.body, it);
    }),
  );

function use(it, key) {
  // To its end, since no standard says in which microtask a pipe lets go of its source.
  if (key === "textStream") return Array.fromAsync(it.textStream()).then((text) => setImmediate(text.join("")));
  return typeof it[key] === "function" ? it[key]() : it[key];
}

/** A result as plain data. Reading it uses up a copy's body. */
async function seen(result, web) {
  const kind = ["Headers", "Request", "Response"].find((it) => String(result?.[Symbol.toStringTag]) === it);
  if (kind) assert.ok(result instanceof web[kind]);
  if (kind === "Headers") return [...result];
  if (kind) return [kind, result.status, result.url, [...result.headers], await attempt(() => result.text(), web)];
  if (result instanceof ReadableStream) return ["stream", result.locked];
  if (result instanceof Blob) return [result.type, await result.text()];
  if (result instanceof FormData) return [...result];
  if (result instanceof AbortSignal) return result.aborted;
  return result;
}

async function attempt(action, web) {
  let isAsync = false;
  try {
    const result = action();
    isAsync = result instanceof Promise;
    return [isAsync, await seen(await result, web)];
  } catch (error) {
    if (error instanceof assert.AssertionError) throw error;
    return [isAsync, error.name, error.message];
  }
}

async function play(make, steps, web) {
  const held = {};
  const log = [
    await attempt(() => {
      held.it = make(web);
      held.headers = held.it.headers ?? held.it;
    }, web),
  ];
  if (!held.it) return log;
  for (const act of [...steps, () => held.it]) log.push(await attempt(() => act(held, web), web));
  return log;
}

for (const [subject, steps] of [
  [made(headersInit, (init, web) => new web.Headers(init(web))), headersStep],
  [response, messageStep("Response")],
  [request, messageStep("Request")],
]) {
  const agree = async (make, steps) =>
    assert.deepEqual(await play(make, steps, light), await play(make, steps, native));
  await fc.assert(fc.asyncProperty(subject, fc.array(steps, { maxLength: 6 }), agree), {
    ...FUZZ,
    numRuns: FUZZ.numRuns * 3,
    includeErrorInReport: true,
  });
}
