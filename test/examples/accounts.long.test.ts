// The app template's password reset, against an SMTP server on loopback, and its limit on guesses.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { DatabaseSync } from "@photostructure/sqlite";
import { visitor } from "tscgi/testing";
import { smtpServer } from "../support/smtp.ts";
import { appProject, build, PASSWORD } from "./desk-site.ts";
import { logIn, storedData } from "./stored-data.ts";

const script = join(await (await build(await appProject()))(), "dist/cgi-bin/app.cgi");
const smtp = await smtpServer();
after(smtp.stop);

const { folder, env: plain } = storedData("app-v1");
const env = { ...plain, SMTP_URL: smtp.url, MAIL_FROM: "site@example.test", TSCGI_BASE_URL: "http://localhost" };
const sql = (text) => new DatabaseSync(join(folder, "app.db")).prepare(text).all();

async function forgot(who, options = {}) {
  const page = await visitor(script, { env }).post("/forgot", { form: { who }, followRedirects: false, ...options });
  return { page, mails: smtp.mails.splice(0) };
}
const linkIn = (text) => /http:\S+token=\w+/.exec(text)[0];

describe("a password reset", () => {
  let ada, link;

  it("sends nothing for an account with no address, until it has added one with its password", async () => {
    assert.deepEqual((await forgot("ada")).mails, []);
    ada = await logIn(script, env, "ada");
    await ada.get("/account");
    assert.equal((await ada.submit({ email: "eve@example.test", password: "wrong" })).status, 422);
    assert.equal((await ada.submit({ email: "a@b.test, c@d.test", password: PASSWORD })).status, 422);
    assert.match((await ada.submit({ email: "Ada@example.test", password: PASSWORD })).text, /Saved/);
  });

  it("mails a link to the site's own address, and stores no token", async () => {
    const { mails } = await forgot("ada@EXAMPLE.test", { headers: { host: "other.test" } });
    assert.deepEqual([mails.length, mails[0].to], [1, ["Ada@example.test"]]);
    link = linkIn(mails[0].text);
    assert.match(link, /^http:\/\/localhost\/reset\?/);
    assert.ok(!readFileSync(join(folder, "app.db")).includes(link.split("=")[1]));
  });

  it("works once, even if two try at once, and ends the other logins", async () => {
    const pair = [visitor(script, { env }), visitor(script, { env })];
    await Promise.all(pair.map((it) => it.get(link)));
    const pages = await Promise.all(pair.map((it, at) => it.submit({ password: `new password ${at}` })));
    const winner = pages.findIndex((it) => /is changed.*Call Kim/s.test(it.text));
    assert.match(pages[1 - winner].text, /has been used/);
    assert.equal((await ada.get("/notes.json")).status, 401);
    const logins = await Promise.all([PASSWORD, `new password ${winner}`].map((it) => logIn(script, env, "ada", it)));
    assert.deepEqual(
      logins.map((it) => it.page.status),
      [422, 200],
    );
  });

  it("goes to the log in development, and expires after an hour", async () => {
    const { page, mails } = await forgot("ada", { env: { SMTP_URL: "" } });
    assert.deepEqual([mails, sql("SELECT round((expires - unixepoch()) / 600.0) AS n FROM resets")[0].n], [[], 6]);
    sql("UPDATE resets SET expires = unixepoch()");
    assert.match((await visitor(script, { env }).get(linkIn(page.stderr))).text, /has expired/);
  });

  it("sends an account three mails at most", async () => {
    assert.deepEqual([(await forgot("ada")).mails.length, (await forgot("ada")).mails.length], [1, 0]);
  });

  it("says so on a server that is not set up for mail", async () => {
    const { page } = await forgot("ada", { env: { SMTP_URL: "", TSCGI_BASE_URL: "", SERVER_SOFTWARE: "Apache" } });
    assert.equal(page.status, 503);
    assert.match(page.text, /<header>.*cannot send mail/s);
    assert.match(page.stderr, /set SMTP_URL, TSCGI_BASE_URL in \.env/);
  });
});

it("leads back to a form that was over the server's limit, with a word", async () => {
  const kim = await logIn(script, { ...env, TSCGI_MAX_POST_SIZE: "1KiB" }, "kim");
  assert.match((await kim.submit({ text: "x".repeat(2000) })).text, /too large to send.*New note/s);
});

it("counts wrong passwords by an IPv6 address's /64", async () => {
  const form = { name: "bob", password: "wrong" };
  const guess = (REMOTE_ADDR) => visitor(script, { env: { ...env, REMOTE_ADDR } }).post("/login", { form });
  await guess("2001:db8::1");
  sql("UPDATE attempts SET count = 10 WHERE who LIKE 'bob %'");
  const pages = await Promise.all(["2001:0DB8:0:0:1:2:3:4", "2001:db8::1:2:3:4:5"].map(guess));
  assert.deepEqual(
    pages.map((it) => it.status),
    [429, 422],
  );
  assert.match(pages[0].text, /<header>.*Too many wrong passwords/s);
});
