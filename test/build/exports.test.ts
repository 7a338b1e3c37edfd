// An app that does not reach the default export gets the fix, not a riddle.
import assert from "node:assert/strict";
import { it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { buildProject, tempFolder, tscgi } from "../support/tools.ts";

const APP = "const app = { fetch(request) { return new Response(new URL(request.url).pathname); } };";
const MISTAKES = {
  assigns: [`${APP} module.exports = app;`, /"export default app" in place of module\.exports/],
  names: [`${APP} export { app };`, /the export "app" is not used/],
  routes: [
    'import { router } from "tscgi/router"; const app = router({ "GET /": () => 204 });',
    /what router\(\) returns/,
  ],
  makes: [`${APP} export default () => app;`, /returns an app\. Call it/],
  promises: [`${APP} export default Promise.resolve(app);`, /It is a promise/],
  unwraps: [`${APP} export default app.fetch;`, /needs its object/],
  empty: ['export { default } from "./_empty.cjs";', /It is an empty object/],
  misnamed: ['export { default } from "./_app.js";', /_app\.js counts as an ES module.*\.cjs/],
};

it("says how to export an app", async () => {
  const scripts = Object.fromEntries(Object.entries(MISTAKES).map(([name, [code]]) => [`${name}.ts`, code]));
  const helpers = { "_empty.cjs": "exports.a;", "_app.js": `${APP} module.exports = app;` };
  const { cgi } = await buildProject({ ...scripts, ...helpers }, [], { type: "module" });
  for (const [name, [, advice]] of Object.entries(MISTAKES)) {
    const { status, stderr } = await callCgi(cgi(name));
    assert.equal(status, 500, name);
    assert.match(stderr, advice);
  }
});

it("names the entry of an import that is looked for in the main one", async () => {
  const cwd = tempFolder({ "package.json": "{}", "cgi-bin/a.ts": 'import { session } from "tscgi"; session();' });
  assert.match((await tscgi(["build"], { cwd })).stderr, /import \{ session \} from "tscgi\/session"/);
});
