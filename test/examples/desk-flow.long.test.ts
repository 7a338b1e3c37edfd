// The help desk in a browser: under `serve`, and deployed in each mode on the generated configuration.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { chromium } from "playwright-core";
import { startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { APACHE, NGINX, stub } from "../support/servers.ts";
import { needs, which, writeFiles } from "../support/tools.ts";
import { stopWarmHosts, warmHosts } from "../support/warm.ts";
import { buildDesk, deskProject, PASSWORD, settings, Visitor } from "./desk-site.ts";

const TITLE = '=1+1 <b>Été</b> "ß"';
const FILE = { name: "résumé <1>.html", mimeType: "text/html", buffer: Buffer.from("<h1>\0\xff\r\n--", "latin1") };

const [plain, warm] = await Promise.all([buildDesk("--fastcgi", "dist/host"), buildDesk("--warm")]);

async function served() {
  const root = deskProject();
  writeFiles(root, { ".env": settings() });
  return { ...(await stub([], { cwd: root })), folder: root };
}

async function deployed(copy, name, mode) {
  const root = await copy();
  const server = await startGenerated(root, { name, mode });
  const out = join(root, "dist/cgi-bin");
  const stop = async () => {
    // A launcher whose host can't start runs the script cold, and would pass every test.
    const hasRunWarm = warmHosts(out).length > 0;
    await server.stop();
    await stopWarmHosts(out);
    assert.equal(hasRunWarm, copy === warm);
  };
  return { ...server, stop, folder: join(root, "dist") };
}

describe("the help desk", needs({ chromium: "chromium" }), () => {
  let browser;
  before(async () => {
    browser = await chromium.launch({ executablePath: which("chromium"), args: ["--disable-background-networking"] });
  });
  after(() => browser?.close());

  for (const [title, programs, start] of [
    ["under serve", {}, served],
    ["cold under Apache", APACHE, () => deployed(plain, "apache", "cgi")],
    ["warm under Apache", { ...APACHE, perl: "perl-base" }, () => deployed(warm, "apache", "cgi")],
    ["under nginx with FastCGI", NGINX, () => deployed(plain, "nginx", "fastcgi")],
  ]) {
    describe(title, needs(programs), () => {
      let server;
      let page;
      let attachment;
      before(async () => {
        server = await start();
        page = await browser.newPage();
        page.setDefaultTimeout(60_000);
      });
      after(async () => {
        await page?.close();
        await server?.stop();
      });
      const url = (path) => `http://127.0.0.1:${server.port}/desk${path}`;
      const texts = (selector) => page.locator(selector).allTextContents();
      const press = (name) => Promise.all([page.waitForEvent("load"), page.click(`:is(a, button):text("${name}")`)]);
      async function download(name) {
        const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("link", { name }).click()]);
        return [file.suggestedFilename(), readFileSync(await file.path())];
      }
      /** Another client in the browser's session. */
      async function twin() {
        const [{ name, value }] = await page.context().cookies();
        const token = await page.getAttribute("[name=_csrf]", "value");
        return Object.assign(new Visitor(server.port), { cookie: `${name}=${value}`, token });
      }

      it("signs a visitor up, and then shows the page that was asked for", async () => {
        await page.goto(url("/tickets/new"));
        await press("Create an account");
        await page.getByLabel("Name").fill("Ada");
        await page.getByLabel("Password").fill(PASSWORD);
        await press("Create an account");
        assert.deepEqual([page.url(), await texts(".notice")], [url("/tickets/new"), ["Welcome, ada."]]);
      });

      it("keeps what was typed until a ticket is complete", async () => {
        await page.getByLabel("Title").fill(TITLE);
        await page.getByLabel("Priority").selectOption("urgent");
        await press("Open ticket");
        assert.deepEqual(await texts(".error, .notice"), ["Say what happened."]);
        assert.deepEqual([await page.inputValue("#title"), await page.inputValue("#priority")], [TITLE, "urgent"]);
        await page.getByLabel("What happened?").fill("One,\ntwo");
        await page.getByLabel("Attachments").setInputFiles([FILE, { ...FILE, name: "b.txt" }]);
        await press("Open ticket");
        assert.deepEqual([page.url(), await texts("h1, .text")], [url("/tickets/1"), [TITLE, "One,\ntwo"]]);
      });

      it("gives an attachment back, takes a reply, and closes the ticket", async () => {
        assert.deepEqual(await download(FILE.name), ["résumé _1_.html", FILE.buffer]);
        attachment = (await page.getAttribute("article a", "href")).slice(url("").length);
        await page.getByLabel("Reply").fill("<i>Mended</i>");
        await press("Send reply");
        await press("Close ticket");
        assert.deepEqual(await texts(".badge, .text"), ["closed", "One,\ntwo", "<i>Mended</i>"]);
      });

      it("pages and searches tickets that arrived all at once, and exports them", async () => {
        const visitor = await twin();
        await Promise.all(Array.from({ length: 11 }, (_, at) => visitor.openTicket(`R&D ${at}`)));
        await page.goto(url("/?q=r%26d"));
        assert.equal((await texts(".list a")).length, 10);
        await press("Older");
        assert.deepEqual([await texts("nav small"), (await texts(".list a")).length], [["Page 2 of 2 · 11 in all"], 1]);
        await page.getByRole("searchbox").fill("éTÉ");
        await press("Search");
        assert.deepEqual(await texts(".list a"), [TITLE]);
        const [name, bytes] = await download("CSV");
        assert.equal(name, "tickets.csv");
        assert.equal(
          bytes.toString().replace(/\d{4}-.*?Z/, "TIME"),
          '\uFEFF"id","created","author","status","priority","title","body"\r\n' +
            `1,"TIME","ada","closed","urgent","'=1+1 <b>Été</b> ""ß""","One,\r\ntwo"\r\n`,
        );
        const { total, tickets } = (await visitor.get("/tickets.json?status=closed")).json();
        assert.deepEqual([total, tickets[0].title], [1, TITLE]);
      });

      it("logs out for good, and in again", async () => {
        const copy = await twin();
        await press("Log out");
        assert.equal((await copy.get("/tickets.json")).status, 401);
        await page.getByLabel("Name").fill("ada");
        await page.getByLabel("Password").fill(PASSWORD);
        await press("Log in");
        assert.deepEqual(await texts("nav small"), ["Page 1 of 2 · 12 in all"]);
      });

      it("gives a stranger no attachment, and nobody the data folder or the secret", async () => {
        assert.equal((await new Visitor(server.port).get(attachment)).status, 303);
        const [file] = readdirSync(join(server.folder, "data/attachments"));
        const paths = [".env", "data/app.db", `data/attachments/${file}`].flatMap((path) => [
          `/${path}`,
          `/cgi-bin/../${path}`,
          `/desk/..%2f${path}`,
        ]);
        const headers = { Cookie: (await twin()).cookie };
        for (const path of paths) {
          const { status } = await call(server.port, path, { headers });
          assert.ok([400, 403, 404].includes(status), `${path}: ${status}`);
        }
      });
    });
  }
});
