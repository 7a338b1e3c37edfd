// Behind Apache's mod_cache, one visitor's failure must not become the next visitor's page.
import assert from "node:assert/strict";
import { join } from "node:path";
import { it } from "node:test";
import { call } from "../support/http.ts";
import { APACHE, apache, scratch, scriptAlias } from "../support/servers.ts";
import { buildProject, needs, tempFolder } from "../support/tools.ts";

const SCRIPT = `import { HttpError } from "tscgi";
  const RULE = "public, max-age=600";
  const send = (options) => Utils.sendFile(process.env.FILE, options);
  const ways = {
    option: () => send({ cache_control: RULE }),
    expires: () => send({ expires: "+10m" }),
    before: () => [Utils.setHeader("Cache-Control", RULE), Utils.setHeader("Expires", "Fri, 01 Jan 2100 00:00:00 GMT"), send()],
    after: () => send().then(() => Utils.setHeader("Cache-Control", RULE)),
  };
  await ways[FORM.way]();
  const failure = Utils.requestHeader("X-Fail");
  if (failure) throw failure === "crash" ? new Error("boom") : new HttpError(404);`;

it("lets mod_cache store a file, and no failure by the file's rules", needs(APACHE), async (t) => {
  const { out } = await buildProject({ "file.ts": SCRIPT });
  const FILE = join(tempFolder({ "a.txt": "0123456789" }), "a.txt");
  const site = `${scriptAlias(out, { FILE })}\nCacheRoot ${scratch()}\nCacheEnable disk /\nCacheHeader on`;
  const server = await apache(site, ["cgid", "cache", "cache_disk"]);
  t.after(server.stop);
  const requests = [
    [{ Range: "bytes=99-" }, 416],
    [{ "If-Match": '"old"' }, 412],
    [{ "X-Fail": "crash" }, 500],
    [{ "X-Fail": "refusal" }, 404],
    [{ Range: "bytes=2-3" }, 206],
  ];
  for (const way of ["option", "expires", "before", "after"]) {
    const get = (headers) => call(server.port, `/cgi-bin/file.cgi?way=${way}`, { headers });
    // Had the cache stored one of these, the next would get it.
    for (const [headers, status] of requests) assert.equal((await get(headers)).status, status, way);
    const [first, second] = [await get(), await get()];
    assert.deepEqual([first.status, first.text, second.text], [200, "0123456789", "0123456789"], way);
    assert.match(second.headers["x-cache"], /^HIT/, way);
  }
});
