// Both applications as people use them: with the Back button, two tabs and a slow line. Nothing typed may be lost.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { after, before, describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";
import { startGenerated } from "../support/generated.ts";
import { NGINX } from "../support/servers.ts";
import { needs, tempFolder, until, which } from "../support/tools.ts";
import { appProject, build, deskProject, PASSWORD } from "./desk-site.ts";

/** A proxy that holds replies back while `isSlow` is set, and counts the POSTs that it has passed on. */
async function line(port) {
  const state = { isSlow: false, posts: 0 };
  const server = createServer((client) => {
    const upstream = connect(port, "127.0.0.1");
    client.on("data", (data) => {
      if (data.toString("latin1", 0, 5) === "POST ") state.posts++;
    });
    client.pipe(upstream);
    (async () => {
      for await (const data of upstream) {
        while (state.isSlow) await sleep(20);
        client.write(data);
      }
      client.end();
    })().catch(() => client.destroy());
    client.on("error", () => upstream.destroy());
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve).unref());
  return Object.assign(state, { port: server.address().port });
}

const texts = (tab, selector) => tab.locator(selector).allTextContents();
const control = (tab, name) => tab.locator(`:is(a, button):text("${name}")`);
const press = (tab, name) => Promise.all([tab.waitForEvent("load"), control(tab, name).click()]);

async function enter(tab, name, button = "Log in") {
  await tab.fill("#name", name);
  await tab.fill("#password", PASSWORD);
  await press(tab, button);
}

describe("in a browser", needs({ chromium: "chromium", ...NGINX }), () => {
  let browser;
  before(async () => {
    browser = await chromium.launch({
      executablePath: which("chromium"),
      args: ["--disable-background-networking"],
      ignoreDefaultArgs: ["--disable-back-forward-cache"],
    });
  });
  after(() => browser?.close());

  /** Serves an application, and signs `ada` up in a first tab. */
  function site(project, mount) {
    const it = {};
    before(async () => {
      const root = await (await build(await project(), "--fastcgi", "dist/host"))();
      it.server = await startGenerated(root, { name: "nginx", mode: "fastcgi" });
      it.line = await line(it.server.port);
      it.context = await browser.newContext();
      it.context.setDefaultTimeout(20_000);
      it.url = (path) => `http://127.0.0.1:${it.line.port}${mount}${path}`;
      it.open = async (path) => {
        const tab = await it.context.newPage();
        await tab.goto(it.url(path));
        return tab;
      };
      it.tab = await it.open("/signup");
      await it.tab.fill("#name", "ada");
      await it.tab.fill("#password", PASSWORD);
      await it.pressTwice("Create an account");
    });
    after(async () => {
      await it.context?.close();
      await it.server?.stop();
    });
    it.pressTwice = async (name, second = name) => {
      const places = [await control(it.tab, name).boundingBox(), await control(it.tab, second).boundingBox()];
      const loaded = it.tab.waitForEvent("load");
      it.line.isSlow = true;
      for (const { x, y } of places) {
        const { posts } = it.line;
        await it.tab.mouse.click(x + 5, y + 5);
        await until(() => it.line.posts > posts);
      }
      it.line.isSlow = false;
      await loaded;
    };
    return it;
  }

  /** What holds for both. The page at `path` has a form with the field `input`, and `button` sends it. */
  function shared(app, path, input, button, saved) {
    const count = async (text) => (await texts(app.tab, saved)).filter((it) => it === text).length;
    async function logOutElsewhere(andInAgain) {
      const other = await app.open("/");
      await press(other, "Log out");
      if (andInAgain) await enter(other, "ada");
      await other.close();
    }

    it("saves a form once if it is sent twice", async () => {
      await app.tab.goto(app.url(path));
      await app.tab.fill(input, "Twice");
      await app.pressTwice(button);
      assert.equal(await count("Twice"), 1);
      await app.tab.fill(input, "Twice");
      await press(app.tab, button);
      assert.equal(await count("Twice"), 2);
    });

    it("shows the login, and no private page, on going back after a logout", async () => {
      await app.tab.goto(app.url("/account"));
      await app.tab.goto(app.url(path));
      await press(app.tab, "Log out");
      for (const next of [path, "/account"]) {
        await app.tab.goBack({ waitUntil: "commit" });
        await app.tab.waitForSelector("h1");
        assert.deepEqual(await texts(app.tab, "h1"), ["Log in"], next);
      }
      await enter(app.tab, "ada");
    });

    it("keeps the text of a form that is sent after a logout in another tab", async () => {
      await app.tab.goto(app.url(path));
      await app.tab.fill(input, "<Late> é");
      await logOutElsewhere(false);
      await press(app.tab, button);
      assert.match(await app.tab.innerText("main"), /logged out, so that was not sent.*<Late> é/s);
      await enter(app.tab, "ada");
      assert.deepEqual([app.tab.url(), await app.tab.inputValue(input)], [app.url(path), "<Late> é"]);
      await press(app.tab, button);
      assert.deepEqual([await count("<Late> é"), await app.tab.inputValue(input)], [1, ""]);
    });

    it("shows a form from before the last login again, with its text", async () => {
      await app.tab.fill(input, "Old tab");
      await logOutElsewhere(true);
      await press(app.tab, button);
      assert.match(await app.tab.innerText(".problem"), /before your last login/);
      assert.deepEqual([await count("Old tab"), await app.tab.inputValue(input)], [0, "Old tab"]);
      await press(app.tab, button);
      assert.equal(await count("Old tab"), 1);
    });

    it("logs out, and in, from a tab from before the last login", async () => {
      await logOutElsewhere(true);
      await press(app.tab, "Log out");
      const other = await app.open("/");
      await enter(other, "ada");
      await other.close();
      await enter(app.tab, "ada");
      assert.deepEqual(await texts(app.tab, ".notice"), ["Welcome, ada."]);
    });

    it("has no login page for someone who is logged in, and a page of its own for a 404", async () => {
      await app.tab.goto(app.url("/login"));
      assert.equal(app.tab.url(), app.url("/"));
      assert.equal((await app.tab.goto(app.url("/nowhere"))).status(), 404);
      assert.deepEqual(await texts(app.tab, "h1, header button"), ["Log out", "Not Found"]);
      await press(app.tab, "start page");
    });
  }

  describe("the app template", () => {
    const app = site(appProject, "");
    shared(app, "/", "#text", "Add", ".list .grow");

    it("deletes a note with no complaint if Delete is pressed twice", async () => {
      await app.tab.locator(".list li:not(:first-child)").evaluateAll((rows) => rows.map((row) => row.remove()));
      await app.pressTwice("Delete");
      assert.deepEqual(await texts(app.tab, ".notice, .list .grow"), ["Deleted.", "<Late> é", "Twice", "Twice"]);
    });
  });

  describe("the help desk", () => {
    const desk = site(deskProject, "/desk");
    const fill = async (title) => {
      await desk.tab.goto(desk.url("/tickets/new"));
      await desk.tab.fill("#title", title);
      await desk.tab.fill("#body", "It went dark");
    };

    it("opens one ticket if its form is sent twice", async () => {
      await fill("Écran noir");
      await desk.tab.setInputFiles("#files", { name: "a.txt", mimeType: "text/plain", buffer: Buffer.from("a") });
      await desk.pressTwice("Open ticket");
      assert.equal(desk.tab.url(), desk.url("/tickets/1"));
      await press(desk.tab, "← Tickets");
      assert.deepEqual(await texts(desk.tab, ".list a"), ["Écran noir"]);
    });

    shared(desk, "/tickets/1?q=noir", "#body", "Send reply", ".text");

    it("saves a reply when the ticket is closed, once, and leads back to the search", async () => {
      await desk.tab.goto(desk.url("/?q=dark+ecran"));
      await press(desk.tab, "Écran noir");
      await desk.tab.fill("#body", "Mended");
      await desk.pressTwice("Send reply", "Close ticket");
      assert.deepEqual((await texts(desk.tab, ".text")).slice(-2), ["Old tab", "Mended"]);
      await desk.tab.fill("#body", "Not quite");
      await press(desk.tab, "Reopen ticket");
      assert.deepEqual(await texts(desk.tab, ".notice"), ["Your reply is added. Ticket #1 is open."]);
      await press(desk.tab, "← Tickets");
      assert.equal(await desk.tab.inputValue("#q"), "dark ecran");
    });

    it("states its limits, and keeps the text if an attachment has 40 MB", async () => {
      await fill("Large");
      assert.match(await desk.tab.innerText("[for=files]"), /up to 5 files of 5 MiB each/);
      await desk.tab.setInputFiles("#files", `${tempFolder({ "a.bin": Buffer.alloc(40_000_000) })}/a.bin`);
      const { posts } = desk.line;
      await control(desk.tab, "Open ticket").click();
      assert.deepEqual([await texts(desk.tab, ".error"), desk.line.posts], [["A file may have at most 5 MiB."], posts]);
      // As with no JavaScript: this skips the listener.
      await Promise.all([desk.tab.waitForEvent("load"), desk.tab.$eval(".card", (form) => form.submit())]);
      assert.deepEqual(await texts(desk.tab, ".error"), ["A file may have at most 5 MiB."]);
      assert.equal(await desk.tab.inputValue("#body"), "It went dark");
    });

    it("exports as JSON what the CSV has, from any page", async () => {
      await desk.tab.goto(desk.url("/tickets/new"));
      const form = { _csrf: await desk.tab.getAttribute("[name=_csrf]", "value"), body: "Text", priority: "low" };
      for (let n = 2; n <= 45; n++)
        await desk.tab.request.post(desk.url("/tickets/new"), { form: { ...form, title: n } });
      await desk.tab.goto(desk.url("/?page=3"));
      const [download] = await Promise.all([desk.tab.waitForEvent("download"), control(desk.tab, "CSV").click()]);
      const ids = readFileSync(await download.path(), "utf8")
        .match(/^\d+/gm)
        .map(Number);
      const { tickets } = await (await desk.tab.goto(await control(desk.tab, "JSON").getAttribute("href"))).json();
      assert.deepEqual([ids.length, tickets.map((it) => it.id)], [45, ids]);
    });
  });
});
