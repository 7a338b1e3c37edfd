import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, it } from "node:test";
import { visitor } from "tscgi/testing";
import { buildProject } from "../support/tools.ts";

/** Shows the page in `?page`, redirects to `?to`, and otherwise tells what it got. */
const APP = `const { page, to, status = 303, set } = Object.fromEntries(new URLSearchParams(Utils.env.QUERY_STRING));
  if (set) Utils.addHeader("Set-Cookie", set.split("|"));
  console.error(Utils.getRequestMethod());
  if (to !== undefined) Utils.sendRedirect(to || Utils.env.REQUEST_URI, Number(status));
  else if (page) Utils.sendHtml(page);
  else Utils.sendJson({
    line: [Utils.getRequestMethod(), Utils.env.SCRIPT_NAME, Utils.getPathInfo()].join(" "),
    fields: Utils.param().map((name) => name + "=" + Utils.multiParam(name)).join("&"),
    file: Utils.upload("file")?.text(),
    headers: Utils.requestHeaders(),
  });`;

const CLUB = `if (Utils.getPathInfo() === "/b") Utils.sendText("b"); else Utils.sendRedirect(Utils.scriptUrl("/b"));`;

const { root, cgi } = await buildProject({ "app.ts": APP, "desk.ts": APP, "club.ts": CLUB }, [], {
  tscgi: { scripts: { desk: { mount: "/desk" }, club: { baseUrl: "https://club.test", mount: "/club" } } },
});
const SOURCE = join(root, "cgi-bin/app.ts");

describe("a visitor", { concurrency: true }, () => {
  it("takes a path below the script, or a link", async () => {
    for (const [script, path, line] of [
      [SOURCE, undefined, "GET /cgi-bin/app.cgi "],
      [SOURCE, "/é%3F?a=1", "GET /cgi-bin/app.cgi /é?"],
      [SOURCE, "/cgi-bin/app.cgi/a", "GET /cgi-bin/app.cgi /a"],
      [cgi("desk"), "/a", "GET /desk /a"],
      [cgi("desk"), "http://localhost/desk/a", "GET /desk /a"],
      [SOURCE, "/desk/b", "GET /cgi-bin/app.cgi /desk/b"],
      [SOURCE, "/?to=/desk/b", "GET /desk /b"],
      [cgi("app"), "/?to=/desk/b", "GET /desk /b"],
      [cgi("desk"), "/?to=/cgi-bin/app.cgi/b", "GET /cgi-bin/app.cgi /b"],
    ]) {
      assert.equal((await visitor(script).get(path)).json().line, line);
    }
    await assert.rejects(visitor(SOURCE).get("http://other.test/"), /is outside/);
    assert.throws(() => visitor(SOURCE, { evn: {} }), /no option "evn"/);
  });

  it("follows redirects as a browser does, but not off the site", async () => {
    const post = (query, more) => visitor(cgi("app")).post("/a/b", { query, form: { n: 1 }, ...more });
    const seen = await post({ to: "c?q=2", set: "a=1" });
    assert.deepEqual(
      [seen.url, seen.json().fields, seen.json().headers.cookie, seen.cookies, seen.stderr],
      ["http://localhost/cgi-bin/app.cgi/a/c?q=2", "q=2", "a=1", { a: "1" }, "POST\nGET\n"],
    );
    assert.equal((await post({ to: "c", status: 307 })).json().fields, "n=1");
    assert.equal((await post({ to: "c", status: 302 })).json().line, "GET /cgi-bin/app.cgi /a/c");
    assert.equal((await post({ to: "c", status: 302 }, { method: "PUT" })).json().line, "PUT /cgi-bin/app.cgi /a/c");
    assert.equal((await post({ to: "c" }, { followRedirects: false })).status, 303);
    assert.equal((await post({ to: "https://other.test/" })).headers.location, "https://other.test/");
    await assert.rejects(post({ to: "" }), /redirects more than 20 times/);
  });

  it("finds the script by its baseUrl and basePath", async () => {
    for (const script of [join(root, "cgi-bin/club.ts"), cgi("club")]) {
      const { text, url } = await visitor(script, { env: { TSCGI_BASE_PATH: "/~us" } }).get("/a");
      assert.deepEqual([text, url], ["b", "https://club.test/~us/club/b"]);
    }
  });

  it("keeps cookies by their path and lifetime", async () => {
    const ada = visitor(cgi("desk"), { cookies: { old: "a b", gone: "1" } });
    const set = "in=1; Path=/desk/in; Secure|gone=; Path=/; Max-Age=0|past=1; expires=Thu, 01-Jan-1970 00:00:00 GMT";
    await ada.get("/", { query: { set } });
    assert.equal((await ada.get("/in/x")).json().headers.cookie, "in=1; old=a%20b");
    assert.equal((await ada.get("/inner")).json().headers.cookie, "old=a%20b");
    assert.deepEqual(ada.cookies, { in: "1", old: "a b" });
  });

  async function submit(page, ...args) {
    const ada = visitor(cgi("desk"));
    await ada.get("/page", { query: { page } });
    return (await ada.submit(...args)).json();
  }

  it("sends a form's own values, with what was typed in their place", async () => {
    const page = `<form method=POST action=save id=f><input type=hidden name=_csrf value="a&amp;b"><input name=t value=old>
      <textarea name=x>\n1\n2</textarea><select name=s><option disabled>0<option>1<option>2</select>
      <select name=m[] multiple><option selected>1<option>2<option selected value=3>c</select>
      <input type=checkbox name=c checked><input type=checkbox name=d value=yes>
      <input type=radio name=r value=1><input type=radio name=r value=2 checked>
      <fieldset disabled><input name=no></fieldset><button type=button name=no>No</button>
      <button name=go value=1>Save</button><button name=go value=2 formaction=close>Close</button></form><input form=f name=o>`;
    const untouched = await submit(page);
    assert.deepEqual(
      [untouched.line, untouched.fields, untouched.headers.origin, untouched.headers.referer.split("?")[0]],
      [
        "POST /desk /save",
        "_csrf=a&b&t=old&x=1\r\n2&s=1&m[]=1,3&c=on&r=2&go=1&o=",
        "http://localhost",
        "http://localhost/desk/page",
      ],
    );
    const typed = await submit(page, { t: "é", m: [], c: false, d: true, r: 1, at: { n: 7 } }, { button: "Close" });
    assert.deepEqual(
      [typed.line, typed.fields],
      ["POST /desk /close", "_csrf=a&b&t=é&x=1\r\n2&s=1&d=yes&r=1&go=2&o=&at[n]=7"],
    );
  });

  it("picks one of several forms by its fields or its button", async () => {
    const row = (id) => `<form method=post action=${id}><input type=hidden name=id value=${id}></form>`;
    const page = `<form method=post action=out><button> Log out </button></form><form action="find?old"><input name=q></form>
      ${row(1)}${row(2)}<form method=post action=up enctype=multipart/form-data><input type=file name=file></form>`;
    const found = await submit(page, { q: "tea" });
    assert.deepEqual([found.line, found.fields], ["GET /desk /find", "q=tea"]);
    assert.equal((await submit(page, {}, { button: "Log out" })).line, "POST /desk /out");
    assert.equal((await submit(page, { id: 2 })).line, "POST /desk /2");
    assert.equal((await submit(page, { file: { name: "a.txt", content: "A" } })).file, "A");
    await assert.rejects(submit(page, { typo: 1 }), /The forms have:\n {2}\[Log out\]\n {2}q\n/);
    await assert.rejects(submit("<p>", {}), /status 200, has no form/);
    await assert.rejects(
      submit("<form method=post><input type=file name=f></form>", { f: { content: "" } }),
      /enctype/,
    );
    await assert.rejects(visitor(SOURCE).submit(), /Call get\(\) before/);
  });
});
