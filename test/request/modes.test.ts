// What reading a request needs of the gateway, from built scripts in every mode.
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { callCgi, MULTIPART, multipart, post } from "../support/cgi.ts";
import { begin, client, PARAMS, pairs, STDIN, startHost, stream } from "../support/fastcgi.ts";
import { buildProject, needs, tempFolder } from "../support/tools.ts";
import { stopWarmHosts } from "../support/warm.ts";

const SCRIPTS = {
  "stream.ts": `const a = FORM.a ?? null; let size = 0; for await (const piece of process.stdin) size += piece.length; Utils.sendJson([a, size]);`,
  "read.ts": `import { extract_description } from "tscgi/www"; const file = Utils.upload("f"); file.text(); Utils.sendText(extract_description(file.path));`,
  "fetch.ts": "export default { fetch: (request) => Response.json([new URL(request.url).search, FORM.a]) };",
};
const settings = { tscgi: { maxBufferSize: 100_000 } };
const TMPDIR = tempFolder();
const cold = await buildProject(SCRIPTS, ["--fastcgi", "dist/host"], settings);
const asCgi = (project) => (name, env, body) => callCgi(project.cgi(name), { ...env, TMPDIR }, body);

async function warm() {
  const project = await buildProject(SCRIPTS, ["--warm"], settings);
  return { call: asCgi(project), stop: () => stopWarmHosts(project.out) };
}

/** Sends only the variables that are given, since a test leaves QUERY_STRING out. */
async function fastcgi() {
  const { address, stop } = await startHost(join(cold.root, "dist/host"));
  const call = (name, { QUERY_STRING, ...env }, body) => {
    const variables = pairs({ REQUEST_METHOD: "GET", SCRIPT_NAME: `/cgi-bin/${name}.cgi`, ...env });
    return client(address).send(
      Buffer.concat([begin(1), stream(PARAMS, 1, variables), stream(STDIN, 1, Buffer.from(body))]),
    );
  };
  return { call, stop };
}

for (const [mode, start, options = {}] of [
  ["cold", () => ({ call: asCgi(cold), stop() {} })],
  ["warm", warm, needs({ perl: "perl-base" })],
  ["FastCGI", fastcgi],
]) {
  describe(mode, options, () => {
    let site;
    before(async () => {
      site = await start();
    });
    after(() => site.stop());

    it("streams a body with no Content-Type after FORM, whatever its size", async () => {
      const large = `a=${"x".repeat(400_000)}`;
      for (const framing of [{}, { CONTENT_LENGTH: "", HTTP_TRANSFER_ENCODING: "chunked" }]) {
        for (const [body, a] of [
          ["a=1", "1"],
          [large, null],
          [`\0${large}`, null],
        ]) {
          const reply = await site.call("stream", post("", body, framing), body);
          assert.deepEqual(reply.json(), [a, body.length]);
          assert.equal(reply.stderr.includes("no Content-Type"), body === large);
        }
      }
    });

    it("warns in the request's log, and detects a page's encoding", async () => {
      const body = multipart(["name=f; filename=a.txt", "\xcf\xf0\xe8\xe2\xe5\xf2, \xec\xe8\xf0"], ["filename=b", "x"]);
      const reply = await site.call("read", post(MULTIPART, body), body);
      assert.equal(reply.text, "Привет, мир");
      assert.match(reply.stderr, /Skipped 1 .*\n.*upload\.text\(\{ charset \}\).*\n.*description\.charset/);
    });

    it("gives a fetch handler a query that is only in REQUEST_URI", async () => {
      const reply = await site.call("fetch", { QUERY_STRING: undefined, REQUEST_URI: "/fetch.cgi?a=1" }, "");
      assert.deepEqual(reply.json(), ["?a=1", "1"]);
    });
  });
}
