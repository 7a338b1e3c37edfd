// One site, written for each of three frameworks, from a copy of dist/ on each generated configuration in each mode.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { URLENCODED } from "../support/cgi.ts";
import { SET_UPS, startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { scratch } from "../support/servers.ts";
import { needs, until } from "../support/tools.ts";
import { stopWarmHosts } from "../support/warm.ts";
import { deploy, needsFrameworks, scriptsIn } from "./project.ts";

const MOUNTS = { hono: "/hono", express: "/", fastify: "/apps/fastify" };
const BYTES = Buffer.from(Array.from({ length: 1_500_000 }, (_, at) => (at * 7 + (at >> 8)) & 255));
const FILES = {
  ...scriptsIn("sites"),
  ...Object.fromEntries(
    Object.keys(MOUNTS).map((app) => [`cgi-bin/${app}-mounted.ts`, `export { default } from "./${app}.ts";`]),
  ),
  "files/report.bin": BYTES,
};
const SETTINGS = {
  include: ["files"],
  scripts: Object.fromEntries(Object.entries(MOUNTS).map(([app, mount]) => [`${app}-mounted`, { mount }])),
};

/** Where each app answers, and what goes in front of the `Location` that it gives. */
const PLACES = Object.entries(MOUNTS).flatMap(([app, mount]) => [
  { title: app, base: `/cgi-bin/${app}.cgi`, prefix: "" },
  { title: `${app} at ${mount}`, base: mount.replace(/\/$/, ""), prefix: mount.replace(/\/$/, "") },
]);

const COLD_UNMOUNTED = { apache: "express", nginx: "fastify", lighttpd: "hono", caddy: "express" };

const builds = {};
const built = (...flags) => (builds[flags[0]] ??= deploy(FILES, SETTINGS, flags));

/** Reads an endless stream until it has `text`, and leaves. A server that waits for a full buffer takes too long. */
function readUntil(port, path, text) {
  return new Promise((resolve, reject) => {
    const options = { host: "127.0.0.1", port, path, agent: false, signal: AbortSignal.timeout(20_000) };
    get(options, (response) => {
      let got = "";
      response.on("error", reject).on("end", () => reject(new Error(`The stream ended after: ${got}`)));
      response.on("data", (piece) => {
        got += piece;
        if (!got.includes(text)) return;
        resolve({ type: response.headers["content-type"], got });
        response.destroy();
      });
    }).on("error", reject);
  });
}

function siteTests({ title, base, prefix }, port, isCold) {
  const ask = (path, options) => call(port(), base + path, options);

  it(`${title}: logs in, and redirects`, async () => {
    const { status, headers } = await ask("/login", { headers: { "Content-Type": URLENCODED }, body: "user=ada" });
    assert.deepEqual([status, headers.location], [303, `${prefix}/me`]);
    const cookies = headers["set-cookie"].map((line) => line.split(";")[0]);
    assert.deepEqual(cookies, ["user=ada", "seen=1"]);
    const me = await ask("/me?a=1", { headers: { Cookie: cookies.join("; ") } });
    assert.deepEqual(me.json(), { user: "ada", url: `http://127.0.0.1:${port()}/me?a=1` });
  });

  it(`${title}: takes an upload`, async () => {
    const form = new FormData();
    form.set("file", new File([BYTES], "a.bin"));
    const encoded = new Response(form);
    const body = Buffer.from(await encoded.arrayBuffer());
    const reply = await ask("/upload", { headers: Object.fromEntries(encoded.headers), body });
    assert.deepEqual(reply.json(), ["a.bin", createHash("sha256").update(BYTES).digest("hex")]);
  });

  it(`${title}: sends a download`, async () => {
    const { headers, bytes } = await ask("/download");
    assert.match(headers["content-disposition"], /^attachment; filename="?report\.bin"?$/);
    assert.ok(bytes.equals(BYTES));
  });

  it(`${title}: sends events as they come, until the client leaves`, async () => {
    const note = join(scratch(), "left");
    const { type, got } = await readUntil(port(), `${base}/events?note=${note}`, "tick 3");
    assert.match(type, /^text\/event-stream/);
    assert.match(got, /^data: tick 1 of \d+\n\ndata: tick 2 /);
    // A server's SIGTERM kills a cold script outright if it comes during a write.
    const isGone = () => !existsSync(`/proc/${/of (\d+)/.exec(got)[1]}/cwd`);
    await until(isCold ? isGone : () => existsSync(note), "the stream to close");
    assert.equal(isGone(), isCold);
  });
}

const WARM = SET_UPS.filter(({ mode }) => mode === "cgi").map((setUp) => ({ ...setUp, warm: true }));

for (const { name, mode, options, warm } of [...SET_UPS, ...WARM]) {
  const all = { ...options, ...needsFrameworks(), ...(warm && needs({ perl: "perl-base" })), concurrency: 3 };
  describe(`${name}, ${warm ? "warm" : mode}`, all, () => {
    let site, server;
    before(async () => {
      site = await (warm ? built("--warm") : built("--fastcgi", "dist/host"));
      server = await startGenerated(site, { name, mode });
    });
    after(async () => {
      await server?.stop();
      await stopWarmHosts(join(site, "dist/cgi-bin"));
    });
    const isCold = mode === "cgi" && !warm;
    // A cold request takes long, so there the servers share out the apps with no mount.
    const places = PLACES.filter(({ title }) => !isCold || title.includes(" at ") || title === COLD_UNMOUNTED[name]);
    for (const place of places) siteTests(place, () => server.port, isCold);
  });
}
