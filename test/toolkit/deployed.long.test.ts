// Built scripts, from a copy of dist/ whose .env holds the secret: in each mode, behind nginx, and in Chromium.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { visitor } from "tscgi/testing";
import { launchChromium, needsChromium } from "../support/browser.ts";
import { URLENCODED } from "../support/cgi.ts";
import { deployedCopy } from "../support/deployed.ts";
import { BUN, needsExtras } from "../support/extras.ts";
import { startHost } from "../support/fastcgi.ts";
import { call } from "../support/http.ts";
import { NGINX, nginx } from "../support/servers.ts";
import { buildProject, needs, ROOT, tempFolder, writeFiles } from "../support/tools.ts";
import { stopWarmHosts, warmHosts } from "../support/warm.ts";
import { SECRET } from "./secret.ts";

async function deploy(...flags) {
  const { root } = await buildProject(join(ROOT, "test/toolkit/site/cgi-bin"), flags);
  const dist = await deployedCopy(root);
  writeFiles(dist, { ".env": `TSCGI_SECRET=${SECRET}\n` });
  return dist;
}

const [dist, warmDist] = await Promise.all([deploy("--fastcgi", "dist/host"), deploy("--warm")]);
const bunDist = needsExtras().skip ? undefined : await deploy("--runtime", BUN);
const hosts = await Promise.all([1, 2].map(() => startHost(join(dist, "host"), ["--listen", "127.0.0.1:0"])));
after(() => Promise.all([...hosts.map((host) => host.stop()), stopWarmHosts(join(warmDist, "cgi-bin"))]));

const TMPDIR = tempFolder();
const cold = join(dist, "cgi-bin");

/** A folder of scripts that pass their request to a host, as a server would. */
function leadingTo({ address }) {
  const folder = tempFolder();
  for (const name of readdirSync(cold)) {
    writeFileSync(join(folder, name), `#!/bin/sh\nexec cgi-fcgi -bind -connect 127.0.0.1:${address}\n`, {
      mode: 0o755,
    });
  }
  return folder;
}

const hosted = hosts.map(leadingTo);
const CGI_FCGI = needs({ "cgi-fcgi": "libfcgi-bin" });
const visit = (folder, script, env, options) =>
  visitor(join(folder, `${script}.cgi`), { env: { TMPDIR, ...env }, ...options });
const FILE = join(tempFolder({ "a.txt": "ok" }), "a.txt");

/** What a visitor's session holds. A host is the quickest to ask, and shows that a session crosses modes. */
async function values({ cookies }, variables, ...keys) {
  const HTTP_COOKIE = `tscgi_session=${cookies.tscgi_session}`;
  return (await hosts[0].call("replies", { ...variables, HTTP_COOKIE, QUERY_STRING: `how=show&keys=${keys}` })).json();
}

/** A script, how it answers, the status, and whether it sets a cookie of its own too. */
const REPLIES = [
  ...["before", "file", "flush", "large", "timer", "exit"].map((how) => ["replies", how, 200]),
  ...["after", "literal", "listener"].map((how) => ["replies", how, 200, true]),
  ["replies", "redirect", 303],
  ["replies", "status", 204],
  ["replies", "refusal", 422],
  ["replies", "page", 404],
  ["responses", "whole", 200, true],
  ["responses", "frozen", 307],
  ["responses", "stream", 200],
];

for (const [mode, folder, options = {}] of [
  ["cold", cold],
  ["cold on Bun", `${bunDist}/cgi-bin`, needsExtras()],
  ["warm", join(warmDist, "cgi-bin"), needs({ perl: "perl-base" })],
  ["FastCGI", hosted[1], CGI_FCGI],
]) {
  describe(mode, options, () => {
    for (const [script, SESSIONS] of [
      ["plain", ""],
      ["routed", tempFolder()],
      ["fetched", ""],
    ]) {
      it(`keeps a visitor's notes in ${script}.ts`, async () => {
        const ada = visit(folder, script, { SESSIONS });
        assert.equal((await ada.post("", { form: { title: "Tea" } })).status, 403);
        const first = await ada.get();
        assert.match(first.text, /name="title" id="title" value="New"/, first.stderr);
        const refused = await ada.submit({ title: '"<', urgent: true });
        assert.match(refused.text, /aria-invalid="true".*value="&quot;&lt;".*Too short.* checked>/);
        assert.match((await ada.submit({ title: "Tea" })).text, /^<p>Saved<\/p><ul>Tea!<\/ul>/);
        const last = await ada.get();
        assert.match(last.text, /^<p><\/p><ul>Tea!<\/ul>/);
        assert.deepEqual([last.cookies, last.stderr], [{}, ""]);
        assert.equal((await ada.submit({ title: "Gin", _csrf: "" })).status, 403);
        if (mode === "warm") assert.ok(warmHosts(folder).length > 0);
      });
    }

    for (const [script, how, status, hasOwnCookie] of REPLIES) {
      it(`saves the session once, and uncacheably, for the reply "${how}"`, async () => {
        const ada = visit(folder, script, { FILE }, { followRedirects: false });
        const { headers, stderr, ...reply } = await ada.get(`?how=${how}&value=${how}`);
        assert.equal(reply.status, status, stderr);
        assert.equal(headers["cache-control"], "private, no-store");
        assert.deepEqual(headers["set-cookie"].match(/(?<=^|, )\w+(?==)/g).sort(), [
          ...(hasOwnCookie ? ["other"] : []),
          "tscgi_session",
        ]);
        assert.deepEqual(await values(ada, {}, "key"), [how]);
      });
    }

    it("saves to files at process.exit(), in an exit listener too, and never for a crash", async () => {
      const variables = { SESSIONS: tempFolder() };
      const ada = visit(folder, "replies", variables);
      for (const how of ["listener", "exit", "crash"]) await ada.get(`?how=${how}&key=${how}&value=set`);
      assert.deepEqual(await values(ada, variables, "first", "listener", "exit", "crash"), [1, "set", "set", null]);
      assert.deepEqual((await visit(folder, "replies").get("?how=crash&value=1")).cookies, {});
    });
  });
}

it("loses none of 50 overlapping requests' keys, across two hosts and cold processes", CGI_FCGI, async () => {
  const variables = { SESSIONS: tempFolder() };
  const first = visit(cold, "replies", variables);
  await first.get("?how=before&value=1");
  const keys = Array.from({ length: 50 }, (_, n) => `k${n}`);
  const set = (key, n) =>
    visit(n % 5 === 0 ? cold : hosted[n % 2], "replies", variables, { cookies: first.cookies }).get(
      `?how=timer&key=${key}&value=${key}`,
    );
  assert.deepEqual(
    (await Promise.all(keys.map(set))).filter(({ status }) => status !== 200),
    [],
  );
  assert.deepEqual(await values(first, variables, ...keys), keys);
});

it("has the secret in no built file", () => {
  const files = readdirSync(dist, { recursive: true, withFileTypes: true }).filter((it) => it.isFile());
  const holders = files.filter((it) => readFileSync(join(it.parentPath, it.name), "latin1").includes(SECRET));
  assert.deepEqual(
    holders.map((it) => it.name),
    [".env"],
  );
});

it("puts no part of the toolkit in a script that does not import it", () => {
  const signs = { session: "tscgi_session", form: "aria-invalid", router: "must be a method in capitals" };
  const parts = (file) =>
    Object.keys(signs).filter((part) => readFileSync(join(dist, "cgi-bin", file), "latin1").includes(signs[part]));
  assert.deepEqual(["bare.cgi", "replies.cgi", "plain.cgi", "routed.cgi"].map(parts), [
    [],
    ["session"],
    ["session", "form"],
    ["session", "form", "router"],
  ]);
});

describe("two hosts behind one nginx upstream", needs(NGINX), () => {
  /** `/files/…` keeps sessions in a folder, and `/empty` is a page on which to put a form. */
  async function front(t) {
    const pass = `include fastcgi_params;
      fastcgi_param HTTP_HOST $http_host;
      add_header X-Host $upstream_addr always;
      fastcgi_pass hosts;`;
    const server = await nginx(
      (port) => `upstream hosts { ${hosts.map(({ address }) => `server 127.0.0.1:${address};`).join(" ")} }
      server {
        listen 127.0.0.1:${port};
        location /cgi-bin/ { ${pass} }
        location /files/ { ${pass} fastcgi_param SESSIONS ${tempFolder()}; fastcgi_param SCRIPT_NAME /cgi-bin/routed.cgi; }
        location /empty { default_type text/html; return 200 ""; }
      }`,
    );
    t.after(server.stop);
    return server.port;
  }

  it("share a session, in the cookie or in files", async (t) => {
    const port = await front(t);
    for (const path of ["/cgi-bin/routed.cgi", "/files/"]) {
      const headers = { "Content-Type": URLENCODED };
      const ask = async (body) => {
        const reply = await call(port, path, { headers, body });
        headers.Cookie = reply.headers["set-cookie"]?.[0].split(";")[0] ?? headers.Cookie;
        return reply;
      };
      const page = await ask();
      const saved = await ask(`title=Tea&_csrf=${/name="_csrf" value="(\w+)"/.exec(page.text)[1]}`);
      const shown = await ask();
      assert.match(shown.text, /^<p>Saved<\/p><ul>Tea<\/ul>/);
      for (const { headers } of [page, shown]) assert.notEqual(headers["x-host"], saved.headers["x-host"]);
    }
  });

  it(
    "refuse Chromium's form from another origin or a sibling subdomain, even with the right token",
    needsChromium(),
    async (t) => {
      const port = await front(t);
      const browser = await launchChromium();
      t.after(() => browser.close());
      const page = await browser.newPage();
      const submit = async () => {
        const [reply] = await Promise.all([
          page.waitForResponse((it) => it.request().method() === "POST"),
          page.waitForEvent("load"),
          page.click("button"),
        ]);
        const { cookie, "sec-fetch-site": site } = await reply.request().allHeaders();
        return [reply.status(), site, cookie !== undefined];
      };
      // Over plain HTTP, a browser sends Sec-Fetch-Site only to localhost. Elsewhere Origin must do.
      for (const [domain, script] of [
        ["localhost", "routed"],
        ["test", "plain"],
      ]) {
        const url = `http://app.site.${domain}:${port}/cgi-bin/${script}.cgi`;
        const says = (site) => (domain === "localhost" ? site : undefined);
        await page.goto(url);
        const form = (await page.innerHTML("body")).replace("<form", `<form action="${url}"`);
        assert.deepEqual(await submit(), [303, says("same-origin"), true]);
        for (const [host, site] of [
          ["evil.site", "same-site"],
          ["other", "cross-site"],
        ]) {
          await page.goto(`http://${host}.${domain}:${port}/empty`);
          await page.setContent(form);
          assert.deepEqual(await submit(), [403, says(site), site === "same-site"]);
          assert.match(await page.content(), /came from another site/);
        }
        await page.goto(url);
        assert.equal(await page.textContent("ul"), "New");
      }
    },
  );
});
