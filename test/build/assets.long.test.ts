// A page with assets in Chromium: in development, and from each server on its generated configuration.
import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { chromium } from "playwright-core";
import { SET_UPS, startGenerated } from "../support/generated.ts";
import { stub } from "../support/servers.ts";
import { needs, ROOT, succeed, TSCGI, tempFolder, which } from "../support/tools.ts";

const FILES = {
  "cgi-bin/page.ts": `import { html } from "tscgi";
    import app from "./_browser/app.ts?asset";
    import style from "./_browser/style.css?asset";
    Utils.sendHtml(html\`<!doctype html><link rel="icon" href="data:,"><link rel="stylesheet" href="\${style}">
      <script type="module" src="\${app}"></script><main><p>Waiting</p></main>\`);`,
  "cgi-bin/_schema.ts":
    'import * as v from "valibot"; export const Name = v.pipe(v.string(), v.minLength(2, "Too short é"));',
  "cgi-bin/_browser/app.ts": `import { safeParse } from "valibot";
    import { Name } from "../_schema";
    import dot from "./dot.svg?asset";
    import worker from "./worker.ts?asset";
    const image = Object.assign(new Image(), { src: dot });
    await image.decode();
    new Worker(worker, { type: "module" }).onmessage = ({ data }) => {
      document.querySelector("p")!.textContent = [safeParse(Name, "a").issues?.[0].message, image.width, data].join();
      document.title = "done";
    };`,
  "cgi-bin/_browser/worker.ts": "postMessage(6 * 7);",
  "cgi-bin/_browser/style.css": "main { p { color: rgb(1, 2, 3); background: url(./tile.svg); } }",
  "cgi-bin/_browser/dot.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>',
  "cgi-bin/_browser/tile.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>',
};

describe("a page with assets", needs({ chromium: "chromium" }), () => {
  let browser;
  before(async () => {
    const args = ["--disable-background-networking", "--no-proxy-server"];
    browser = await chromium.launch({ executablePath: which("chromium"), args });
  });
  after(() => browser?.close());

  async function check(server, path) {
    const page = await browser.newPage();
    try {
      const replies = [];
      page.on("response", (reply) => reply.url().includes("/_assets/") && replies.push(reply));
      await page.goto(`http://127.0.0.1:${server.port}${path}`);
      await page.waitForFunction(() => document.title === "done");
      assert.equal(await page.textContent("p"), "Too short é,7,42");
      assert.equal(await page.evaluate(() => getComputedStyle(document.querySelector("p")).color), "rgb(1, 2, 3)");
      assert.deepEqual(
        replies.map((reply) => [reply.status(), reply.headers()["cache-control"]]),
        Array(5).fill([200, "public, max-age=31536000, immutable"]),
      );
    } finally {
      await page.close();
      await server.stop();
    }
  }

  for (const [basePath, mount] of [
    ["", "/"],
    ["/~club", "/desk"],
  ]) {
    const path = `${basePath}${mount === "/" ? "" : mount}/tickets/12`;
    describe(`at ${path}`, () => {
      const root = tempFolder({
        ...FILES,
        "package.json": JSON.stringify({ tscgi: { basePath, scripts: { page: { mount } } } }),
      });
      symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"));
      before(() => succeed(process.execPath, [TSCGI, "build", "--fastcgi", "dist/host"], { cwd: root }));

      it("works under serve", async () => check(await stub([], { cwd: root }), path));

      for (const { name, mode, options } of SET_UPS)
        it(`works behind ${name}, as ${mode}`, options, async () =>
          check(await startGenerated(root, { name, mode }), path),
        );
    });
  }
});
