import assert from "node:assert/strict";
import { it } from "node:test";
import fc from "fast-check";
import { jsonOutline } from "../../src/codec/json-outline.ts";
import { MULTIPART, multipart, URLENCODED } from "../support/cgi.ts";
import { holds } from "../support/property.ts";
import { utilsFor, utilsForPost } from "../support/request.ts";

it("takes a name of 8,192 characters and no more, wherever it comes from", () => {
  for (const namesIn of [
    (name) => utilsFor({ QUERY_STRING: `${name}=1` }).param(),
    (name) => utilsForPost(URLENCODED, `${name}&${name}`).param(),
    (name) => utilsForPost(MULTIPART, multipart([`name=${name}`, "1"])).param(),
    (name) => Object.keys(utilsForPost("application/json", `[{"${name}":1}]`).json()[0]),
  ]) {
    assert.deepEqual(namesIn("n".repeat(8192)), ["n".repeat(8192)]);
    assert.throws(() => namesIn("n".repeat(8193)), { status: 413, message: /longer than 8192 characters/ });
  }
});

it("lets a script read the query beside JSON that was sent as a form", () => {
  const text = "x".repeat(20_000);
  const utils = utilsForPost(URLENCODED, JSON.stringify({ text }), { QUERY_STRING: "a=1" });
  assert.deepEqual([utils.param("a"), utils.json()], ["1", { text }]);
});

it("quotes nothing of malformed JSON", () => {
  for (const body of ['{"password":hunter2}', `{"user":"${"a".repeat(50)}","password":'hunter2'}`, "hunter2"]) {
    const isDiscreet = ({ status, message }) => status === 400 && !message.includes("hunter");
    assert.throws(() => utilsForPost("application/json", body).json(), isDiscreet);
  }
});

it("measures any JSON as parsing it would", () => {
  const inside = (value) => (typeof value === "object" && value ? Object.values(value) : undefined);
  const leaves = (value) => inside(value)?.reduce((sum, it) => sum + leaves(it), 0) || 1;
  const depth = (value) => (inside(value) ? 1 + Math.max(0, ...inside(value).map(depth)) : 0);
  holds(fc.jsonValue(), fc.jsonValue(), (before, token) => {
    const value = { before, token, after: { token: "inner" }, last: "token" };
    const outline = jsonOutline(JSON.stringify(value, null, 1), "token");
    const member = typeof token === "string" ? JSON.stringify(token).slice(1, -1) : undefined;
    assert.deepEqual([outline.leaves, outline.depth, outline.member], [leaves(value), depth(value), member]);
  });
});
