import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { it } from "node:test";
import { publicTypes } from "./public-types.ts";

const SNAPSHOT = new URL("public-types.txt", import.meta.url);

it('has the public types of its snapshot, which "make snapshot" renews once you know that no program breaks', () => {
  const types = publicTypes();
  if (process.env.RENEW_SNAPSHOT) writeFileSync(SNAPSHOT, types);
  assert.deepEqual(types.split("\n"), readFileSync(SNAPSHOT, "utf8").split("\n"));
});
