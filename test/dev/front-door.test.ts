import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { call } from "../support/http.ts";
import { stub } from "../support/servers.ts";
import { tempFolder } from "../support/tools.ts";

describe("the first page of tscgi serve", async () => {
  const root = tempFolder({
    "package.json": JSON.stringify({
      name: "shop",
      description: "Tea & cake",
      tscgi: { scripts: { till: { mount: "/pay" } } },
    }),
    "outside.ts": "// hidden",
    "cgi-bin/a b.ts": "/**\n * In a\n * block.\n *\n * More.\n */\n",
    "cgi-bin/link.ts": "const early = 1; // Not about the script.\n",
    "cgi-bin/till.ts": `// Takes <money>,\r\n// kindly.\r\n//\r\n// More.\r\n${["./_a.js", "./_keys.json", "./.local", "../outside", "./_link"].map((it) => `import "${it}";\n`).join("")}`,
    "cgi-bin/_a.ts": 'import "./till"; export * from "./_sub";',
    "cgi-bin/_sub/index.ts": "export const tag = '</pre>';",
    "cgi-bin/_keys.json": '"hidden"',
    "cgi-bin/.local.ts": "// hidden",
  });
  symlinkSync(join(root, "outside.ts"), join(root, "cgi-bin/_link.ts"));
  const server = await stub([], { cwd: root });
  after(server.stop);
  const get = (path, headers) => call(server.port, path, { headers });
  const all = (text, pattern) => [...text.matchAll(pattern)].map((it) => it[1]);

  it("says what each script is, and links to it and to its source", async () => {
    const { text } = await get("/");
    assert.deepEqual(all(text, /<p>(.*)<\/p>/g).slice(0, 4), [
      "Tea &amp; cake",
      "Takes &lt;money&gt;, kindly.",
      "In a block.",
      "",
    ]);
    assert.deepEqual(all(text, /href="(.*?)"/g).slice(0, 4), [
      "/pay",
      "/cgi-bin/?source=till",
      "/cgi-bin/a%20b.cgi",
      "/cgi-bin/?source=a%20b",
    ]);
  });

  it("shows a script and its helpers, and nothing else", async () => {
    const { text } = await get("/cgi-bin/?source=till");
    assert.deepEqual(all(text, /<h2 id="(.*?)"/g), ["till.ts", "_a.ts", "_sub/index.ts"]);
    assert.match(text, /tag = &#39;&lt;\/pre&gt;/);
    for (const name of ["../outside", "_a", ".local", "", "%00"])
      assert.equal((await get(`/?source=${name}`)).status, 404, name);
  });

  it("shows no source under another name, or through a proxy", async () => {
    for (const headers of [{ Host: "shop.test" }, { Host: "localhost.test" }, { "X-Forwarded-For": "192.0.2.1" }]) {
      assert.equal((await get("/?source=till", headers)).status, 403);
      const { text } = await get("/", headers);
      assert.match(text, /href="\/pay"/);
      assert.doesNotMatch(text, /money|source=/);
    }
  });
});
