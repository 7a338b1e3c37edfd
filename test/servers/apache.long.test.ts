// Apache's own features: error documents, resource limits and suEXEC.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { after, before, describe, it } from "node:test";
import { MULTIPART, multipart, URLENCODED } from "../support/cgi.ts";
import { printConfig } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { APACHE, apache, scratch, together } from "../support/servers.ts";
import { buildProject, FIXTURES, needs, PATH, succeed, tempFolder, writeFiles } from "../support/tools.ts";
import { stopWarmHosts, warmHosts } from "../support/warm.ts";
import { deliveryTests } from "./delivery.ts";
import { RUN_SCRIPTS } from "./hand-written-htaccess.ts";
import { requestSuite } from "./suite.ts";

const NEEDS = { ...APACHE, perl: "perl-base" };

const SCRIPTS = {
  "error.ts": 'Utils.sendText(`Sorry, ${FORM.name ?? "nobody"}`, { status: Number(process.env.REDIRECT_STATUS) });',
  "busy.ts": `const start = process.cpuUsage();
    const used = () => process.cpuUsage(start).user + process.cpuUsage(start).system;
    while (used() < 150_000);
    Utils.sendText("done");`,
};

for (const mode of ["cold", "warm"]) {
  describe(`Apache, ${mode}`, needs(NEEDS), () => {
    let server;
    before(async () => {
      const { root, out } = await buildProject(SCRIPTS, mode === "warm" ? ["--warm"] : []);
      const site = `${await printConfig(root, "apache")}
        SetEnv TMPDIR ${scratch()}
        RLimitCPU 2
        ErrorDocument 403 /cgi-bin/error.cgi?name=Ada
        ErrorDocument 404 /cgi-bin/error.cgi?name=Ada`;
      server = together(await apache(site), { stop: () => stopWarmHosts(out), log: () => "" });
    });
    after(() => server?.stop());

    it("shows the page of an ErrorDocument that reads FORM after a POST", async () => {
      for (const [type, body] of [
        [URLENCODED, "a=1"],
        [URLENCODED, ["a=", "1"]],
        [MULTIPART, multipart(['name="f"; filename="a"', "x".repeat(200_000)])],
      ]) {
        for (const [path, status] of Object.entries({ "/cgi-bin/missing.cgi": 404, "/closed": 403 })) {
          const reply = await call(server.port, path, { headers: { "Content-Type": type }, body });
          assert.deepEqual([reply.status, reply.text], [status, "Sorry, Ada"]);
        }
      }
    });

    if (mode === "warm") {
      it("fails no request when all of them together pass RLimitCPU", async () => {
        for (let count = 1; count <= 16; count++) {
          assert.equal((await call(server.port, "/cgi-bin/busy.cgi")).text, "done", `request ${count}`);
        }
        assert.doesNotMatch(server.log(), /runs cold/);
      });
    }
  });
}

const NOBODY = 65534;
const canMount = () => spawnSync("unshare", ["--mount", "true"], { env: { PATH } }).status === 0;
const SUEXEC = {
  ...needs({ ...NEEDS, "/usr/lib/apache2/suexec-custom": "apache2-suexec-custom" }),
  ...(!canMount() && { skip: "needs root, with the right to make a mount namespace" }),
};

/** A shared host: the account `nobody` owns the files, and has only an .htaccess to set them up with. */
async function sharedHost(flags) {
  const { root, out } = await buildProject(FIXTURES, flags);
  writeFiles(out, { ".htaccess": `${RUN_SCRIPTS}\nSetEnv TSCGI_MAX_FIELDS 1\nSetEnv TMPDIR /missing\n` });
  await succeed("chown", ["-R", `${NOBODY}:${NOBODY}`, root]);
  const site = `SuexecUserGroup nobody nogroup
    DocumentRoot ${root}/dist
    <Directory ${root}/dist>
      AllowOverride All
      Require all granted
    </Directory>`;
  // The paths of suEXEC's settings and log are compiled in, so this server alone sees other folders there.
  const mounts = { "/etc/apache2/suexec": tempFolder({ "www-data": `${root}\n#\n` }), "/var/log/apache2": scratch() };
  const server = await apache(site, ["cgid", "suexec"], "event", mounts);
  return { ...together(server, { stop: () => stopWarmHosts(out), log: () => "" }), out };
}

function asAccount(get) {
  it("runs scripts as the account, and drops what SetEnv gives them", async () => {
    const { uid, env, form } = (await get("echo.cgi?a=1&b=2")).json();
    assert.deepEqual([uid, env.TSCGI_MAX_FIELDS, env.TMPDIR, form], [NOBODY, undefined, undefined, { a: "1", b: "2" }]);
  });

  it("sends no other file of the folder", async () => {
    for (const file of ["", "package.json", ".htaccess", ".tscgi/.ht_host.cgi"]) {
      assert.equal((await get(file)).status, 403, file);
    }
  });
}

requestSuite("suEXEC with an .htaccess", {
  ...SUEXEC,
  startServer: () => sharedHost([]),
  more(get) {
    asAccount(get);
    deliveryTests(get);
  },
});

describe("suEXEC, warm", SUEXEC, () => {
  let server;
  before(async () => {
    server = await sharedHost(["--warm"]);
  });
  after(() => server?.stop());
  const get = (path) => call(server.port, `/cgi-bin/${path}`);

  asAccount(get);

  it("answers from one host", async () => {
    assert.deepEqual([(await get("echo.cgi")).json().pid], warmHosts(server.out));
  });
});
