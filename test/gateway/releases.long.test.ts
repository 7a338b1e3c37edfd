// Resident hosts while their files change: a link that is switched between releases, and packages that arrive late.
import assert from "node:assert/strict";
import { cpSync, readdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { startHost } from "../support/fastcgi.ts";
import { buildProject, needs, tempFolder, until } from "../support/tools.ts";
import { stopWarmHosts, warmHosts } from "../support/warm.ts";

const build = (version, flags = []) =>
  buildProject(
    {
      "../node_modules/shipped/package.json": '{ "name": "shipped", "version": "1.0.0" }',
      "../node_modules/shipped/index.js": `exports.version = "${version}";`,
      "sub/page.ts": `import { version } from "shipped"; Utils.sendText("${version}" + version);`,
    },
    ["--warm", "--fastcgi", "dist/host", "--external", "shipped", ...flags],
  );
const builds = await Promise.all([build("a", ["--runtime", "node"]), build("b", ["--runtime", "node"])]);

/** Two releases, and `current`, which leads to the first. */
function releases(t) {
  const site = tempFolder();
  for (const [at, name] of ["a", "b"].entries()) {
    cpSync(join(builds[at].root, "dist"), join(site, name), { recursive: true });
    t.after(() => stopWarmHosts(join(site, name, "cgi-bin")));
  }
  const lead = (name) => {
    symlinkSync(name, join(site, "next"));
    renameSync(join(site, "next"), join(site, "current"));
  };
  lead("a");
  return { site, lead, script: join(site, "current/cgi-bin/sub/page.cgi") };
}

const MODES = {
  warm(_, { site, script }) {
    const TMPDIR = tempFolder();
    return {
      ask: () => callCgi(script, { TMPDIR }),
      isAlone: (old) => warmHosts(join(site, old, "cgi-bin")).length === 0,
    };
  },
  async FastCGI(t, { site, script }) {
    const host = await startHost(join(site, "current/host"));
    t.after(host.stop);
    // Only the file names the script here, and by the link.
    const ask = () => host.call("", { SCRIPT_NAME: "/x/y/page.cgi", SCRIPT_FILENAME: script });
    return { ask, isAlone: () => host.workers().length === 1, host };
  },
};

for (const [mode, start] of Object.entries(MODES)) {
  describe(`releases, ${mode}`, mode === "warm" ? needs({ perl: "perl-base" }) : {}, () => {
    it("follows a link there and back, fails and mixes no request, and leaves no old host", async (t) => {
      const layout = releases(t);
      const { ask, isAlone } = await start(t, layout);
      const seen = new Set();
      let [last, isRunning] = ["", true];
      const client = async () => {
        while (isRunning) {
          const { text, stderr } = await ask();
          last = text + stderr;
          seen.add(last);
        }
      };
      const clients = Promise.all([client(), client(), client()]);
      try {
        await until(() => last === "aa");
        for (const [old, next] of ["ab", "ba", "ab"]) {
          layout.lead(next);
          await until(() => last === next + next && isAlone(old));
        }
      } finally {
        isRunning = false;
        await clients;
      }
      assert.deepEqual([...seen].sort(), ["aa", "bb"]);
    });

    it("notices a package that changes after the host has loaded it", async (t) => {
      const layout = releases(t);
      const { ask } = await start(t, layout);
      assert.equal((await ask()).text, "aa");
      const packages = join(layout.site, "a/tscgi-packages");
      const file = readdirSync(packages, { recursive: true }).find((path) => path.endsWith("shipped/index.js"));
      writeFileSync(join(packages, file), 'exports.version = "new";');
      await until(async () => (await ask()).text === "anew");
    });
  });
}

it("reloads a FastCGI host on SIGHUP after its first release, Node and all, was pruned", async (t) => {
  const layout = releases(t);
  const { ask, host } = await MODES.FastCGI(t, layout);
  layout.lead("b");
  await until(async () => (await ask()).text === "bb" && host.workers().length === 1);
  rmSync(join(layout.site, "a"), { recursive: true });
  const [before] = host.workers();
  host.child.kill("SIGHUP");
  await until(() => !host.workers().includes(before));
  assert.equal((await ask()).text, "bb");
});
