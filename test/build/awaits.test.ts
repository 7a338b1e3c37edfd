import assert from "node:assert/strict";
import { it } from "node:test";
import { fakePackages } from "../support/deployed.ts";
import { inEveryMode } from "../support/modes.ts";
import { tempFolder } from "../support/tools.ts";

const type = { "package.json": { type: "module" } };
const LATE = "export const word = await new Promise((resolve) => setTimeout(resolve, 5, 'late'));";

const root = tempFolder({
  "package.json": "{}",
  "cgi-bin/static.ts": `import { word } from "barrel"; Utils.sendText(word);`,
  "cgi-bin/dynamic.ts": `Utils.sendText((await import("barrel")).word);`,
  "cgi-bin/circle.ts": `Utils.sendText((await import("circle")).both());`,
  ...fakePackages({
    barrel: { ...type, "index.js": `export * from "./late.js";`, "late.js": LATE },
    circle: {
      ...type,
      "index.js": `export { word } from "./late.js"; export * from "./both.js";`,
      "late.js": LATE,
      "both.js": `import { word } from "./index.js"; export function both() { return word + word; }`,
    },
  }),
});

await inEveryMode(root, (site) => {
  it("waits for a top-level await behind export * from", async () => {
    for (const [name, text] of Object.entries({ static: "late", dynamic: "late", circle: "latelate" }))
      assert.equal((await site.call(name)).text, text, name);
  });
});
