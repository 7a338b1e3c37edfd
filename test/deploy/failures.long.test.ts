// Whatever goes wrong in a deploy, the last release stays live and nothing is left behind.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readdirSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { rollBack } from "../../src/deploy/rollback.ts";
import { lock } from "../../src/deploy/steps/lock.ts";
import { call } from "../support/http.ts";
import { APACHE, apache, BUSYBOX } from "../support/servers.ts";
import { needs, PATH, run, succeed, tempFolder, which, writeFiles } from "../support/tools.ts";
import { snapshot } from "./project.ts";
import { SHARED_HOST } from "./shared-host.ts";
import { deployFiles, onSite, script } from "./stand-in.ts";

// Between the two, a script is renamed, a file changes, a page leaves, and a file and a folder take each other's place.
const ONE = {
  "cgi-bin/one.cgi": script("one"),
  "public/a.css": "1",
  "public/gone.html": "1",
  "public/x": "1",
  "public/y/z": "1",
};
const TWO = {
  "cgi-bin/two.cgi": script("two"),
  "public/a.css": "2",
  "public/new/b.js": "2",
  "public/x/z": "2",
  "public/y": "2",
};

describe("a deploy that goes wrong", needs(APACHE), () => {
  const root = tempFolder();
  let server;
  let count = 0;
  before(async () => {
    const site = `DocumentRoot ${root}\n<Directory ${root}>\nAllowOverride All\nRequire all granted\n</Directory>`;
    server = await apache(site, ["cgid", "rewrite"]);
  });
  after(() => server?.stop());

  /** A site with ONE live. */
  async function deployed(home = tempFolder()) {
    const name = `web${count++}`;
    const settings = { to: join(home, "site"), web: join(root, name), url: `http://127.0.0.1:${server.port}/${name}/` };
    writeFiles(settings.web, { ".htaccess": "# mine\n" });
    await deployFiles(settings, ONE);
    const state = () => [snapshot(settings.to), snapshot(settings.web)];
    const get = async (path = "") => (await call(server.port, `/${name}/${path}`)).text;
    return { settings, state, get };
  }

  const isCommit = (words) => words[1] === "rm" && words[2].endsWith("/undo");

  it("changes nothing, whichever step the connection is cut at", async () => {
    const { settings, state, get } = await deployed();
    const before = state();
    let isPastCommit = false;
    for (let cutAt = 0; !isPastCommit; cutAt++) {
      let changes = 0;
      const beforeCommand = async (words) => {
        if (words[0] !== "locked" || changes++ < cutAt) return;
        isPastCommit = isCommit(words);
        throw new Error("cut");
      };
      await assert.rejects(deployFiles(settings, TWO, { beforeCommand }), /cut/);
      assert.deepEqual(state(), before, `cut at change ${cutAt}`);
    }
    assert.equal(await get(), "one");
    await deployFiles(settings, TWO);
    assert.deepEqual(
      [await get(), await get("a.css"), await get("x/z"), await get("y"), await get("gone.html")],
      ["two", "2", "2", "2", "two"],
    );
  });

  it("changes nothing if the connection is cut within the upload", async () => {
    const { settings, state } = await deployed();
    const before = state();
    // It passes on the first megabyte as it comes, and runs the command here.
    const ssh = `sh -c 'stdbuf -o0 head -c 1000000 | sh -c "$2"' ssh`;
    const files = { ...TWO, "public/large": randomBytes(3_000_000) };
    await assert.rejects(
      deployFiles({ ...settings, to: `host:${settings.to}`, ssh }, files),
      /connection to host was lost|failed on the host/,
    );
    assert.deepEqual(state(), before);
  });

  it("is undone by the next one if the host's shell was killed", async () => {
    for (const isMoment of [(words) => words[2]?.endsWith("/releases"), (words) => words[2] === "finish", isCommit]) {
      const { settings, state } = await deployed();
      const before = state();
      const beforeCommand = (words, attempt) => isMoment(words) && attempt(["eval", "kill -9 $$"]);
      await assert.rejects(deployFiles(settings, TWO, { beforeCommand }), /was lost/);
      assert.notDeepEqual(state(), before);
      await onSite(settings, (site) => lock(site, false));
      assert.deepEqual(state(), before);
    }
  });

  it("is undone if the site answers 500 only once it is live", async () => {
    const { settings, state } = await deployed();
    const before = state();
    const failing = script("two").replace("\n", '\n[ -z "$REDIRECT_tscgi_mount" ] || exit 1\n');
    await assert.rejects(deployFiles(settings, { ...TWO, "cgi-bin/two.cgi": failing }), /answers 500/);
    assert.deepEqual(state(), before);
  });

  it("leaves the web folder as it was if it is the first", async () => {
    const web = join(root, "first");
    writeFiles(web, { "mine.txt": "mine" });
    const settings = { to: join(tempFolder(), "site"), web, url: `http://127.0.0.1:${server.port}/first/` };
    const failing = '#!/bin/sh\necho "no such table" >&2\n';
    await assert.rejects(deployFiles(settings, { ...ONE, "cgi-bin/one.cgi": failing }), /answers 500.*no such table/s);
    assert.deepEqual([readdirSync(web), readdirSync(join(settings.to, "releases"))], [["mine.txt"], []]);
  });

  it("stops at a file of the user's, at a rule that takes the site's address, and at a link to the data", async () => {
    const { settings, state } = await deployed();
    for (const [spoil, message, undo] of [
      [() => writeFiles(settings.web, { "new/b.js": "mine" }), /Move them away.*new\/b.js/s, "new"],
      [
        () => symlinkSync(join(settings.to, "shared/data"), join(settings.web, "data")),
        /Anyone can fetch what is in .*shared\/data/,
        "data",
      ],
      [
        () => writeFiles(settings.web, { ".htaccess": "RewriteEngine On\nRewriteRule ^$ a.css [END]\n" }),
        /does not lead to the script/,
      ],
    ]) {
      spoil();
      const before = state();
      await assert.rejects(deployFiles(settings, TWO), message);
      assert.deepEqual(state(), before);
      if (undo) rmSync(join(settings.web, undo), { recursive: true });
    }
  });

  it("changes nothing on a full disk", SHARED_HOST, async () => {
    const disk = tempFolder();
    await succeed("mount", ["-t", "tmpfs", "-o", "size=1m,mode=755", "tmpfs", disk]);
    try {
      const { settings, state, get } = await deployed(disk);
      const before = state();
      await assert.rejects(
        deployFiles(settings, { ...TWO, "public/large": randomBytes(3_000_000) }),
        /No space left|Wrote only/,
      );
      // The disk fills up after the switch, and the way back needs no space.
      const beforeCommand = async (words) => {
        if (words[2] === "switch") await run("sh", ["-c", `cat /dev/zero >${disk}/filler`]);
      };
      await assert.rejects(deployFiles(settings, TWO, { beforeCommand }), /space|write|I\/O/i);
      assert.deepEqual([state(), await get()], [before, "one"]);
    } finally {
      await succeed("umount", [disk]);
    }
  });

  it("works and is undone with BusyBox's shell and utilities, and with bash", needs(BUSYBOX), async () => {
    const applets = (await succeed("busybox", ["--list"])).stdout.trim().split("\n");
    const [busybox, bash] = [tempFolder(), tempFolder()];
    for (const name of applets) symlinkSync(which("busybox"), join(busybox, name));
    symlinkSync(which("bash"), join(bash, "sh"));
    for (const path of [busybox, bash]) {
      const { settings, state, get } = await deployed();
      const there = { ...settings, to: `host:${settings.to}`, ssh: `env PATH=${path}:${PATH} sh -c 'eval "$2"' ssh` };
      const before = state();
      const beforeCommand = (words) => assert.ok(!isCommit(words), "cut");
      await assert.rejects(deployFiles(there, TWO, { beforeCommand }), /cut/);
      assert.deepEqual(state(), before);
      const long = `${"é".repeat(70)}/${"n".repeat(110)}`;
      for (const _ of [1, 2]) await deployFiles(there, { ...TWO, [`public/${long}`]: "long" });
      assert.deepEqual([await get(), await get(encodeURI(long))], ["two", "long"]);
      assert.equal(statSync(join(settings.to, "current/public", long)).nlink, 2);
    }
  });

  it("keeps a second deploy out, until that takes the lock on purpose", async () => {
    const { settings, get } = await deployed();
    const beforeCommand = async (words) => {
      if (words[2] !== "finish") return;
      await assert.rejects(deployFiles(settings, ONE), /Another deploy holds the lock.*--unlock/);
      await deployFiles(settings, { ...ONE, "cgi-bin/one.cgi": script("three") }, { unlock: true });
    };
    await assert.rejects(deployFiles(settings, TWO, { beforeCommand }), /taken over the lock/);
    assert.equal(await get(), "three");
  });

  it("prunes old releases with their static files, and skips a bad one in a rollback", async () => {
    const { settings, get } = await deployed();
    writeFiles(settings.to, { "releases/notes.txt": "mine" });
    const deployVersion = (version) =>
      deployFiles(settings, { "cgi-bin/one.cgi": script(version), [`public/${version}.js`]: "js" });
    const goBack = () => onSite(settings, async (site) => (await lock(site, false)) ?? rollBack(site, undefined));
    for (const version of "12345") await deployVersion(version);
    await goBack();
    await deployVersion("6");
    assert.equal(readdirSync(join(settings.to, "releases")).length, 5 + 1);
    assert.deepEqual(readdirSync(settings.web).sort(), [
      ".htaccess",
      "2.js",
      "3.js",
      "4.js",
      "5.js",
      "6.js",
      "cgi-bin",
    ]);
    await goBack();
    assert.equal(await get(), "4");
  });
});
