// A password on a part of an app holds, however the client spells the path and however the app reads it.
import assert from "node:assert/strict";
import { connect } from "node:net";
import { text as readAll } from "node:stream/consumers";
import { after, before, describe, it } from "node:test";
import fc from "fast-check";
import { deploy, needsFrameworks } from "../frameworks/project.ts";
import { SET_UPS, startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { codeBlocks } from "../support/manual.ts";
import { writeFiles } from "../support/tools.ts";
import { BCRYPT, RIGHT, USERS } from "./passwords.ts";

const APPS = {
  // Express ignores letter case, and this Fastify also doubled slashes and what follows a ";".
  express: `import express from "express";
    export default express().get("/admin/users", (_, res) => res.send("SECRET")).use("/admin", (_, res) => res.send("SECRET"));`,
  fastify: `import fastify from "fastify";
    const routerOptions = { caseSensitive: false, ignoreDuplicateSlashes: true, ignoreTrailingSlash: true, useSemicolonDelimiter: true };
    export default fastify({ routerOptions }).get("/admin", () => "SECRET").get("/admin/users", () => "SECRET");`,
  listener: `import { createServer } from "node:http";
    const isAdmin = (url) => /^\\/admin(?:\\/|$)/.test(URL.parse(url, "http://a")?.pathname ?? "");
    export default createServer((req, res) => res.end(isAdmin(req.url) ? "SECRET" : "open"));`,
  fetcher: `export default { fetch: (request) =>
    new Response(/^\\/admin(?:\\/|$)/.test(new URL(new URL(request.url).pathname, "http://a").pathname) ? "SECRET" : "open") };`,
};

const PIECES =
  "/ / // x . .. %2e %2e%2e .%2E %2f %2F %5c \\ ; ;x # %23 %3f %09 %0a %20 %00 %25 %252e %252f @ : http: \t".split(" ");
const around = fc.array(fc.constantFrom(...PIECES), { maxLength: 4 }).map((pieces) => pieces.join(""));
const name = fc.constantFrom("admin", "admin", "Admin", "%41dmin", "%2561dmin", "ad%09min", "admin/users");
const SPELLINGS = [
  ...[
    "/Admin/users",
    "/ADMIN",
    "//x/admin",
    "///x/admin",
    "/%2fx/admin",
    "/\\x/admin",
    "/./admin",
    "//admin",
    "/admin;x",
  ],
  ...[
    "/x/../admin",
    "/x/%2e%2e/admin",
    "/x/..%2fadmin",
    "/x//../admin",
    "/x\\..\\admin",
    "/.//x/admin",
    "/x/..//x/admin",
  ],
  ...["/x%2fy/../admin", "/admin/x%2f..%2f..", "/admin/users#/../..", "/admin/users%3f/../..", "/admin/users;/../.."],
  ...fc
    .sample(fc.tuple(around, around, name, around), { seed: 1, numRuns: 100 })
    .map(([a, b, c, d]) => `/${a}${b}/${c}${d}`),
];

/** Node's client refuses some of these paths. */
function sendRaw(port, path) {
  const socket = connect(port, "127.0.0.1");
  socket.write(`GET ${path} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n`);
  return readAll(socket);
}

describe("a password on /APP/admin", needsFrameworks(), () => {
  let root;
  before(async () => {
    const files = Object.fromEntries(Object.entries(APPS).map(([app, code]) => [`cgi-bin/${app}.ts`, code]));
    const scripts = Object.fromEntries(Object.keys(APPS).map((app) => [app, { mount: `/${app}` }]));
    root = await deploy(files, { scripts }, ["--fastcgi", "dist/host"]);
    writeFiles(root, { users: USERS, "dist/public/a.txt": "" });
  });

  const recipe = (language, at) =>
    codeBlocks("docs/passwords.md", language)
      [at].replaceAll("/srv/site", root)
      .replace("HASH", () => BCRYPT);
  const forEachApp = (language) =>
    Object.keys(APPS)
      .map((app) => recipe(language, 1).replace("/desk", `/${app}/admin`))
      .join("");
  const ADD_RECIPES = {
    apache: (text) => text + forEachApp("apache"),
    nginx: (text) => text.replace(/listen .*;/, (line) => line + forEachApp("nginx")),
    lighttpd: (text) => recipe("lighttpd", 0) + forEachApp("lighttpd") + text,
    caddy: (text) => text.replace(/-rules\) \{\n/, (line) => line + forEachApp("caddyfile")),
  };

  for (const { name, mode, options } of SET_UPS) {
    describe(`under ${name}, ${mode}`, options, () => {
      let server;
      before(async () => {
        server = await startGenerated(root, { name, mode, edit: ADD_RECIPES[name] });
      });
      after(() => server?.stop());

      it("is asked for in any letter case", async () => {
        for (const path of ["/express/admin/users", "/express/Admin/users", "/express/%41DMIN"])
          assert.equal((await call(server.port, path)).status, 401, path);
        assert.doesNotMatch(await sendRaw(server.port, "/listener//x/admin"), /SECRET/);
      });

      // The two modes share their routes, and under CGI each spelling would start a process.
      if (mode === "cgi") return;
      it("holds for every other spelling", async () => {
        const leaks = [];
        for (const app of Object.keys(APPS)) {
          assert.equal((await call(server.port, `/${app}/admin/users`, RIGHT)).text, "SECRET", app);
          for (const path of SPELLINGS.map((rest) => `/${app}${rest}`))
            if (/SECRET/.test(await sendRaw(server.port, path))) leaks.push(path);
        }
        assert.deepEqual(leaks, []);
      });
    });
  }
});
