// Hosts of other kinds: what they forbid, where they put a site, and whom they run scripts as.
import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, describe, it } from "node:test";
import { codeBlocks } from "../support/manual.ts";
import { needs, run, succeed } from "../support/tools.ts";
import { project } from "./project.ts";
import { account, SHARED_HOST, webServer } from "./shared-host.ts";
import { deployFiles, script } from "./stand-in.ts";

const PASSWORD = "AuthType Basic\nAuthName Staff\nAuthUserFile /dev/null\nRequire valid-user";

const DESK = `import { appendFileSync, mkdirSync, readFileSync } from "node:fs";
  import { dataPath } from "tscgi";
  appendFileSync(dataPath("rows"), "+");
  mkdirSync(dataPath("private"), { recursive: true, mode: 0o700 });
  console.error("logged");
  Utils.sendText([Utils.scriptUrl("/x"), Utils.getPathInfo(), readFileSync(dataPath("rows"), "utf8"), "TSCGI_SECRET" in process.env].join());`;

describe("a host", SHARED_HOST, () => {
  let user, server;
  before(async () => {
    user = await account();
    user.install("node");
  });
  afterEach(async () => {
    await server?.stop();
    server = undefined;
    await user
      .shell("rm -rf site public_html www; mkdir -m 755 www")
      .catch(() => rmSync(join(user.home, "site"), { recursive: true }));
  });
  after(() => user?.stop());

  async function serve(options) {
    await server?.stop();
    server = await webServer(user, options);
  }
  const target = (web = "www", path = "/") => ({
    to: `${user.login}:site`,
    web,
    url: server.origin + path,
    ssh: user.ssh,
  });
  const HOME = { "cgi-bin/home.cgi": script("$SCRIPT_NAME $REDIRECT_URL") };
  const text = async (path) => (await server.get(path)).text;

  it("gets no line that its AllowOverride forbids, even one that it allowed before", async () => {
    await serve();
    await deployFiles(target(), HOME);
    await serve({ rules: "AllowOverride FileInfo\nOptions +ExecCGI" });
    // The old rules make all of the folder fail, so their owner has to remove them, as the message says.
    await assert.rejects(deployFiles(target(), HOME), /has a line that the host refuses/);
    await user.shell("rm www/.htaccess");
    await deployFiles(target(), HOME);
    assert.equal(await text("/a"), "/cgi-bin/home.cgi /a");
    assert.doesNotMatch(readFileSync(join(user.home, "www/cgi-bin/.htaccess"), "utf8"), /Options|CGIPassAuth/);
  });

  it("that runs scripts only in a cgi-bin with Options of its own, as Debian's userdir does", async () => {
    const more = `<Directory ${user.home}/public_html/cgi-bin>\nOptions ExecCGI\n</Directory>`;
    await serve({ rules: "AllowOverride FileInfo AuthConfig Limit Indexes", more });
    for (const _ of [1, 2]) await deployFiles(target("public_html", `/~${user.name}/`), HOME);
    assert.equal(await text(`/~${user.name}/a`), `/~${user.name}/cgi-bin/home.cgi /~${user.name}/a`);
  });

  it("gets no line that is too long for Apache, however many folders the site has", async () => {
    await serve();
    const folders = Array.from({ length: 40 }, (_, at) => `${"é".repeat(40)} #${at}`);
    await deployFiles(target(), {
      ...HOME,
      ...Object.fromEntries(folders.map((it) => [`public/${it}/index.html`, "page"])),
    });
    for (const folder of [folders[0], folders[9]]) {
      assert.equal(await text(`/${encodeURIComponent(folder)}`), `/cgi-bin/home.cgi /${folder}`);
      assert.equal(await text(`/${encodeURIComponent(folder)}/index.html`), "page");
    }
  });

  it("that keeps /cgi-bin/ for itself", async () => {
    await serve({
      more: "ScriptAlias /cgi-bin/ /nonexistent/\n<Directory /nonexistent>\nRequire all granted\n</Directory>\n<Location /cgi-bin/>\nRequire all granted\n</Location>",
    });
    await deployFiles(target(), HOME);
    assert.equal(await text("/a"), "/tscgi-bin/home.cgi /a");
  });

  it("that can't serve the site is named, with what to ask it for", async () => {
    for (const [options, files, message] of [
      [{ rules: "AllowOverride FileInfo" }, {}, /does not run scripts.*Options ExecCGI/],
      [{ without: ["cgid"] }, {}, /was sent as text/],
      [{ without: ["rewrite"] }, {}, /has a mount, and the host ignores rewrite rules/],
      [
        { rules: "AllowOverride FileInfo Options" },
        { "public/.htaccess": PASSWORD },
        /500 with the lines of public\/.htaccess/,
      ],
      [
        { rules: "AllowOverride FileInfo Options Nonfatal=Override" },
        { "cgi-bin/.htaccess": PASSWORD },
        /password .* would not hold/,
      ],
    ]) {
      await serve(options);
      await assert.rejects(deployFiles(target(), { ...HOME, ...files }), message);
      assert.equal(await user.shell("ls -A www"), "");
    }
    await assert.rejects(deployFiles(target("public_html"), HOME), /does not serve .*public_html/);
  });

  it("with a password on the whole site is deployed to again, and opened only when the project drops it", async () => {
    await serve();
    for (const file of ["public/.htaccess", "public/.htaccess", "cgi-bin/.htaccess", "cgi-bin/.htaccess"]) {
      await deployFiles(target(), { ...HOME, [file]: PASSWORD, "public/secret.pdf": "secret" });
      assert.equal((await server.get("/")).status, 401);
    }
    await deployFiles(target(), { ...HOME, "public/.htaccess": PASSWORD, "public/secret.pdf": "secret" });
    await deployFiles(target(), HOME);
    assert.equal(await text("/secret.pdf"), "/cgi-bin/home.cgi /secret.pdf");
  });

  it("serves a site in a folder, and one whose domain its own rules lead into a folder", async () => {
    const led = "RewriteEngine On\nRewriteCond %{REQUEST_URI} !^/my\\ club/\nRewriteRule (.*) /my\\ club/$1 [L]\n";
    const more = "RewriteEngine On\nRewriteRule ^/(.*) /club/$1 [PT]";
    for (const [options, files, web, path] of [
      [{}, {}, "www/club", "/club/"],
      [{}, { "www/.htaccess": led }, "www/my club", "/"],
      [{ more }, {}, "www/club", "/"],
    ]) {
      await user.shell("rm -rf site www; mkdir -m 755 www");
      await user.write({ "www/other.txt": "", ...files });
      await serve(options);
      const settings = { scripts: { desk: { mount: "/desk" } }, deploy: target(web, path) };
      const { stdout } = await project({ "cgi-bin/desk.ts": DESK }, settings).succeed(["deploy"]);
      assert.match(stdout, /Scripts run on the host's/);
      assert.equal(await text(`${path}desk/a%20b`), `${server.origin}${path}desk/x,/a b,++,true`, web);
      assert.equal((await server.get(`${path}cgi-bin/desk.cgi/a`)).status, 404);
    }
  });

  it("with no suEXEC shares the data between scripts and jobs, and the deploy says what that exposes", async () => {
    await serve({ suexec: false });
    const files = {
      "cgi-bin/desk.ts": DESK,
      "jobs/add.ts": DESK.replace(/(?:Utils|mkdirSync\().*/g, "").replace("+", "j"),
    };
    const site = project(files, {
      scripts: { desk: { mount: "/" } },
      jobs: { add: { onDeploy: true } },
      deploy: target(),
    });
    const { stderr } = await site.succeed(["deploy"]);
    assert.match(stderr, /Scripts run as www-data.*every account there can read the code and .env/);
    await site.succeed(["deploy"]);
    await site.succeed(["remote", "job", "add"]);
    await site.succeed(["remote", "env", "A=1"]);
    assert.equal(await text("/"), `${server.origin}/x,/,j+j++j+,true`);
    assert.equal((await site.succeed(["remote", "logs"])).stdout.match(/logged/g).length, 7);
  });

  it("with no suEXEC admits only the server's user, if it has setfacl", needs({ setfacl: "acl" }), async () => {
    await serve({ suexec: false });
    user.install("setfacl");
    const shared = join(user.home, "site/shared");
    await deployFiles(target(), {
      "cgi-bin/home.cgi": script(`$(echo row >${shared}/data/rows && cat ${shared}/.env ${shared}/data/rows)`),
    });
    assert.match(await text("/"), /^TSCGI_SECRET=\w+\nrow$/);
    for (const path of ["shared/.env", "shared/data/rows", "current/cgi-bin/home.cgi"])
      assert.equal(
        (await run("test", ["-r", join(user.home, "site", path)], { uid: 65534, gid: 65534 })).code,
        1,
        path,
      );
  });

  it("whose limit on memory is too low for Node gets the cause from the deploy, and from the status", async () => {
    await serve();
    const site = project({ "cgi-bin/desk.ts": DESK }, { deploy: target() });
    await site.succeed(["deploy"]);
    await serve({ more: `RLimitMEM ${300 * 1024 ** 2}` });
    site.change({}, { deploy: target() });
    await site.fail(["remote", "status"], /answers 500.*memory.*--runtime bun/is);
    await site.fail(["deploy", "--interpreter", process.execPath], /answers 500.*memory.*--runtime bun/is);
  });

  it("with only SFTP gets the same layout from the manual's recipe", async () => {
    await serve();
    const base = `/~${user.name}`;
    const files = { "cgi-bin/desk.ts": DESK, "public/desk/a.css": "a {}", "public/desk/staff/.htaccess": PASSWORD };
    const site = project(
      { ...files, "host.env": "TSCGI_SECRET=abc\nTSCGI_DATA_DIR=../shared/data\n" },
      { basePath: base, envFile: ".env", scripts: { desk: { mount: "/desk" } } },
    );
    await site.succeed(["build"]);
    await site.succeed(["config", "htaccess", "--write", "upload"]);
    const [first, later] = codeBlocks("docs/shared-hosting.md", "sftp");
    for (const input of [`mkdir public_html\nchmod 755 public_html\n${first}`, later])
      await succeed("sftp", ["-F", user.config, "-b", "-", user.login], { cwd: site.root, input });
    assert.equal(await text(`${base}/desk/a`), `${server.origin}${base}/desk/x,/a,+,true`);
    assert.equal(await text(`${base}/desk/a.css`), "a {}");
    assert.equal((await server.get(`${base}/desk/staff/x`)).status, 401);
    assert.equal(readFileSync(join(user.home, "site/shared/data/rows"), "utf8"), "+");
    assert.equal((await run("test", ["-r", join(user.home, "site/current/.env")], { uid: 65534, gid: 65534 })).code, 1);

    // The printed rules do the same from one file.
    await user.shell(
      "rm public_html/cgi-bin/.htaccess; cat >public_html/.htaccess",
      (await site.succeed(["config", "htaccess"])).stdout,
    );
    assert.match(await text(`${base}/desk/a`), /,\/a,\+\+,/);
    assert.equal((await server.get(`${base}/cgi-bin/desk.cgi`)).status, 404);
  });
});
