import assert from "node:assert/strict";
import { it } from "node:test";
import { router } from "../../src/router.ts";
import { respond } from "./inside.ts";

const SHOP = "https://shop.example.org";
const routes = {
  "GET|POST|PUT /": () => new Response("ok", { headers: { Vary: "Accept-Language" } }),
  "GET /crash": () => JSON.parse("{"),
};
const ask = (cors, env) =>
  respond(router(routes, { cors, before: ({ method }) => method !== "OPTIONS" }), {
    HTTP_SEC_FETCH_SITE: "cross-site",
    HTTP_ORIGIN: SHOP,
    ...env,
  });
const marks = ({ head }) =>
  head
    .match(/^(?:Access-Control-.*|Vary: Origin)/gim)
    ?.map((line) => line.replace("Access-Control-", ""))
    .sort() ?? [];
const PREFLIGHT = {
  REQUEST_METHOD: "OPTIONS",
  HTTP_ACCESS_CONTROL_REQUEST_METHOD: "PUT",
  HTTP_ACCESS_CONTROL_REQUEST_HEADERS: "x-a,x-b",
};

it("marks each reply for a listed origin, and has every reply vary by the origin", async () => {
  const cors = { origins: ["HTTPS://shop.example.org:443/"], credentials: true, exposeHeaders: ["ETag"] };
  for (const [env, status] of [
    [{}, 200],
    [{ REQUEST_METHOD: "POST" }, 200],
    [{ PATH_INFO: "/crash" }, 500],
    [{ PATH_INFO: "/x" }, 404],
    [{ REQUEST_METHOD: "DELETE" }, 405],
  ]) {
    const reply = await ask(cors, env);
    assert.deepEqual(
      [reply.status, ...marks(reply)],
      [status, "Allow-Credentials: true", `Allow-Origin: ${SHOP}`, "Expose-Headers: ETag", "Vary: Origin"],
    );
    for (const HTTP_ORIGIN of [undefined, "null", `${SHOP}.evil.test`, "http://shop.example.org"]) {
      const other = await ask(cors, { ...env, HTTP_ORIGIN });
      assert.deepEqual([other.status, ...marks(other)], [env.REQUEST_METHOD ? 403 : status, "Vary: Origin"]);
    }
  }
});

it("answers a listed origin's preflight ahead of the guard", async () => {
  const lines = [`Allow-Methods: GET, HEAD, POST, PUT, OPTIONS`, `Allow-Origin: ${SHOP}`];
  const open = await ask({ origins: [SHOP] }, PREFLIGHT);
  assert.deepEqual([open.status, ...marks(open)], [204, "Allow-Headers: x-a, x-b", ...lines, "Vary: Origin"]);
  const strict = await ask({ origins: [SHOP], headers: ["X-A"], maxAge: 600 }, PREFLIGHT);
  assert.deepEqual(marks(strict), ["Allow-Headers: X-A, Content-Type", ...lines, "Max-Age: 600", "Vary: Origin"]);
  assert.deepEqual(marks(await ask({ origins: ["https://other.test"] }, PREFLIGHT)), ["Vary: Origin"]);
});

it('lets "*" read, and send only what a browser sends without credentials', async () => {
  const json = { REQUEST_METHOD: "POST", CONTENT_TYPE: "application/json" };
  for (const [env, status] of [
    [{}, 200],
    [json, 200],
    [{ REQUEST_METHOD: "PUT" }, 200],
    [{ ...json, HTTP_COOKIE: "a=1" }, 403],
    ...["", "application/x-www-form-urlencoded", "multipart/form-data; boundary=a", "Text/Plain"].map(
      (CONTENT_TYPE) => [{ ...json, CONTENT_TYPE }, 403],
    ),
  ]) {
    const reply = await ask({ origins: "*" }, env);
    assert.deepEqual([reply.status, ...marks(reply)], [status, "Allow-Origin: *"], JSON.stringify(env));
  }
});

it("names each mistake in the options", () => {
  for (const [cors, why] of [
    [{ origins: "*", credentials: true }, /List the origins/],
    [{ origins: ["*"], credentials: true }, /List the origins/],
    [{ origins: [SHOP, "*"] }, /cors.origins has "\*"/],
    [{ origins: ["null"] }, /Give a scheme and a host/],
    [{}, /cors.origins is an array/],
    [{ origin: SHOP }, /no option "origin"/],
    [{ origins: "*", headers: "X-A" }, /array of header names/],
    [{ origins: "*", maxAge: "1h" }, /seconds/],
  ]) {
    assert.throws(() => router({}, { cors }), why);
  }
});
