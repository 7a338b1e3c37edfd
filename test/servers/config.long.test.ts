// Each server on exactly what `tscgi config` prints.
import assert from "node:assert/strict";
import { join } from "node:path";
import { it } from "node:test";
import { printConfig, SET_UPS, startGenerated } from "../support/generated.ts";
import { FCGIWRAP } from "../support/servers.ts";
import { buildProject, FIXTURES, needs, run, tempFolder, tscgi } from "../support/tools.ts";
import { deliveryTests } from "./delivery.ts";
import { requestSuite } from "./suite.ts";

const flags = ["--out", "my site/cgi-bin"];
const { root } = await buildProject(FIXTURES, [...flags, "--fastcgi", "dist/host"], { type: "module" });

for (const { name, mode, options } of SET_UPS) {
  requestSuite(`tscgi config ${name} --mode ${mode}`, {
    ...options,
    startServer: () => startGenerated(root, { name, mode, flags }),
    more(get) {
      deliveryTests(get);
      it("sends no file of the scripts' folder", async () => assert.ok((await get("package.json")).status >= 400));
      if (name === "apache" || name === "nginx") {
        it("leaves other pages to the server's compression", async () => {
          const { headers } = await get("form.cgi", { headers: { "Accept-Encoding": "gzip" } });
          assert.equal(headers["content-encoding"], "gzip");
        });
      }
    },
  });
}

it("prints units that systemd accepts", needs({ "systemd-analyze": "systemd", ...FCGIWRAP }), async () => {
  for (const args of [[], ["--mode", "cgi"], ["--listen", "127.0.0.1:9000"]]) {
    const folder = tempFolder({ "site.service": await printConfig(root, "systemd", ...flags, ...args) });
    const { code, stdout, stderr } = await run("systemd-analyze", ["verify", join(folder, "site.service")]);
    assert.deepEqual([code, stdout + stderr], [0, ""]);
  }
});

it("hides no file of a unit in a private /tmp, and claims no other service's folder", async () => {
  const name = /RuntimeDirectory=(.*)/.exec(await printConfig(root, "systemd"))[1];
  for (const [args, isPrivate, folder] of [
    [[], true, name],
    [["--listen", `unix:/var/run/${name}/a/host.sock`], true, `${name}/a`],
    [["--listen", "unix:/tmp/host.sock"], false],
    [["--listen", "unix:/var/tmp/a/host.sock", "--mode", "cgi"], false],
    [["--listen", "unix:/run/nginx/host.sock"], true],
    [["--listen", `unix:/run/${name}-2/host.sock`], true],
    [["--fastcgi", "/tmp/host"], false, name],
  ]) {
    const unit = await printConfig(root, "systemd", "--out", "/srv/cgi-bin", "--fastcgi", "/srv/host", ...args);
    assert.deepEqual([/PrivateTmp/.test(unit), /RuntimeDirectory=(.*)/.exec(unit)?.[1]], [isPrivate, folder], unit);
  }
});

it("sizes the server's limit by the largest of the project's", async () => {
  const cwd = tempFolder({
    "package.json": '{ "tscgi": { "maxPostSize": 1000, "scripts": { "up": { "maxPostSize": "1MiB" } } } }',
  });
  assert.match((await tscgi(["config", "nginx"], { cwd })).stdout, /client_max_body_size 2097152;/);
});

it("refuses a path that would change the configuration's meaning", async () => {
  const { code, stdout } = await tscgi(["config", "nginx", "--out", '/a"; evil $b']);
  assert.deepEqual([code, stdout], [1, ""]);
});
