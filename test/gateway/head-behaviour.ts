// How a script shapes its response's header, which is the same in every mode.
import assert from "node:assert/strict";
import { it } from "node:test";

const TEXT = "Content-Type: text/plain; charset=UTF-8";
const PAGE = "Content-Type: text/html; charset=UTF-8|Vary: Accept";
const CRASH = `Status: 500 Internal Server Error|${PAGE}`;
const COOKIE = "Set-Cookie: a=1; path=/";

/** A default export's body, the header lines that it gives, and perhaps its body or log. */
const HEADS = [
  [
    `sendText("x"); setCookie({ a: 1 }); setStatus(201); setHeader("X-A", "1"); setHeader("x-a", 2); addHeader("X-A", "é");`,
    `Status: 201 Created|${TEXT}|${COOKIE}|x-a: 2|X-A: é`,
  ],
  [
    `setCookie({ a: 1 }); setStatus(404); setHeader("Content-Type", "image/x"); sendHtml("x");`,
    `Status: 404 Not Found|${COOKIE}|Content-Type: image/x`,
  ],
  [
    `setStatus(404); setHeader("X-A", 1); addHeader("Vary", "A"); sendText("x", { status: 410, x_a: 2, vary: "B" });`,
    `Status: 410 Gone|Vary: A|${TEXT}|Vary: B|X-A: 2`,
  ],
  [
    `setHeader("X-A", 1); console.log("Content-Type: a/b\\r\\nX-B: 1\\r\\nStatus: 202\\r\\n\\r"); setHeader("X-B", []);`,
    "Status: 202 Accepted|X-A: 1|Content-Type: a/b",
  ],
  [
    `setStatus(201); setCookie({ a: 1 }); setHeader("Content-Type", "a/b"); return new Response("x", { headers: { "Set-Cookie": "b=2" } });`,
    `Status: 201 Created|${COOKIE}|Content-Type: a/b|set-cookie: b=2`,
  ],
  [
    `sendText("€"); setHeader("Content-Type", "text/plain; charset=latin1");`,
    "Content-Type: text/plain; charset=latin1",
    { body: "\x80" },
  ],
  [`setStatus(204);`, "Status: 204 No Content"],
  [`setHeader("Location", "/é");`, "Status: 302 Found|Location: /%C3%A9"],
  [`setStatus(301); sendRedirect("/x");`, "Status: 301 Moved Permanently|Location: /x"],
  [`setCookie({ a: 1 }); sendRedirect("/x", 303);`, `Status: 303 See Other|${COOKIE}|Location: /x`],
  [`print("Location: http://example.org/\\r\\n\\r\\n");`, "Status: 302 Found|Location: http://example.org/"],
  [`print("Location: /local\\r\\n\\r\\n");`, "Location: /local"],
  [
    `print("HTTP/1.1 100 Continue\\r\\n\\r\\nHTTP/1.1 404 Nope\\r\\nConnection: close\\r\\nTransfer-Encoding: chunked\\r\\n\\r\\n2\\r\\né\\r", "\\n1;x\\r\\n\\n\\r\\n0\\r\\n\\r\\n");`,
    "Status: 404 Nope",
    { body: "\xc3\xa9\n" },
  ],
  [
    `setCookie({ a: 1 }); setHeader("X-A", 1); sendText("x"); throw new HttpError(401, "No", { headers: { "WWW-Authenticate": ["A", "B"] } });`,
    `Status: 401 Unauthorized|${COOKIE}|WWW-Authenticate: A|WWW-Authenticate: B|${PAGE}`,
  ],
  [
    `onError(() => sendText("own")); setCookie({ a: 1 }); throw new HttpError(429, "No", { headers: new Headers({ "Retry-After": "9" }) });`,
    `Status: 429 Too Many Requests|${COOKIE}|retry-after: 9|${TEXT}`,
    { body: "own" },
  ],
  [`setCookie({ a: 1 }); setHeader("X-A", 1); throw new Error("boom");`, CRASH],
  [
    `onError(() => sendText("own")); setCookie({ a: 1 }); throw new Error("boom");`,
    `Status: 500 Internal Server Error|${TEXT}`,
  ],
  [
    `setHeader("X-A", 1, { always: true }); setHeader("X-A", 2); setHeader("Vary", "X", { always: true }); throw new Error("boom");`,
    `Status: 500 Internal Server Error|X-A: 1|Vary: X|${PAGE}`,
  ],
  [
    `for (const name of ["X-A", "X-B", "X-C"]) setHeader(name, 1, { always: true }); setHeader("x-c", [], { always: true });
    onError(() => sendText("own")); throw new HttpError(404, "x", { headers: { "X-B": 2 } });`,
    `Status: 404 Not Found|X-A: 1|X-B: 2|${TEXT}`,
  ],
  [`setHeader("Content-Type", "image/x", { always: true });`, CRASH, { log: /has its own Content-Type/ }],
  [`setHeader("X-A", "a\\r\\nX-B: b");`, CRASH, { log: /line break/ }],
  [`addHeader("X A", "a");`, CRASH, { log: /no valid header name/ }],
  [`addHeader("Set-Cookie", "__Host-a=1"); sendText("x");`, `Set-Cookie: __Host-a=1|${TEXT}`, { log: /will drop/ }],
  [
    `setCookie({ "__Secure-a": 1 }); sendText("x");`,
    `Set-Cookie: __Secure-a=1; path=/|${TEXT}`,
    { log: /^tscgi: A browser will drop.*secure: true\.\n$/ },
  ],
  [`throw new HttpError(500, "x", { headers: { a: "x".repeat(70_000) } });`, CRASH, { log: /header is larger/ }],
  [`setStatus(42);`, CRASH, { log: /no HTTP status/ }],
  [`throw new HttpError(400, "x", { headers: { a: "\\n" } });`, CRASH, { log: /line break/ }],
  [`sendText("x"); setHeader("Content-Type", "text/plain; charset=klingon");`, CRASH, { log: /klingon/ }],
  [`sendText("x"); flush(); setCookie({ a: 1 });`, TEXT, { log: /already sent, so it can't change.*flush/ }],
  [`sendText("x".repeat(70_000)); setStatus(404);`, TEXT, { log: /already sent, so it can't change.*64 KiB/ }],
];

export const HEAD_SCRIPTS = {
  "heads.ts": `import { HttpError, addHeader, flush, onError, print, sendHtml, sendRedirect, sendText, setCookie, setHeader, setStatus } from "tscgi";
    const cases = [${HEADS.map(([code]) => `() => { ${code} }`).join(",\n")}];
    export default () => cases[FORM.n]();`,
  "sets-only.ts": "Utils.setStatus(204);",
};

/** `call(name, env)` runs one of `HEAD_SCRIPTS`. */
export function headBehaviour(call) {
  for (const [at, [code, lines, { body, log } = {}]] of HEADS.entries()) {
    it(`shapes the header: ${code.slice(0, 90)}`, async () => {
      const reply = await call("heads", { QUERY_STRING: `n=${at}` });
      assert.deepEqual(reply.head.split("\r\n"), lines.split("|"), reply.stderr);
      if (body) assert.equal(reply.body.toString("latin1"), body);
      if (log) assert.match(reply.stderr, log);
    });
  }

  it("takes a plain script's status alone for a reply", async () =>
    assert.equal((await call("sets-only")).status, 204));

  it("gives an error as JSON where that is preferred", async () => {
    const refusal = await call("http-error", { HTTP_ACCEPT: "application/json" });
    assert.equal(refusal.header("Content-Type"), "application/problem+json");
    assert.deepEqual(refusal.json(), { type: "about:blank", title: "Forbidden", status: 403, detail: "<not> you" });
    const crash = await call("rejects", { HTTP_ACCEPT: "application/json, text/plain, */*" });
    assert.deepEqual(crash.json(), { type: "about:blank", title: "Internal Server Error", status: 500 });
  });
}
