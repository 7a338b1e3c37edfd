// `tscgi deploy` and `tscgi remote` over ssh, to an account with no Node, whose scripts run under suEXEC in /~NAME/.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { run, start, TSCGI, until } from "../support/tools.ts";
import { project, snapshot, underLoad, VERSIONED, versioned } from "./project.ts";
import { account, SHARED_HOST, webServer } from "./shared-host.ts";

const SITE = `it's my "site" 100%`;
const OWN_RULES = "# mine, caf\xe9\r\nRedirect /nowhere /elsewhere";
const OWN_CRON = "MAILTO=\"\"\n0 0 31 2 * echo 'mine 100\\%'\n";
const ADA = { headers: { Authorization: `Basic ${btoa("ada:secret")}` } };

const WHERE = `import { dataPath } from "tscgi";
  console.error("seen", FORM.note ?? "");
  Utils.sendJson({ uid: process.getuid(), url: Utils.scriptUrl("/x"), path: Utils.getPathInfo(), data: dataPath(),
    user: Utils.remoteUser(), key: process.env.KEY });`;

const SLOW_JOB = `import { appendFileSync, existsSync } from "node:fs";
  import { dataPath } from "tscgi";
  appendFileSync(dataPath("runs"), "x");
  console.log("started");
  const timer = setInterval(() => existsSync(dataPath("go")) && clearInterval(timer), 20);`;

describe("a shared host", SHARED_HOST, () => {
  let user, server, site, base, folder, first;
  const get = (path, options) => server.get(base + path, options);
  const releases = () => readdirSync(join(folder, "releases"));

  before(async () => {
    user = await account();
    server = await webServer(user);
    base = `/~${user.name}`;
    folder = join(user.home, SITE);
    const password = `AuthType Basic\nAuthName Staff\nAuthUserFile ${user.home}/users\nRequire valid-user`;
    await user.write({
      users: `ada:{SHA}${createHash("sha1").update("secret").digest("base64")}\n`,
      "public_html/.htaccess": Buffer.from(OWN_RULES, "latin1"),
      ".nvm/versions/node/v18.0.0/bin/node": "#!/bin/sh\necho v18.0.0",
      "public_html/blog/index.html": "my blog",
      "public_html/cgi-bin/notes.txt": "my notes",
    });
    await user.shell("chmod +x .nvm/*/*/*/bin/node; crontab -", OWN_CRON);
    site = project(
      {
        ...versioned("1"),
        "cgi-bin/desk.ts": WHERE,
        "cgi-bin/plain.ts": WHERE,
        "cgi-bin/admin/tool.ts": WHERE,
        "cgi-bin/admin/.htaccess": password,
        "cgi-bin/page.ts": 'import url from "./_app.css?asset";\nUtils.sendText(url);',
        "cgi-bin/_app.css": "a { color: red }",
        "public/desk/a 'b'.css": "b {}",
        "public/desk/staff/.htaccess": password,
        "public/desk/staff/list.txt": "staff only",
        "public/old.js": "old",
        "public/old.html": "old",
        "jobs/slow.ts": SLOW_JOB,
        "jobs/echo.ts": `import { readFileSync } from "node:fs";
          console.log(JSON.stringify([process.argv.slice(2), readFileSync(0, "utf8")]));
          process.exitCode = 3;`,
        ".env": "TSCGI_SECRET=local-secret\nKEY=local-key\n",
      },
      {
        ...VERSIONED,
        envFile: ".env",
        scripts: { home: { mount: "/" }, desk: { mount: "/desk" } },
        jobs: { slow: { schedule: "0 0 31 2 *" }, echo: {} },
        deploy: { to: `${user.login}:${SITE}`, web: "public_html", url: `${server.origin}${base}/`, ssh: user.ssh },
      },
    );
    first = await site.succeed(["deploy"]);
  });
  after(async () => {
    await server?.stop();
    await user?.stop();
  });

  it("runs mounted and plain scripts as the account, below the user's path", async () => {
    assert.equal((await get("/")).text, "1,1,1");
    assert.equal((await get("/any/thing")).text, "1,1,1");
    const { uid, url, path, data } = (await get("/desk/tickets/1")).json();
    assert.deepEqual(
      [uid, url, path, data],
      [user.uid, `${server.origin}${base}/desk/x`, "/tickets/1", `${folder}/shared/data`],
    );
    assert.equal((await get("/desk", { body: "" })).status, 200);
    assert.equal((await get("/cgi-bin/plain.cgi/a")).json().url, `${server.origin}${base}/cgi-bin/plain.cgi/x`);
    assert.equal((await get("/desk/a%20'b'.css")).text, "b {}");
    assert.equal((await get("/old")).text, "1,1,1");
  });

  it("ships Node in place of the host's old one, shows the upload, makes a secret, and sends none of the project's", () => {
    assert.match(first.stdout, /no Node.*100% of/s);
    assert.match(first.stderr, /lacks these variables.*: KEY\./);
    assert.match(readFileSync(join(folder, "shared/.env"), "utf8"), /^TSCGI_SECRET=[\da-f]{64}\n$/);
  });

  it("says when a password file is not on the host", async () => {
    assert.doesNotMatch(first.stderr, /password file/);
    await user.shell("mv users users.away");
    await site
      .fail(["remote", "status"], /password file \S+\/users, named in public\/desk\/staff\/.htaccess, was not found/)
      .finally(() => user.shell("mv users.away users"));
  });

  it("serves an asset for a year, and no 404", async () => {
    assert.doesNotMatch(first.stderr, /_assets/);
    const { text: url } = await get("/cgi-bin/page.cgi");
    assert.equal((await server.get(url)).headers["cache-control"], "public, max-age=31536000, immutable");
    assert.equal((await get("/_assets/missing.css")).headers["cache-control"], undefined);
  });

  it("keeps the project's passwords, and leaves no way round them", async () => {
    for (const path of [
      "/cgi-bin/admin/tool.cgi",
      "/desk/staff/list.txt",
      "/desk/staff/page",
      "//desk/x/../staff/page",
    ]) {
      assert.equal((await get(path)).status, 401, path);
      assert.equal((await get(path, ADA)).status, 200, path);
    }
    for (const path of ["/desk/Staff/page", "/desk/%53TAFF", "/desk//Staff", "/desk/staff;x"])
      assert.equal((await get(path)).status, 403, path);
    assert.equal((await get("/desk/staff", ADA)).json().path, "/staff");
    assert.equal((await get("/cgi-bin/admin/tool.cgi", ADA)).json().user, "ada");
    for (const path of [
      "/cgi-bin/desk.cgi/staff/page",
      "/cgi-bin//desk.cgi",
      "/cgi-bin/desk/staff",
      "/cgi-bin/home.cgi",
    ])
      assert.equal((await get(path)).status, 404, path);
  });

  it("lets no other account read the code, the variables, the data or the logs", async () => {
    for (const path of [
      "current/cgi-bin/desk.cgi",
      "shared/.env",
      "shared/data",
      "shared/logs/site.log",
      ".tscgi/state.json",
    ]) {
      assert.ok(existsSync(join(folder, path)), path);
      assert.equal((await run("test", ["-r", join(folder, path)], { uid: 65534, gid: 65534 })).code, 1, path);
    }
  });

  it("puts only static files, rules and stubs in the web folder, beside the user's own", async () => {
    const web = snapshot(join(user.home, "public_html"));
    const files = Object.keys(web).filter((path) => web[path].startsWith("100") && !path.startsWith("_assets/"));
    const expected = `.htaccess blog/index.html cgi-bin/.htaccess cgi-bin/admin/.htaccess cgi-bin/admin/tool.cgi cgi-bin/desk.cgi
      cgi-bin/home.cgi cgi-bin/notes.txt cgi-bin/page.cgi cgi-bin/plain.cgi desk/staff/.htaccess desk/staff/list.txt old.html old.js`;
    assert.deepEqual(files.sort(), [...expected.split(/\s+/), "desk/a 'b'.css"].sort());
    assert.ok(web[".htaccess"].startsWith(`100644 ${OWN_RULES}\n# BEGIN tscgi`));
    assert.equal((await get("/blog/index.html")).text, "my blog");
    assert.equal((await get("/blog/")).text, "my blog");
    assert.equal((await get("/cgi-bin/notes.txt")).text, "my notes");
  });

  it("hands out no source, and opens no mount, once CGI or mod_rewrite is switched off", async () => {
    for (const options of [{ without: ["cgid"] }, { without: ["rewrite"] }, { rules: "AllowOverride None" }]) {
      const other = await webServer(user, options);
      try {
        for (const path of ["/cgi-bin/desk.cgi", "/cgi-bin/desk.cgi/staff/page", "/desk/x", "/"])
          assert.doesNotMatch((await other.get(base + path)).text, /uid|1,1,1/, `${JSON.stringify(options)} ${path}`);
      } finally {
        await other.stop();
      }
    }
  });

  it("sets a variable from stdin, and lists only names", async () => {
    const value = `a "b" 'c' $(d) \\n #e\nf`;
    await site.succeed(["remote", "env", "KEY=-"], { input: `${value}\n` });
    assert.equal((await get("/desk")).json().key, value);
    assert.equal((await site.succeed(["remote", "env"])).stdout, "TSCGI_SECRET\nKEY\n");
  });

  it("shows and follows the log", async () => {
    await get("/desk?note=before");
    const follower = start(process.execPath, [TSCGI, "remote", "logs", "--follow"], { cwd: site.root });
    try {
      await until(() => follower.stdout.includes("seen before"));
      await get("/desk?note=after");
      await until(() => follower.stdout.includes("seen after"));
    } finally {
      follower.child.kill();
      await follower.done;
    }
  });

  it("runs a job with its arguments, stdin and exit code", async () => {
    const words = ["--to", "a b", "$(c)", "'\"\n", ""];
    const { code, stdout } = await site.run(["remote", "job", "echo", ...words], { input: "in\nput" });
    assert.deepEqual([code, JSON.parse(stdout)], [3, [words, "in\nput"]]);
  });

  it("schedules a job beside the user's lines, and skips a run while the last is going", async () => {
    const table = await user.shell("crontab -l");
    assert.ok(table.startsWith(`${OWN_CRON}# BEGIN tscgi`), table);
    // cron takes the backslash off a %.
    const line = /^0 0 31 2 \* (.*\/job' slow)$/m.exec(table)[1].replaceAll("\\%", "%");
    const runs = () =>
      existsSync(join(folder, "shared/data/runs")) && readFileSync(join(folder, "shared/data/runs"), "utf8");
    const slow = user.shell(line);
    await until(runs);
    await user.shell(line);
    await user.write({ [`${SITE}/shared/data/go`]: "" });
    await slow;
    assert.equal(runs(), "x");
    await user.shell(line);
    assert.equal(runs(), "xx");
    assert.match(
      (await site.succeed(["remote", "logs"])).stdout,
      /slow: skipped.*slow: ended with exit code 0\nstarted/s,
    );
  });

  it("fails no request and mixes no releases, from cold to warm with a renamed script, and back", async () => {
    const { text: asset } = await get("/cgi-bin/page.cgi");
    site.change(
      {
        ...versioned("2", "main"),
        "cgi-bin/home.ts": null,
        "cgi-bin/_app.css": "a { color: blue }",
        "public/old.js": null,
        "public/old.html": null,
      },
      { scripts: { main: { mount: "/" }, desk: { mount: "/desk" } }, jobs: {} },
    );
    const answers = await underLoad(server.port, [`${base}/`, `${base}/x`, `${base}/old.js`], async () => {
      const { stdout } = await site.succeed(["deploy", "--warm"]);
      assert.match(stdout, /files to send, [\d.]+ (?:kB|[12](?:\.\d)? MB)/);
      assert.match((await site.succeed(["remote", "status"])).stdout, /live\n.*They run warm.*No problems/s);
      assert.equal((await get("/old.html")).text, "2,2,2");
      assert.equal((await server.get(asset)).text, "a{color:red}\n");
      assert.equal(await user.shell("crontab -l"), OWN_CRON);
      await site.succeed(["remote", "restart"]);
      await site.succeed(["remote", "rollback"]);
    });
    assert.deepEqual(answers, ["200 1,1,1", "200 2,2,2", "200 old"]);
    assert.equal((await get("/")).text, "1,1,1");
    assert.equal((await get("/old.html")).text, "old");
    assert.match(await user.shell("crontab -l"), /job' slow$/m);
    const [runtime] = readdirSync(join(folder, "current/tscgi-runtime"));
    assert.equal(statSync(join(folder, "current/tscgi-runtime", runtime, "node")).nlink, 2);
  });

  it("never shows a visitor a release that fails, and says why it does", async () => {
    const [web, kept] = [snapshot(join(user.home, "public_html")), releases()];
    site.change({ "cgi-bin/main.ts": 'throw new Error("no such table");', "public/new.txt": "new" });
    const answers = await underLoad(server.port, [`${base}/`], () =>
      site.fail(["deploy"], /no such table.*stays live/s),
    );
    assert.deepEqual(answers, ["200 1,1,1"]);
    assert.deepEqual([snapshot(join(user.home, "public_html")), releases()], [web, kept]);
  });

  it("logs a script that can't be started", async () => {
    await user.shell("chmod -x */current/cgi-bin/plain.cgi");
    assert.equal((await get("/cgi-bin/plain.cgi")).status, 500);
    assert.match(readFileSync(join(folder, "shared/logs/site.log"), "utf8"), /plain.cgi could not be started/);
    await site.fail(["remote", "status"], /plain.cgi is not executable/);
  });
});
