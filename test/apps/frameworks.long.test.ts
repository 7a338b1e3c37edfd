// A small app in each framework, built by that framework, and used in Chromium from a copy of dist/. `make apps` runs all.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { launchChromium, needsChromium } from "../support/browser.ts";
import { startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { APACHE, NGINX, scratch, together } from "../support/servers.ts";
import { needs } from "../support/tools.ts";
import { stopWarmHosts, warmHosts } from "../support/warm.ts";
import { APPS, appProject, needsApp } from "./projects.ts";

const MODES = [
  { title: "cold under Apache", name: "apache", mode: "cgi" },
  { title: "warm under Apache", name: "apache", mode: "cgi", isWarm: true },
  { title: "under FastCGI behind nginx", name: "nginx", mode: "fastcgi" },
];

let browser;
after(() => browser?.close());

async function usesThePage(url) {
  browser ??= await launchChromium();
  const page = await (await browser.newContext()).newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("response", (it) => it.status() >= 400 && !it.url().endsWith("/favicon.ico") && faults.push(it.url()));
  await page.goto(url, { waitUntil: "networkidle" });
  assert.equal(await page.textContent("h1"), "Hello, stranger");
  assert.ok(await page.$eval("img", (image) => image.naturalWidth > 0));
  await page.click("#count");
  await page.getByText("Clicks: 1").waitFor();
  await page.fill("[name=name]", "Ada");
  await page.getByText("Save").click();
  await page.getByRole("heading", { name: "Hello, Ada" }).waitFor();
  await page.waitForURL(/\?saved/);
  assert.deepEqual([page.url().replace(/\/?\?saved=?$/, "/"), faults], [url, []]);
  await page.goto(`${url}about`);
  assert.equal(await page.textContent("h1"), "About");
  await page.context().close();
}

for (const framework of APPS) {
  for (const base of ["", "/shop"]) {
    const options = { ...needsApp(framework), ...needs({ ...APACHE, ...NGINX }), ...needsChromium() };
    describe(`${framework} at ${base || "/"}`, options, () => {
      let project;
      before(async () => {
        project = await appProject(framework, base);
      });

      for (const { title, name, mode, isWarm } of MODES) {
        it(`works ${title}`, async (t) => {
          const site = await project.deployed(...(isWarm ? ["--warm"] : ["--fastcgi", "dist/host"]));
          const out = join(site, "dist/cgi-bin");
          const edit = (text) => (isWarm ? `${text}\nSetEnv TMPDIR ${scratch()}` : text);
          const server = await startGenerated(site, { name, mode, edit });
          const { stop } = together(server, { stop: () => stopWarmHosts(out) });
          t.after(stop);
          const [{ port }, headers] = [server, { Host: `localhost:${server.port}` }];
          await usesThePage(`http://localhost:${port}${base}/`);

          const forged = {
            "X-Forwarded-Host": "evil.test",
            "X-Forwarded-Proto": "https",
            "X-Forwarded-For": "6.6.6.6",
          };
          const seen = await call(port, `${base}/seen?a=1`, { headers: { ...headers, ...forged } });
          assert.deepEqual(
            { client: "127.0.0.1", ...seen.json() },
            // Next takes its basePath off, under its own server too.
            { url: `http://localhost:${port}${framework === "next" ? "" : base}/seen?a=1`, client: "127.0.0.1" },
          );

          const gate = join(scratch(), "gate");
          const stream = await call(port, `${base}/stream?gate=${gate}`, {
            headers,
            onText: () => writeFileSync(gate, ""),
          });
          assert.equal(stream.text, "data: first\n\ndata: second\n\n");

          if (framework === "next") {
            assert.match((await call(port, `${base}/alias`, { headers })).text, /<h1>About/);
            const { location } = (await call(port, `${base}/moved`, { headers })).headers;
            assert.equal(new URL(location, `http://${headers.Host}`).href, `http://${headers.Host}${base}/about`);
          }
          assert.equal(warmHosts(out).length, isWarm ? 1 : 0);
          if (mode === "cgi" && !isWarm)
            assert.doesNotMatch(server.log(), /listening|ready in|started|react-router-serve/i);
          await stop();
          assert.doesNotMatch(server.log(), /tscgi: (?!listening)|Error/);
        });
      }
    });
  }
}
