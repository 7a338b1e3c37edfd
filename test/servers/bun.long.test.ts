import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { BUN, needsExtras } from "../support/extras.ts";
import { APACHE, apache, FCGIWRAP, NGINX, nginxWithFcgiwrap, scriptAlias } from "../support/servers.ts";
import { buildProject, FIXTURES, needs, tempFolder } from "../support/tools.ts";
import { requestSuite } from "./suite.ts";

async function build() {
  // The server's user may not be able to enter the checkout.
  const bun = join(tempFolder(), "bun");
  copyFileSync(BUN, bun);
  return (await buildProject(FIXTURES, ["--interpreter", bun])).out;
}

requestSuite("Bun under Apache", {
  ...needsExtras(),
  ...needs(APACHE),
  startServer: async () => apache(scriptAlias(await build())),
});

requestSuite("Bun under nginx with fcgiwrap", {
  ...needsExtras(),
  ...needs({ ...NGINX, ...FCGIWRAP }),
  startServer: async () => nginxWithFcgiwrap(await build()),
});
