// `tscgi deploy` and `tscgi remote` with a folder on this machine, and no web server.
import assert from "node:assert/strict";
import { once } from "node:events";
import { appendFileSync, existsSync, readdirSync, readFileSync, readlinkSync, statSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { userInfo } from "node:os";
import { basename, join } from "node:path";
import { describe, it } from "node:test";
import { cksum } from "../../src/deploy/cksum.ts";
import { ROOT, run, tempFolder, writeFiles } from "../support/tools.ts";
import { project, snapshot } from "./project.ts";

const LONG_NAME = `${"é".repeat(60)}/${"n".repeat(120)}.txt`;

describe("a deploy to a folder", () => {
  const to = join(tempFolder(), `a 'b' "c" $(d)`);
  const site = project(
    {
      "cgi-bin/home.ts": "Utils.sendText(`one ${process.env.NAME}`);",
      "public/old.js": "old",
      "public/edited.txt": "as built",
      [`public/${LONG_NAME}`]: "long",
      "jobs/migrate.ts": "",
    },
    { scripts: { home: { mount: "/" } }, deploy: { to, user: userInfo().username } },
  );
  const live = () => basename(readlinkSync(join(to, "current")));
  const page = async () =>
    (await run(join(to, "current/cgi-bin/home.cgi"), [], { env: { REQUEST_METHOD: "GET" } })).stdout;
  let first;

  it("changes nothing in a dry run", async () => {
    assert.match((await site.succeed(["deploy", "--dry-run"])).stdout, /(\d+) of \1 files to send/);
    assert.equal(existsSync(to), false);
  });

  it("makes a private release, with the variables that were set before", async () => {
    await site.succeed(["remote", "env", "NAME=a b"]);
    await site.succeed(["deploy"]);
    first = live();
    assert.match(await page(), /one a b$/);
    for (const path of ["releases", "shared", "shared/.env"])
      assert.equal(statSync(join(to, path)).mode & 0o077, 0, path);
    assert.equal(existsSync(join(site.root, "dist")), false);
  });

  it("sends only what has changed here or there, and keeps an open page's files", async () => {
    appendFileSync(join(to, "current/public/edited.txt"), " and edited");
    site.change({ "cgi-bin/home.ts": 'Utils.sendText("two");', "public/old.js": null });
    assert.match((await site.succeed(["deploy"])).stdout, /^ {2}2 of \d+ files to send/m);
    assert.match(await page(), /two$/);
    assert.equal(statSync(join(to, "current/public", LONG_NAME)).nlink, 2);
    assert.equal(readFileSync(join(to, "current/public/edited.txt"), "utf8"), "as built");
    assert.equal(readFileSync(join(to, "current/public/old.js"), "utf8"), "old");
  });

  it("is undone by a job that fails, and by an addon that does not load", async () => {
    const before = snapshot(to);
    site.change(
      { "jobs/migrate.ts": 'console.log("bad column"); process.exit(4);' },
      { jobs: { migrate: { onDeploy: true } } },
    );
    await site.fail(["deploy"], /bad column.*exit code 4/s);
    site.change({
      "cgi-bin/home.ts": 'import "native";',
      "node_modules/native/package.json": '{ "name": "native", "version": "1.0.0" }',
      "node_modules/native/index.js": 'require("./addon.node");',
      "node_modules/native/addon.node": "for another machine",
    });
    await site.fail(["deploy"], /addon of native does not fit.*npm rebuild native/s);
    assert.deepEqual(snapshot(to), before);
  });

  it("rolls back", async () => {
    await site.succeed(["remote", "rollback"]);
    assert.equal(live(), first);
    assert.match(
      (await site.succeed(["remote", "status"])).stdout,
      /live\n.*rolled back\n.*They run cold.*No problems/s,
    );
    await site.fail(["remote", "rollback"], /no earlier release/);
  });

  it("refuses a variable that would fail every request", async () => {
    await site.fail(["remote", "env", "TSCGI_MAX_FIELD=1"], /is no setting/);
  });

  it("refuses a private folder in the web folder, and one that another tool uses", async () => {
    const web = tempFolder({ "other/releases/1/index.php": "" });
    await site.fail(
      ["deploy", "--to", join(web, "site"), "--web", web, "--url", "http://127.0.0.1:1/"],
      /anyone could fetch/,
    );
    await site.fail(["deploy", "--to", join(web, "other")], /tscgi did not make/);
    assert.deepEqual(readdirSync(web), ["other"]);
  });
});

describe("a site in layout 1", () => {
  /** Two releases with a web folder, as the first tscgi with `deploy` stored them. @HOME@ stands for the folder that they are in. */
  function restored() {
    const home = tempFolder();
    const { files, links } = JSON.parse(
      readFileSync(join(ROOT, "test/cases/deploy-layout-1.json"), "utf8").replaceAll("@HOME@", home),
    );
    writeFiles(home, files);
    // A stub names its site, so its checksum is that of the copy.
    const state = JSON.parse(files["site/.tscgi/state.json"]);
    state.web.ledger.files["cgi-bin/two.cgi"] = cksum(files["web/cgi-bin/two.cgi"]);
    writeFiles(home, { "site/.tscgi/state.json": JSON.stringify(state) });
    for (const [path, target] of Object.entries(links)) symlinkSync(target, join(home, path));
    return { home, site: project({}, { deploy: { to: join(home, "site") } }) };
  }

  it("can be rolled back", async () => {
    // It answers as the stub would.
    const server = createServer((request, reply) => reply.end(`tscgi release ${request.headers["tscgi-release"]}\n`));
    await once(server.listen(0, "127.0.0.1"), "listening");
    const { home, site } = restored();
    await site
      .succeed(["remote", "rollback", "--url", `http://127.0.0.1:${server.address().port}/`])
      .finally(() => server.close());
    const read = (path) => readFileSync(join(home, path), "utf8");
    assert.match(read("site/current/cgi-bin/one.cgi"), /"one"/);
    assert.deepEqual(
      [read("web/a.css"), read("web/new.js"), readdirSync(join(home, "web/cgi-bin"))],
      ["1", "2", [".htaccess", "one.cgi"]],
    );
    assert.match(read("web/.htaccess"), /^# mine\n# BEGIN.*RewriteRule \S+ \/cgi-bin\/one.cgi .*# END[^\n]*\n$/s);
    assert.equal(read("web/.htaccess").match(/# BEGIN/g).length, 1);
  });

  it("is refused once a newer tscgi has changed it", async () => {
    const { home, site } = restored();
    const file = "site/.tscgi/state.json";
    writeFiles(home, { [file]: readFileSync(join(home, file), "utf8").replace('"layout":1', '"layout":2') });
    const before = snapshot(home);
    await site.fail(["deploy"], /has layout 2, from a newer tscgi.*Update tscgi/);
    assert.deepEqual(snapshot(home), before);
  });
});
