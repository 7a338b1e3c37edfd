import assert from "node:assert/strict";
import { it } from "node:test";
import { APACHE, apache, FCGIWRAP, NGINX, nginxWithFcgiwrap, scriptAlias, stub } from "../support/servers.ts";
import { buildProject, FIXTURES, needs, WEB_USER } from "../support/tools.ts";
import { requestSuite } from "./suite.ts";

const { out } = await buildProject(FIXTURES);

const asWebUser = (get) =>
  it("runs scripts as the server's user, in their folder", async () => {
    const { uid, cwd } = (await get("echo.cgi")).json();
    assert.deepEqual([uid, cwd], [WEB_USER.uid ?? process.getuid(), out]);
  });

requestSuite("Apache with mod_cgid", {
  ...needs(APACHE),
  startServer: () => apache(scriptAlias(out)),
  more: asWebUser,
});

requestSuite("Apache with mod_cgi", {
  ...needs(APACHE),
  startServer: () => apache(scriptAlias(out), ["cgi"], "prefork"),
});

requestSuite("nginx with fcgiwrap", {
  ...needs({ ...NGINX, ...FCGIWRAP }),
  startServer: () => nginxWithFcgiwrap(out),
  more: asWebUser,
});

requestSuite("the stub server", { startServer: () => stub([FIXTURES]), showsErrors: true });
