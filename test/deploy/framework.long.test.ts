// An app that another tool has built, deployed warm below a user's path.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { appProject, needsApp } from "../apps/projects.ts";
import { launchChromium, needsChromium } from "../support/browser.ts";
import { SHARED_HOST, sharedHost } from "./shared-host.ts";

it("deploys SvelteKit", { ...needsApp("sveltekit"), ...needsChromium(), ...SHARED_HOST }, async (t) => {
  const { server, base, flags } = await sharedHost(t);
  const app = await appProject("sveltekit", base);
  // The path is the site's basePath here, and the app has all of the site.
  const file = join(app.root, "package.json");
  writeFileSync(file, readFileSync(file, "utf8").replace(`"mount":"${base}"`, '"mount":"/"'));
  await app.tscgi("deploy", "--warm", ...flags);
  assert.match((await app.tscgi("remote", "status", ...flags)).stdout, /They run warm.*No problems/s);

  const browser = await launchChromium();
  t.after(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`${server.origin}${base}/`, { waitUntil: "networkidle" });
  assert.ok(await page.$eval("img", (image) => image.naturalWidth > 0));
  await page.click("#count");
  await page.getByText("Clicks: 1").waitFor();
  await page.fill("[name=name]", "Ada");
  await page.getByText("Save").click();
  await page.getByText("Hello, Ada").waitFor();
  assert.match((await server.get(`${base}/about`)).text, /<h1>About/);
  assert.equal((await server.get(`${base}/seen?a=1`)).json().url, `${server.origin}${base}/seen?a=1`);
});
