import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { deployedCopy } from "../support/deployed.ts";
import { BUN, needsExtras } from "../support/extras.ts";
import { SET_UPS, startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { APACHE, apache, FCGIWRAP, NGINX, nginxWithFcgiwrap, scriptAlias } from "../support/servers.ts";
import { buildProject, FIXTURES, needs, tempFolder } from "../support/tools.ts";
import { requestSuite } from "./suite.ts";

let built;
function shipped() {
  built ??= buildProject(FIXTURES, ["--runtime", BUN]);
  return built;
}

let copy;
async function copiedScripts() {
  copy ??= deployedCopy((await shipped()).root);
  return join(await copy, "cgi-bin");
}

requestSuite("a shipped Bun under Apache", {
  ...needsExtras(),
  ...needs(APACHE),
  startServer: async () => apache(scriptAlias(await copiedScripts())),
});

requestSuite("a shipped Bun under nginx with fcgiwrap", {
  ...needsExtras(),
  ...needs({ ...NGINX, ...FCGIWRAP }),
  startServer: async () => nginxWithFcgiwrap(await copiedScripts()),
});

requestSuite("the server's own Bun under Apache", {
  ...needsExtras(),
  ...needs(APACHE),
  async startServer() {
    // The server's user may not be able to enter the checkout.
    const bun = join(tempFolder(), "bun");
    copyFileSync(BUN, bun);
    return apache(scriptAlias((await buildProject(FIXTURES, ["--interpreter", bun])).out));
  },
});

for (const { name, mode, options } of SET_UPS.filter((it) => it.mode === "cgi")) {
  it(`${name} runs a script on Bun, and hands out none of its files`, { ...needsExtras(), ...options }, async (t) => {
    const server = await startGenerated((await shipped()).root, { name, mode });
    t.after(server.stop);
    assert.equal((await call(server.port, "/cgi-bin/greet.cgi?name=Ada")).text, "Hello, Ada!");
    // A query with no "=" becomes arguments.
    for (const query of ["--version", "-e+1", "--+--help"])
      assert.match((await call(server.port, `/cgi-bin/greet.cgi?${query}`)).text, /^Hello/);
    for (const path of [".tscgi/.htgreet.cgi", ".tscgi/.htgreet.cgi.jsc", "%2etscgi/%2ehtgreet.cgi.jsc"])
      assert.match(String((await call(server.port, `/cgi-bin/${path}`)).status), /^40[034]$/, path);
  });
}
