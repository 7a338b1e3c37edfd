import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { it } from "node:test";
import { ROOT } from "./support/tools.ts";

/** From the top down. Folders in one row do not import each other. "." is the entries. */
const LAYERS = [
  ["."],
  ["cli"],
  ["deploy"],
  ["dev"],
  ["build"],
  ["gateway/bootstrap"],
  ["gateway/warm", "gateway/apps"],
  ["gateway/fastcgi"],
  ["gateway/resident", "gateway/cgi"],
  ["gateway/globals"],
  ["exchange"],
  ["toolkit"],
  ["perl"],
  ["api"],
  ["request", "response"],
  ["terminal", "system"],
  ["http"],
  ["text"],
  ["codec"],
];

const SOURCES = Object.fromEntries(
  readdirSync(join(ROOT, "src"), { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => [file, readFileSync(join(ROOT, "src", file), "utf8")]),
);

const folderOf = (file) => LAYERS.flat().find((it) => (it === "." ? !file.includes("/") : file.startsWith(`${it}/`)));
const depthOf = (file) => LAYERS.findIndex((row) => row.includes(folderOf(file)));

/** The files that `file` imports in any way: for names, for types, for side effects, or on demand. */
function importsOf(file, code) {
  const paths = code.matchAll(/\b(?:from|import|require)\s*\(?\s*["'`](\.\.?\/[^"'`]+)\.[jt]s["'`]/g);
  return [...paths].map(([, path]) => `${join(dirname(file), path)}.ts`);
}

function faultsIn(sources) {
  const faults = [];
  const visited = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) faults.push(`a circle: ${[...trail.slice(trail.indexOf(file)), file].join(" > ")}`);
    if (visited.has(file) || !(file in sources)) return;
    visited.add(file);
    if (!folderOf(file)) faults.push(`${file} is in no layer`);
    for (const target of importsOf(file, sources[file])) {
      if (folderOf(target) !== folderOf(file) && depthOf(target) <= depthOf(file))
        faults.push(`${file} imports ${target}`);
      visit(target, [...trail, file]);
    }
  };
  for (const file of Object.keys(sources)) visit(file, []);
  return faults;
}

it("has imports that point down only, with no circle", () => assert.deepEqual(faultsIn(SOURCES), []));

it("would notice each way to break that", () => {
  for (const [sources, fault] of [
    [{ "codec/a.ts": 'import type { B } from "../cli/b.js";' }, "codec/a.ts imports cli/b.ts"],
    [{ "codec/a.ts": 'import "../cli/b.js";' }, "codec/a.ts imports cli/b.ts"],
    [{ "codec/a.ts": "await import('../cli/b.js');" }, "codec/a.ts imports cli/b.ts"],
    [{ "codec/a.ts": 'export * from "../index.js";' }, "codec/a.ts imports index.ts"],
    [{ "new/a.ts": 'import { b } from "../cli/b.js";' }, "new/a.ts is in no layer"],
    [{ "cli/a.ts": 'import "./b.js";', "cli/b.ts": 'import "./a.js";' }, "a circle: cli/a.ts > cli/b.ts > cli/a.ts"],
  ]) {
    assert.deepEqual(faultsIn(sources), [fault]);
  }
});

it("keeps esbuild in the build, I/O out of the codecs, and the process out of what scripts call", () => {
  const users = (pattern, allowed) =>
    Object.keys(SOURCES).filter((file) => pattern.test(SOURCES[file]) && !allowed.test(file));
  assert.deepEqual(users(/from "esbuild"/, /^build\//), []);
  assert.deepEqual(users(/"node:(?:fs|net|child_process)/, /^(?!codec\/)/), []);
  assert.deepEqual(
    users(/^[^*`"/\n]*(?<!\.)\bprocess\.(?:env|argv|stdin|stdout|stderr)\b/m, /^(?:dev|gateway|terminal|system)\//),
    [],
  );
});
