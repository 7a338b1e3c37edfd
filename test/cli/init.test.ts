import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { needs, succeed, tempFolder, tscgi } from "../support/tools.ts";

async function init(files, ...args) {
  const cwd = tempFolder(files);
  return { cwd, read: (name) => readFileSync(join(cwd, name), "utf8"), ...(await tscgi(["init", ...args], { cwd })) };
}

it("has a plain project load .env, and ignore it", async () => {
  const { read } = await init({});
  assert.deepEqual(JSON.parse(read("package.json")).tscgi, { envFile: ".env" });
  assert.match(read(".gitignore"), /^\.env$/m);
});

it("gives each application its own cookie name, and a secret that git ignores", needs({ git: "git" }), async () => {
  const projects = await Promise.all([{}, { ".gitignore": "*.log" }].map((it) => init(it, "--template", "app")));
  const secrets = projects.map(({ read }) => /^TSCGI_SECRET=([\da-f]{64})$/m.exec(read(".env"))[1]);
  assert.notEqual(secrets[0], secrets[1]);
  const cookies = projects.map(({ read }) => /"(session_\w{8})"/.exec(read("cgi-bin/_app/cookie-name.ts"))[1]);
  assert.notEqual(cookies[0], cookies[1]);
  for (const [at, { cwd, stdout }] of projects.entries()) {
    assert.equal(statSync(join(cwd, ".env")).mode & 0o777, 0o600);
    assert.ok(!stdout.includes(secrets[at]));
    await succeed("git", ["init"], { cwd });
    assert.equal(
      (await succeed("git", ["check-ignore", ".env", "data/app.db"], { cwd })).stdout,
      ".env\ndata/app.db\n",
    );
  }
  assert.match(projects[1].read(".gitignore"), /^\*\.log\n/);
});

it("keeps an application's existing files, and says what they need", async () => {
  const files = { "package.json": "{}", ".env": "MINE=1", ".gitignore": ".env*\ndata\n" };
  const { read, stdout } = await init(files, "--template", "app");
  for (const [name, content] of Object.entries(files)) assert.equal(read(name), content);
  assert.match(stdout, /"mount":"\/".*TSCGI_SECRET in.*npm install .*valibot@.*--save-optional .*sqlite@/s);
});

it("names the templates, and writes nothing, if it is given another", async () => {
  const { cwd, code, stderr } = await init({}, "--template", "apps");
  assert.deepEqual([code, readdirSync(cwd)], [2, []]);
  assert.match(stderr, /hello or app, not "apps"\. Did you mean app\?/);
});
