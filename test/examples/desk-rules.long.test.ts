// Whom the help desk keeps out, what it refuses, and what its data survives.
import assert from "node:assert/strict";
import { appendFileSync, existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { csv } from "../../cgi-bin/_desk/csv.ts";
import { callCgi, MULTIPART, multipart } from "../support/cgi.ts";
import { startGenerated } from "../support/generated.ts";
import { APACHE, NGINX } from "../support/servers.ts";
import { needs, ROOT, start, tempFolder, until, writeFiles } from "../support/tools.ts";
import { buildDesk, PASSWORD, Visitor } from "./desk-site.ts";

const deploy = await buildDesk("--fastcgi", "dist/host");
const errorsIn = ({ status, text }) => [status, ...[...text.matchAll(/ id="\w+-error">(.*?)</g)].map((it) => it[1])];

describe("the help desk's rules", needs(NGINX), () => {
  let root, server, ada, bob, staff, file;
  const upload = (visitor, ...contents) => {
    const fields = Object.entries({ _csrf: visitor.token, title: "Private", body: "Text", priority: "low" });
    const body = multipart(
      ...fields.map(([name, value]) => [`name="${name}"`, value]),
      ...contents.map((content) => ['name="files"; filename="../a.svg"', content, "Content-Type: image/svg+xml\r\n"]),
    );
    return visitor.get("/tickets/new", { body, headers: { "Content-Type": MULTIPART } });
  };
  const guest = async () => {
    const visitor = new Visitor(server.port);
    await visitor.get("/login");
    return visitor;
  };
  before(async () => {
    root = await deploy();
    server = await startGenerated(root, { name: "nginx", mode: "fastcgi" });
    [ada, bob, staff] = await Promise.all(["ada", "bob", "kim"].map((it) => new Visitor(server.port).signUp(it)));
    await server.stop();
    appendFileSync(join(root, "dist/.env"), "DESK_STAFF=Kim, lee\n");
    server = await startGenerated(root, { name: "nginx", mode: "fastcgi" });
    for (const visitor of [ada, bob, staff]) visitor.port = server.port;
    await upload(ada, "<svg/>");
    file = /\/files\/[\w-]+/.exec((await ada.get("/tickets/1")).text)[0];
  });
  after(() => server?.stop());

  it("sends whoever is not logged in to the login", async () => {
    const visitor = await guest();
    const replies = [
      ...["", "/tickets/1", "/tickets.csv", "/tickets/new", `/tickets/1${file}`].map((path) => visitor.get(path)),
      ...["/tickets/new", "/tickets/1", "/tickets/1/status"].map((path) => visitor.post(path, { body: "x" })),
    ];
    for (const { status, headers } of await Promise.all(replies))
      assert.deepEqual([status, new URL(headers.location).pathname], [303, "/desk/login"]);
    assert.equal((await visitor.get("/tickets.json")).status, 401);
  });

  it("shows a ticket to its author and to staff only", async () => {
    await bob.openTicket("Own");
    for (const path of ["/tickets/1", `/tickets/1${file}`, `/tickets/2${file}`])
      assert.equal((await bob.get(path)).status, 404, path);
    for (const path of ["/tickets/1", "/tickets/1/status"])
      assert.equal((await bob.post(path, { body: "x", status: "closed" })).status, 404, path);
    for (const path of ["/", "/tickets.json", "/tickets.csv"]) {
      assert.doesNotMatch((await bob.get(path)).text, /Private/);
      assert.match((await staff.get(path)).text, /Own.*Private/s);
    }
  });

  it("sends an attachment as a download, under its base name", async () => {
    const { headers, text } = await staff.get(`/tickets/1${file}`);
    assert.deepEqual(
      [headers["content-type"], headers["content-disposition"], headers["cache-control"], text],
      ["application/octet-stream", 'attachment; filename="a.svg"', "private, no-cache", "<svg/>"],
    );
  });

  it("refuses a form with another's token, or from another site", async () => {
    for (const path of ["/logout", "/login", "/tickets/1/status"]) {
      assert.equal((await ada.post(path, { status: "closed", _csrf: bob.token })).status, 403);
      assert.equal((await ada.post(path, { status: "closed" }, { Origin: "http://other.test" })).status, 403);
    }
    assert.equal((await ada.get("/tickets.json")).json().tickets[0].status, "open");
  });

  it("says what is wrong with an account or a ticket, and keeps nothing of it", async () => {
    const visitor = await guest();
    const signUp = async (name, password = PASSWORD) => errorsIn(await visitor.post("/signup", { name, password }));
    for (const name of [" ADA ", "lee"]) assert.deepEqual(await signUp(name), [422, "That name is taken."]);
    assert.deepEqual(await signUp("a b", "x"), [
      422,
      "Use only a to z, digits, and . _ -",
      "Use at least 10 characters.",
    ]);
    assert.deepEqual(errorsIn(await ada.post("/tickets/new", { body: "a\0b", priority: "now" })), [
      422,
      "Give the ticket a title.",
      "Remove the NUL character.",
      "Choose a priority.",
    ]);
    assert.deepEqual(errorsIn(await upload(ada, ..."123456")), [422, "Attach at most 5 files."]);
    assert.deepEqual(errorsIn(await upload(ada, "x".repeat(5 * 2 ** 20 + 1))), [422, "A file may have at most 5 MiB."]);
    assert.equal(readdirSync(join(root, "dist/data/attachments")).length, 1);
  });

  it("takes a search as plain text, and any page number", async () => {
    const found = async (query) => (await ada.get(`/tickets.json?${query}`)).json().tickets.length;
    for (const query of ["q=%25", "q=_", "q='"]) assert.equal(await found(query), 0, query);
    for (const query of [
      "q=+PRIV+",
      "q=text+priv",
      "q=%231",
      "page=0",
      "page=x",
      "page=1.5",
      "page=1e99",
      "status=x",
      "q[a]=1",
    ])
      assert.equal(await found(query), 1, query);
  });

  it("comes back after a login to the page and the query that were asked for", async () => {
    const visitor = await guest();
    const { search } = new URL((await visitor.get("/?q=a%26b%3F%0D%0A%C3%A9&page=2")).headers.location);
    const { headers } = await visitor.post(`/login${search}`, { name: "ada", password: PASSWORD });
    assert.equal(headers.location, `http://127.0.0.1:${server.port}/desk/?q=a%26b%3F%0D%0A%C3%A9&page=2`);
  });

  it("starts a new session at a login, and stays on this site after it", async () => {
    const visitor = await guest();
    const earlier = Object.assign(new Visitor(server.port), visitor);
    const { headers } = await visitor.post("/login?next=//other.test/", {
      name: "ada",
      password: PASSWORD.normalize("NFD"),
    });
    assert.ok(headers.location.startsWith(`http://127.0.0.1:${server.port}/desk/`), headers.location);
    assert.deepEqual(
      [(await visitor.get("/tickets.json")).status, (await earlier.get("/tickets.json")).status],
      [200, 401],
    );
  });

  it("stops after ten wrong passwords, even if they overlap", async () => {
    const visitor = await guest();
    const logIn = (name, password) => visitor.post("/login", { name, password });
    const replies = await Promise.all(Array.from({ length: 12 }, () => logIn("bob", "wrong")));
    assert.deepEqual(replies.map((it) => it.status).sort(), [...Array(10).fill(422), 429, 429]);
    assert.equal((await logIn("bob", PASSWORD)).status, 429);
    assert.deepEqual(errorsIn(await logIn("nobody", PASSWORD)), [422, "The name or the password is wrong."]);
  });

  it("keeps its files private, with no password in them", () => {
    const [folder, database] = ["dist/data", "dist/data/app.db"].map((path) => join(root, path));
    assert.deepEqual([statSync(folder).mode & 0o777, statSync(database).mode & 0o777], [0o700, 0o600]);
    assert.ok(!readFileSync(database).includes(PASSWORD));
    assert.equal(new Set(readFileSync(database, "latin1").match(/scrypt:[\d:]+:\w{32}:/g)).size, 3);
  });
});

describe("the help desk's database, under cold processes", needs(APACHE), () => {
  let root, server, ada;
  before(async () => {
    root = await deploy();
    server = await startGenerated(root, { name: "apache", mode: "cgi" });
  });
  after(() => server?.stop());

  it("is made once by overlapping first requests, and gives a name to only one of them", async () => {
    const visitors = Array.from({ length: 6 }, () => new Visitor(server.port));
    const replies = await Promise.all(
      visitors.map(async (it) => (await it.get("/signup")) && it.post("/signup", { name: "ada", password: PASSWORD })),
    );
    assert.deepEqual(replies.map((it) => it.status).sort(), [303, 422, 422, 422, 422, 422]);
    ada = visitors[replies.findIndex((it) => it.status === 303)];
    await ada.get("/");
  });

  it("outlives a process that is killed in mid-write", async () => {
    await ada.openTicket("Before");
    const database = join(root, "dist/data/app.db");
    // With so small a cache, the half-made change is in the file itself.
    const code = `const db = new (require("@photostructure/sqlite").DatabaseSync)(process.argv[1]);
      db.exec("PRAGMA cache_size = 1; BEGIN; UPDATE tickets SET title = 'Half', body = zeroblob(1000000)");
      console.log("writing");
      setInterval(() => db, 1000);`;
    const writer = start(process.execPath, ["-e", code, database], { cwd: ROOT });
    await until(() => writer.stdout);
    assert.ok(existsSync(`${database}-journal`) && statSync(database).size > 500_000);
    const waiting = ada.openTicket("After");
    writer.child.kill("SIGKILL");
    assert.equal((await waiting).status, 303);
    const { tickets } = (await ada.get("/tickets.json")).json();
    assert.deepEqual(
      tickets.map((it) => `${it.title} ${it.body}`),
      ["After Text", "Before Text"],
    );
  });

  it("has no default secret", async () => {
    writeFiles(root, { "dist/.env": "" });
    const env = { REQUEST_URI: "/desk/login", TSCGI_DATA_DIR: tempFolder() };
    assert.match((await callCgi(join(root, "dist/cgi-bin/desk.cgi"), env, "")).stderr, /TSCGI_SECRET is not set/);
  });
});

it("exports as text whatever a spreadsheet would run", () => {
  for (const text of ["=1+1", "+1", "-1", "@A1", "\t=1", "\r\n=1", "＝1"])
    assert.equal(csv([[text]]), `\uFEFF"'${text}"\r\n`);
  assert.equal(csv([[-1, 'a="b",\n- c']]), '\uFEFF-1,"a=""b"",\n- c"\r\n');
});
