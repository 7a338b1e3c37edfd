// Replies that servers read in different ways: an HTTP status line, a bare Location, and an altered ETag.
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { SET_UPS, startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { APACHE, apache, BUSYBOX, busybox, scriptAlias, stub } from "../support/servers.ts";
import { buildProject, needs, tempFolder } from "../support/tools.ts";
import { stopWarmHosts } from "../support/warm.ts";

const PAGE = "A page that compresses well.\n".repeat(100);
const RAW = String.raw`process.stdout.write("HTTP/1.1 " + (FORM.status ?? "200 OK") + "\r\nContent-Type: text/plain\r\nX-Own: 1\r\n\r\nraw");`;
const SCRIPTS = {
  "nph-a.ts": `if (FORM.fail) throw new Error("no"); Utils.setCookie({ name: "a", value: "1" }); Utils.sendText("plain", { status: 201 });`,
  "nph-raw.ts": RAW,
  "raw.ts": RAW,
  "away.ts": String.raw`console.log("Location: http://example.org/\n");`,
  "file.ts": `await Utils.sendFile("${join(tempFolder({ "a.txt": PAGE }), "a.txt")}");`,
};
const cold = await buildProject(SCRIPTS, ["--fastcgi", "dist/host"]);
const warm = await buildProject(SCRIPTS, ["--warm"]);

const generated = SET_UPS.flatMap(({ name, mode, options }) =>
  Object.entries(mode === "cgi" ? { cold, warm } : { fastcgi: cold }).map(([label, { root }]) => [
    `${name}, ${label}`,
    options,
    () => startGenerated(root, { name, mode }),
  ]),
);

for (const [title, options, start] of [
  ...generated,
  ["busybox, cold", needs(BUSYBOX), () => busybox(join(cold.root, "dist"))],
  ["busybox, warm", needs(BUSYBOX), () => busybox(join(warm.root, "dist"))],
  ["serve", {}, () => stub([], { cwd: cold.root })],
]) {
  describe(title, options, () => {
    let server;
    before(async () => {
      server = await start();
    });
    after(async () => {
      await server?.stop();
      await stopWarmHosts(warm.out);
    });
    const get = (path, request) => call(server.port, path, request);

    it("gives a valid reply from an nph- script that uses Utils, or throws", async () => {
      const { status, headers, text } = await get("/cgi-bin/nph-a.cgi");
      assert.deepEqual([status, headers["set-cookie"]?.length, text], [201, 1, "plain"]);
      assert.equal((await get("/cgi-bin/nph-a.cgi?fail=1")).status, 500);
    });

    it("takes a printed status line, whatever the script's name", async () => {
      for (const path of ["/cgi-bin/nph-raw.cgi", "/cgi-bin/raw.cgi"]) {
        const { status, headers, text } = await get(path);
        assert.deepEqual([status, headers["x-own"], text], [200, "1", "raw"], path);
      }
      assert.equal((await get("/cgi-bin/raw.cgi?status=410+Gone")).status, 410);
    });

    it("makes a bare Location a 302", async () => {
      const { status, headers } = await get("/cgi-bin/away.cgi");
      assert.deepEqual([status, headers.location], [302, "http://example.org/"]);
    });

    if (title === "busybox, warm") {
      it("refuses a chunked body", async () => {
        assert.equal((await get("/cgi-bin/raw.cgi", { body: ["a=", "1"] })).status, 411);
      });
    }
  });
}

it("knows an ETag that Apache's compression has altered", needs(APACHE), async (t) => {
  const server = await apache(scriptAlias(cold.out));
  t.after(server.stop);
  const file = (more) => call(server.port, "/cgi-bin/file.cgi", { headers: { "Accept-Encoding": "gzip", ...more } });
  const { etag } = (await file()).headers;
  assert.match(etag, /-gzip"$/);
  for (const [headers, status] of [
    [{ "If-None-Match": etag }, 304],
    [{ "If-None-Match": '"other-gzip"' }, 200],
  ]) {
    assert.equal((await file(headers)).status, status, JSON.stringify(headers));
  }
});
