import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { it } from "node:test";
import { ROOT } from "./support/tools.ts";

/** From the top down. */
const LAYERS = ["cli", "gateway", "utils", "request", "response", "text", "codec"];

const layer = (file) => LAYERS.indexOf(file.split("/")[0]);
const files = readdirSync(join(ROOT, "src"), { recursive: true }).filter((file) => file.endsWith(".ts"));
const code = (file) => readFileSync(join(ROOT, "src", file), "utf8");
const layersWith = (pattern) => [
  ...new Set(files.filter((file) => pattern.test(code(file))).map((file) => LAYERS[layer(file)])),
];

it("has imports that point down only", () => {
  for (const file of files) {
    for (const [, path] of code(file).matchAll(/from "(\.[^"]+)"/g)) {
      assert.ok(layer(join(dirname(file), path)) >= layer(file), `${file} imports ${path}`);
    }
  }
});

it("keeps esbuild in the commands, I/O out of the codecs, and the process in the gateways", () => {
  assert.deepEqual(layersWith(/from "esbuild"/), ["cli"]);
  assert.ok(!layersWith(/"node:(?:fs|net|child_process)/).includes("codec"));
  assert.deepEqual(layersWith(/^[^*`"/\n]*(?<!\.)\bprocess\.(?:env|argv|stdin|stdout|stderr)\b/m), ["gateway"]);
});
