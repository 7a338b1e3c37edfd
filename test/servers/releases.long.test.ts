// The generated configurations on a link that is switched between releases.
import assert from "node:assert/strict";
import { cpSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { fakePackages } from "../support/deployed.ts";
import { SET_UPS, startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { succeed, TSCGI, tempFolder, until } from "../support/tools.ts";
import { stopWarmHosts } from "../support/warm.ts";

/** The script, its shipped package and its included file each tell their release. */
async function release(id, flags) {
  const root = tempFolder({
    "package.json": JSON.stringify({ name: "site", tscgi: { mount: "/", include: ["id.txt"], external: ["told"] } }),
    ...fakePackages({ told: { "index.js": `module.exports = "${id}";` } }),
    "id.txt": id,
    "public/id.txt": id,
    "cgi-bin/page.ts": `import { readFileSync } from "node:fs"; import { projectPath } from "tscgi";
      await new Promise((done) => setTimeout(done, 20));
      Utils.sendText("${id}" + (await import("told")).default + readFileSync(projectPath("id.txt")));`,
  });
  await succeed(process.execPath, [TSCGI, "build", ...flags], { cwd: root });
  return root;
}

const projects = {};
for (const [kind, flags] of Object.entries({ plain: ["--fastcgi", "dist/host"], warm: ["--warm"] }))
  projects[kind] = { a: await release("a", flags), b: await release("b", flags) };

const WARM = SET_UPS.filter(({ name, mode }) => mode === "cgi" && ["apache", "nginx"].includes(name));

for (const { name, mode, options, kind = "plain" } of [...SET_UPS, ...WARM.map((it) => ({ ...it, kind: "warm" }))]) {
  it(`switches with no request failing or mixing two releases, under ${name}, ${mode}, ${kind}`, options, async (t) => {
    const site = tempFolder();
    for (const id of ["a", "b"])
      cpSync(join(projects[kind][id], "dist"), join(site, id), { recursive: true, verbatimSymlinks: true });
    const dist = join(site, "current");
    symlinkSync("a", dist);
    const server = await startGenerated(projects[kind].a, { name, mode, dist });
    t.after(async () => {
      await server.stop();
      for (const id of ["a", "b"]) await stopWarmHosts(join(site, id, "cgi-bin"));
    });
    const seen = [];
    let isDone = false;
    const ask = async (path) => {
      while (!isDone) seen.push(await call(server.port, path).then(({ status, text }) => `${status} ${text}`, String));
    };
    const clients = [ask("/"), ask("/x"), ask("/y")];
    try {
      await until(() => seen.length > 2);
      for (const id of ["b", "a"]) {
        symlinkSync(id, `${dist}.new`);
        renameSync(`${dist}.new`, dist);
        server.reload();
        await until(() => seen.slice(-3).every((reply) => reply === `200 ${id.repeat(3)}`));
        await until(async () => (await call(server.port, "/id.txt")).text === id);
      }
    } finally {
      isDone = true;
      await Promise.all(clients);
      assert.deepEqual([...new Set(seen)].sort(), ["200 aaa", "200 bbb"], server.log());
    }
  });
}
