// dataPath on real servers: it works on the generated configurations, and refuses a folder that a server publishes.
import assert from "node:assert/strict";
import { chmodSync, existsSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { SET_UPS, startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { APACHE, apache, BUSYBOX, busybox } from "../support/servers.ts";
import { buildProject, needs, until, writeFiles } from "../support/tools.ts";
import { RUN_SCRIPTS } from "./hand-written-htaccess.ts";

async function build(...flags) {
  const script = 'import { dataPath } from "tscgi"; Utils.sendJson([dataPath(), process.env.DOCUMENT_ROOT ?? ""]);';
  const { root, out } = await buildProject({ "app.ts": script }, flags);
  const dist = join(root, "dist");
  chmodSync(dist, 0o777);
  return { root, out, dist };
}

const [served, exposed] = [await build("--fastcgi", "dist/host"), await build()];

for (const { name, mode, options } of SET_UPS) {
  it(`has a data folder under ${name}, ${mode}`, options, async (t) => {
    const server = await startGenerated(served.root, { name, mode });
    t.after(server.stop);
    const [folder, documentRoot] = (await call(server.port, "/cgi-bin/app.cgi")).json();
    assert.equal(folder, join(served.dist, "data"));
    if (name === "caddy") assert.equal(documentRoot, "");
  });
}

const { dist, out } = exposed;
const allowed = `<Directory ${dist}>\nAllowOverride All\nRequire all granted\n</Directory>`;
writeFiles(out, { ".htaccess": RUN_SCRIPTS });

for (const [title, programs, start, prefix = ""] of [
  ["Apache's document root", APACHE, () => apache(`DocumentRoot ${dist}\n${allowed}`)],
  ["an alias of the whole build", APACHE, () => apache(`Alias /club ${dist}\n${allowed}`), "/club"],
  ["the home of BusyBox httpd", BUSYBOX, () => busybox(dist)],
  [
    "a root that is added to Caddy's site",
    { caddy: "caddy", fcgiwrap: "fcgiwrap" },
    () =>
      startGenerated(exposed.root, {
        name: "caddy",
        mode: "cgi",
        edit: (text) => text.replace(/bind .*/, `$&\nroot * ${dist}`),
      }),
  ],
]) {
  it(`stores nothing in ${title}`, needs(programs), async (t) => {
    const server = await start();
    t.after(server.stop);
    assert.equal((await call(server.port, `${prefix}/cgi-bin/app.cgi`)).status, 500);
    await until(() => /A URL could lead to the data folder/.test(server.log()));
    assert.equal(existsSync(join(dist, "data")), false);
  });
}
