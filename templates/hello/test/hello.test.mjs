import assert from "node:assert/strict";
import { test } from "node:test";
import { runScript } from "tscgi/testing";

test("greets by name", async () => {
  const reply = await runScript("cgi-bin/hello.ts", { query: { name: "Ada" } });
  assert.equal(reply.status, 200);
  assert.match(reply.text, /Hello, Ada!/);
});
