// What a fetch handler needs of each server: the request as it was sent, and a reply that ends before waitUntil does.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { SET_UPS, startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { BUSYBOX, busybox, scratch, stub } from "../support/servers.ts";
import { buildProject, needs, until, writeFiles } from "../support/tools.ts";

const APP = `import { existsSync, writeFileSync } from "node:fs";
async function work(folder) {
  for (let turn = 0; turn < 3000 && !existsSync(folder + "/go"); turn++) await new Promise((done) => setTimeout(done, 10));
  writeFileSync(folder + "/done", "");
}
export default {
  fetch(request, _, context) {
    if (FORM.folder) context.waitUntil(work(FORM.folder));
    if (FORM.made) return new Response("made", { headers: { Location: "/cgi-bin/app.cgi" } });
    return Response.json({ url: request.url, headers: Object.fromEntries(request.headers) });
  },
};`;

const { root } = await buildProject({ "app.ts": APP }, ["--fastcgi", "dist/host"]);

for (const [name, options, start] of [
  ...SET_UPS.map((it) => [`${it.name}, ${it.mode}`, it.options, () => startGenerated(root, it)]),
  ["BusyBox httpd", needs(BUSYBOX), () => busybox(join(root, "dist"))],
  ["tscgi serve", {}, () => stub([], { cwd: root })],
]) {
  describe(name, options, () => {
    let server;
    before(async () => {
      server = await start();
    });
    after(() => server.stop());

    it("ends the reply first, and lets the work finish", async () => {
      const folder = scratch();
      assert.equal((await call(server.port, `/cgi-bin/app.cgi?folder=${folder}`)).status, 200);
      assert.equal(existsSync(join(folder, "done")), false);
      writeFiles(folder, { go: "" });
      await until(() => existsSync(join(folder, "done")));
    });

    if (name.startsWith("apache")) {
      it("keeps the body of a 200 that has a Location", async () => {
        const { status, text } = await call(server.port, "/cgi-bin/app.cgi?made=1");
        assert.deepEqual([status, text], [200, "made"]);
      });
    }

    it("passes the request on as it was sent", async () => {
      const target = "/%41+b%20c//%C3%A9%3F%25?q={a|b}&r=%2F+%41";
      const sent = { host: "example.org:81", authorization: "Bearer x", "x-name": "\xc3\xa9" };
      const { url, headers } = (await call(server.port, `/cgi-bin/app.cgi${target}`, { headers: sent })).json();
      // BusyBox has only the decoded path to give.
      const expected = name.startsWith("BusyBox") ? target.replace("%41", "A").replace("//", "/") : target;
      assert.equal(url, `http://example.org:81${expected}`);
      const added = /^(?:connection|x-forwarded-.*|via)$/;
      assert.deepEqual(Object.fromEntries(Object.entries(headers).filter(([key]) => !added.test(key))), sent);
    });
  });
}
