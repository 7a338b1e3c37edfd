import assert from "node:assert/strict";
import { it } from "node:test";
import { prefersJson } from "../../src/response/error-page.ts";

for (const [accept, expected] of Object.entries({
  "": false,
  "*/*": false,
  "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8": false,
  "text/html, application/json": false,
  "application/json;q=0.5, text/*": false,
  "application/json;q=0, */*": false,
  "image/png": false,
  "application/json": true,
  "Application/Problem+JSON; charset=utf-8": true,
  "*/*, application/json": true,
  "text/html;q=0.4, application/json;q=0.5": true,
  "text/html;q=0, */*": true,
})) {
  it(`${expected ? "prefers" : "does not prefer"} JSON for "${accept}"`, () =>
    assert.equal(prefersJson(accept), expected));
}
