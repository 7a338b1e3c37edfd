// What a server can undo by compressing, buffering or rewriting, unless it is set up as the manual says.
import assert from "node:assert/strict";
import { join } from "node:path";
import { it } from "node:test";
import { gunzipSync } from "node:zlib";
import { tempFolder, writeFiles } from "../support/tools.ts";

const GZIP = { "Accept-Encoding": "gzip" };
const PAGE = "<p>A page that compresses well.</p>\n".repeat(5000);
const folder = tempFolder({ "a.html": PAGE, "a.txt": PAGE, "a.pdf": PAGE });

const decoded = (reply) => (reply.headers["content-encoding"] ? gunzipSync(reply.bytes).toString() : reply.text);

/** `lacks` names what the manual says that the server can't do. */
export function deliveryTests(get, lacks = []) {
  for (const name of ["a.html", "a.txt", "a.pdf"]) {
    it(`keeps the length, validators and ranges of ${name} for a client that takes gzip`, async () => {
      const file = (headers, method) =>
        get(`file.cgi?path=${join(folder, name)}`, { method, headers: { ...GZIP, ...headers } });
      const whole = await file();
      const { etag, "last-modified": modified, server } = whole.headers;
      assert.ok(decoded(whole) === PAGE);
      // nginx compresses all HTML, which leaves no length and only a weak ETag.
      const compressed = name === "a.html" && server?.startsWith("nginx");
      for (const reply of [whole, await file({}, "HEAD")]) {
        assert.equal(reply.headers["content-length"], compressed ? undefined : `${PAGE.length}`);
      }
      assert.equal((await file({ "If-Modified-Since": modified })).status, 304);
      if (lacks.includes("ranges")) return;
      assert.equal((await file({ "If-None-Match": etag })).status, 304);
      const part = await file({ Range: "bytes=1000-", "If-Range": compressed ? modified : etag });
      assert.deepEqual(
        [part.status, part.headers["content-range"], part.text === PAGE.slice(1000)],
        [206, `bytes 1000-${PAGE.length - 1}/${PAGE.length}`, true],
      );
    });
  }

  for (const type of ["text/event-stream", "text/html"]) {
    it(`passes on ${type} as it is flushed`, async () => {
      const gates = tempFolder();
      const reply = await get(`gated.cgi?type=${type}&gate=${gates}/open`, {
        headers: GZIP,
        onText: (text) => text.includes("first") && writeFiles(gates, { open: "" }),
      });
      assert.equal(decoded(reply), "first\nsecond\n");
    });
  }

  it("joins the lines of a repeated header", { skip: lacks.includes("repeated headers") }, async () => {
    // As a list, since Node would join the Cookie lines itself.
    const lines = ["Host: a.test", "Cookie: a=1", "Cookie: b=2", "X-Forwarded-For: ::2", "X-Forwarded-For: ::3"];
    const { env } = (await get("echo.cgi", { headers: lines.flatMap((line) => line.split(": ")) })).json();
    assert.equal(env.HTTP_COOKIE, /^(?:Apache|Caddy)/.test(env.SERVER_SOFTWARE) ? "a=1, b=2" : "a=1; b=2");
    // Caddy puts the client's address in place of what the client claims.
    assert.equal(env.HTTP_X_FORWARDED_FOR, env.SERVER_SOFTWARE.startsWith("Caddy") ? "127.0.0.1" : "::2, ::3");
  });

  it("takes its own URL's port from Host alone", async () => {
    for (const Host of ["example.org", "example.org:81"]) {
      const { url } = (await get("echo.cgi/a%3Fb%25", { headers: { Host } })).json();
      assert.equal(url, `http://${Host}/cgi-bin/echo.cgi/a%3Fb%25`);
    }
  });

  it("redirects with 12 KB of cookies", async () => {
    const { status, headers } = await get("see-other.cgi?size=6000");
    assert.deepEqual([status, headers["set-cookie"].length], [303, 2]);
  });
}
