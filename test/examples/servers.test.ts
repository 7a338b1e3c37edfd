// The larger examples, through Apache.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { URLENCODED } from "../support/cgi.ts";
import { call } from "../support/http.ts";
import { APACHE, apache, scratch, scriptAlias } from "../support/servers.ts";
import { buildProject, needs, ROOT } from "../support/tools.ts";

describe("the examples under Apache", needs(APACHE), () => {
  let server;
  before(async () => {
    const { root, out } = await buildProject(join(ROOT, "cgi-bin"));
    cpSync(join(ROOT, "public"), join(root, "public"), { recursive: true });
    server = await apache(`DocumentRoot ${root}/public\n${scriptAlias(out, { NOTES_DIR: scratch() })}`);
  });
  after(() => server?.stop());
  const get = (path, options) => call(server.port, `/cgi-bin/${path}`, options);
  const send = (method, path, value) =>
    get(path, { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(value) });

  it("searches descriptions, keywords and text, and pages by its own URL", async () => {
    const first = (await get("search.cgi?q=TEA")).text;
    assert.match(first, /5 found\. Page 1 of 2.*boiling water &amp; four.*Crème brûlée/s);
    const next = new URL(/href="([^"]+)">Next/.exec(first)[1]);
    assert.equal(next.port, String(server.port));
    assert.match(
      (await call(server.port, next.pathname + next.search)).text,
      /Page 2 of 2.*<A HREF="https:\/\/example\.org\/scones">/s,
    );
    assert.match((await get("search.cgi?q=sencha")).text, /1 found.*green-tea/s);
    assert.match((await get("search.cgi?q=pour+sencha")).text, /1 found.*green-tea/s);
    assert.match((await get("search.cgi?q=viewport")).text, /0 found/);
  });

  it("creates, reads, changes and deletes a note", async () => {
    const created = await send("POST", "notes.cgi", { text: "<é>" });
    const path = `notes.cgi/${created.json().id}`;
    assert.deepEqual([created.status, created.headers.location], [201, `/cgi-bin/${path}`]);
    assert.match((await get(path, { headers: { Accept: "text/html,*/*;q=0.8" } })).text, /value="&lt;é&gt;"/);
    assert.equal((await get(path, { headers: { Accept: "image/png" } })).status, 406);
    assert.equal((await send("PUT", path, { text: "put" })).json().text, "put");
    const tunnelled = await get(`${path}?_method=PUT`, {
      headers: { "Content-Type": URLENCODED, Accept: "text/html" },
      body: "text=form",
    });
    assert.deepEqual([tunnelled.status, (await get(`${path}?_method=DELETE`)).json().text], [303, "form"]);
    assert.deepEqual((await send("PUT", path, null)).json(), { error: "A note needs a text." });
    assert.equal((await send("PATCH", path, {})).headers.allow, "GET, HEAD, PUT, DELETE");
    assert.deepEqual([(await get(path, { method: "DELETE" })).status, (await get(path)).status], [204, 404]);
  });

  it("loses none of 50 notes that arrive at once", async () => {
    const texts = Array.from({ length: 50 }, (_, at) => `note ${at}`);
    await Promise.all(texts.map((text) => send("POST", "notes.cgi", { text })));
    assert.deepEqual(
      (await get("notes.cgi"))
        .json()
        .map((note) => note.text)
        .sort(),
      texts.sort(),
    );
  });
});
