// A whole application, from a copy of dist/ and on the generated configuration.
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { before, describe, it } from "node:test";
import { deployedCopy, needsPackages, projectWithPackages } from "../support/deployed.ts";
import { startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { APACHE, NGINX, scratch } from "../support/servers.ts";
import { needs, succeed, TSCGI, writeFiles } from "../support/tools.ts";
import { stopWarmHosts, warmHosts } from "../support/warm.ts";

const FILES = {
  "templates/gallery.ejs":
    "<h1><%= title %></h1><% for (const it of pictures) { %><p><%= it.name %> <%= it.size %><% } %>",
  "cgi-bin/gallery.ts": `import { join } from "node:path";
    import Database from "better-sqlite3";
    import ejs from "ejs";
    import sharp from "sharp";
    const db = new Database(process.env.DATABASE);
    db.exec("CREATE TABLE IF NOT EXISTS pictures (name TEXT, size TEXT)");
    export default async () => {
      if (FORM.name) {
        const { info } = await sharp(Utils.bytes()).resize(8).png().toBuffer({ resolveWithObject: true });
        db.prepare("INSERT INTO pictures VALUES (?, ?)").run(FORM.name, info.width + "x" + info.height);
      }
      const pictures = db.prepare("SELECT * FROM pictures").all();
      const template = join(import.meta.dirname, "../templates/gallery.ejs");
      Utils.sendHtml(await ejs.renderFile(template, { title: process.env.TITLE, pictures }));
    };`,
  "cgi-bin/on-import.ts": `import "dotenv/config"; Utils.sendJson([process.env.FROM_DOTENV]);`,
  "cgi-bin/on-call.ts": `import dotenv from "dotenv"; dotenv.config({ quiet: true });
    export default () => Utils.sendJson([process.env.FROM_DOTENV]);`,
  "cgi-bin/bystander.ts": "Utils.sendJson([process.env.FROM_DOTENV]);",
};

const picture = (height) => ({
  headers: { "Content-Type": "image/svg+xml" },
  body: `<svg xmlns="http://www.w3.org/2000/svg" width="16" height="${height}"/>`,
});

describe("an application with SQLite, sharp, templates and a .env", needsPackages(), () => {
  const copies = {};
  before(async () => {
    const root = projectWithPackages(FILES, { include: ["templates"], envFile: ".env" });
    for (const [mode, ...flags] of [["cold"], ["FastCGI", "--fastcgi", "dist/host"], ["warm", "--warm"]]) {
      await succeed(process.execPath, [TSCGI, "build", ...flags], { cwd: root });
      copies[mode] = await deployedCopy(root);
    }
  });

  for (const [mode, name, programs] of [
    ["cold", "apache", APACHE],
    ["warm", "apache", { ...APACHE, perl: "perl-base" }],
    ["FastCGI", "nginx", NGINX],
  ]) {
    it(`runs ${mode} under ${name}`, needs(programs), async (t) => {
      const dist = copies[mode];
      const [data, out] = [scratch(), join(dist, "cgi-bin")];
      writeFiles(dist, {
        ".env": `TITLE="Tea & cake"\nDATABASE=${data}/gallery.db\n`,
        "cgi-bin/.env": "FROM_DOTENV=dotenv\nDOTENV_CONFIG_QUIET=true\n",
      });
      const edit = (text) => (name === "apache" ? `${text}\nSetEnv TMPDIR ${data}` : text);
      const server = await startGenerated(dirname(dist), { name, mode: mode === "FastCGI" ? "fastcgi" : "cgi", edit });
      t.after(() => Promise.all([server.stop(), stopWarmHosts(out)]));
      const ask = (path, options) => call(server.port, path, options);

      await ask("/cgi-bin/gallery.cgi?name=%3Cone%3E", picture(8));
      await ask("/cgi-bin/gallery.cgi?name=two", picture(32));
      assert.equal((await ask("/cgi-bin/gallery.cgi")).text, "<h1>Tea &amp; cake</h1><p>&lt;one&gt; 8x4<p>two 8x16");

      for (const _ of [1, 2])
        for (const [script, value] of Object.entries({ "on-import": "dotenv", "on-call": "dotenv", bystander: null }))
          assert.equal((await ask(`/cgi-bin/${script}.cgi`)).text.trim(), JSON.stringify([value]), script);

      for (const path of ["/.env", "/cgi-bin/.env", "/cgi-bin/../.env", "/templates/gallery.ejs"]) {
        const { status, text } = await ask(path);
        assert.ok([400, 403, 404].includes(status), `${path}: ${status} ${text}`);
      }
      assert.equal(warmHosts(out).length, mode === "warm" ? 1 : 0);
    });
  }
});
