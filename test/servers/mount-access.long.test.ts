// Neither of a mounted script's paths is a way round a password on the other.
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { SET_UPS, startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { codeBlocks } from "../support/manual.ts";
import { APACHE, FCGIWRAP, NGINX } from "../support/servers.ts";
import { needs, writeFiles } from "../support/tools.ts";
import { buildSite, FILES } from "./mounted-site.ts";
import { BCRYPT, RIGHT, spellings, USERS, WRONG } from "./passwords.ts";

const MOUNTS = { home: "/", desk: "/desk", "admin/tool": "/tool", report: "/report" };
const { root } = await buildSite(MOUNTS, { ...FILES, users: USERS });

const [FOR_SCRIPTS, FOR_MOUNT] = [0, 1];
const recipe = (which, language) =>
  codeBlocks("docs/passwords.md", language)
    [which].replaceAll("/srv/site", root)
    .replace("HASH", () => BCRYPT);
const both = (language) => recipe(FOR_SCRIPTS, language) + recipe(FOR_MOUNT, language);

/** Adds the recipes for the scripts' folder and for the public path, where the manual says to. */
const ADD_RECIPES = {
  // As on Debian, the generated lines stand outside the site.
  apache: (text) => `${text}${both("apache")}<VirtualHost *>\nDocumentRoot ${root}/templates\n</VirtualHost>`,
  nginx: (text) =>
    text
      .replace(
        /fastcgi_pass (\S+);/,
        (line, name) => line + recipe(FOR_SCRIPTS, "nginx").replaceAll("tscgi-site", name),
      )
      .replace(/listen .*;/, (line) => line + recipe(FOR_MOUNT, "nginx")),
  lighttpd: (text) => both("lighttpd") + text,
  caddy: (text) => text.replace(/-rules\) \{\n/, (line) => line + both("caddyfile")),
};

function publicSpellings(name) {
  const before = ["//", "/./", "/%2e/", "/%2f", "/x/../", "/x/%2e%2e/", "/x%2f..%2f", "/x//../", "/x/..//", "/%5c"];
  const through = ["/cgi-bin/../", "/cgi-bin/plain.cgi/../../", "/cgi-bin/home.cgi/", "/../", "http://127.0.0.1/"];
  const behind = ["/", "//", "/.", "%2fx", "%00", "%0a", "/%0a", "/.x", "/x%2f..%2f..", "/x//../..", "/../x/..%2f"];
  return [
    ...[...before, ...through].map((start) => start + name),
    ...behind.map((end) => `/${name}${end}`),
    ...[`/${name.toUpperCase()}`, `/%${name.charCodeAt(0).toString(16)}${name.slice(1)}`, `/x#/../${name}`],
  ];
}

/** Only the open scripts may answer, and the one at the root not for a path that has a password. */
async function assertKeptOut(get, paths) {
  for (const path of paths) {
    const { status, text } = await get(path);
    assert.ok(status < 500, `${path}: ${status}`);
    assert.doesNotMatch(text, /"ran":"(?:desk|admin|report)|"ran":"home".*"path":"\/desk["/]|^css$/, path);
  }
}

for (const { name, mode, options } of SET_UPS) {
  describe(`passwords and mounts under ${name}, ${mode}`, options, () => {
    let server;
    before(async () => {
      server = await startGenerated(root, { name, mode, edit: ADD_RECIPES[name] });
    });
    after(() => server?.stop());
    const get = (path, request) => call(server.port, path, request);

    for (const [script, where] of Object.entries({ desk: "public path", "admin/tool": "folder", report: "file" })) {
      it(`asks at the mount for a password on a script's ${where}`, async () => {
        for (const path of [MOUNTS[script], `${MOUNTS[script]}/7`]) {
          const { status, headers } = await get(path);
          assert.deepEqual([status, headers["www-authenticate"]?.slice(0, 5)], [401, "Basic"], path);
        }
        const { ran, user, path } = (await get(`${MOUNTS[script]}/7`, { ...RIGHT, body: "a=1" })).json();
        assert.deepEqual([ran, user, path], [script, "ada", "/7"]);
      });
    }

    it("refuses a wrong password, and names no user where there is none", async () => {
      assert.equal((await get("/desk", WRONG)).status, 401);
      for (const path of ["/open", "/cgi-bin/plain.cgi"]) assert.equal((await get(path, WRONG)).json().user, undefined);
    });

    it("guards the static files of the public path", async () => {
      assert.deepEqual([(await get("/desk/app.css")).status, (await get("/desk/app.css", RIGHT)).text], [401, "css"]);
    });

    // The two modes share their routes, and each spelling that falls to the root's script would start a process.
    if (mode === "fastcgi") {
      it("holds for other spellings of both paths", () =>
        assertKeptOut(get, [...["desk", "desk/app.css", "tool"].flatMap(publicSpellings), ...spellings("desk.cgi")]));
    }
  });
}

const BASE = "/~club";
const below = await buildSite(MOUNTS, FILES, undefined, BASE);

/** The recipes as the manual says to change them for a basePath. */
function addRecipesBelow(name, text) {
  const added = ADD_RECIPES[name](text).replace(/(?<=[ "^])\/(?=desk[ *"]|cgi-bin\/(?:admin|report))/g, `${BASE}/`);
  return added
    .replaceAll(`${root}/dist`, `${below.root}/dist`)
    .replaceAll("$tscgi_file ", `${/\$tscgi_file\w+/.exec(text)} `);
}

for (const { name, mode, options } of SET_UPS.filter(({ mode }) => mode === "fastcgi")) {
  it(`holds below a basePath, under ${name}`, options, async (t) => {
    const server = await startGenerated(below.root, { name, mode, edit: (text) => addRecipesBelow(name, text) });
    t.after(server.stop);
    const get = (path, request) => call(server.port, path, request);
    for (const path of ["/desk/7", "/desk/app.css", "/tool", "/report"].map((rest) => BASE + rest))
      assert.deepEqual([(await get(path)).status, (await get(path, RIGHT)).status], [401, 200], path);
    const outer = ["~club/desk", "~club/desk/app.css", "~club/cgi-bin/desk.cgi"].flatMap(publicSpellings);
    const inner = ["desk", "desk/app.css"].flatMap(publicSpellings).filter((path) => path.startsWith("/"));
    await assertKeptOut(get, [...outer, ...inner.flatMap((path) => [BASE + path, BASE + BASE + path])]);
  });
}

describe("a site's own rules for a mount", needs({ ...APACHE, ...NGINX, ...FCGIWRAP }), () => {
  async function serve(t, name, edit) {
    const server = await startGenerated(root, { name, mode: "fastcgi", edit });
    t.after(server.stop);
    return (path, request) => call(server.port, path, request);
  }

  it("hold in Apache's <Location> for the script, and in an .htaccess among the static files", async (t) => {
    writeFiles(root, { "dist/public/docs/.htaccess": recipe(FOR_MOUNT, "apache").replace(/<.*>/g, "") });
    const get = await serve(
      t,
      "apache",
      (text) => recipe(FOR_MOUNT, "apache").replace("/desk", "/cgi-bin/admin") + text,
    );
    for (const path of ["/tool", "/docs", "/docs/7"]) {
      assert.deepEqual([(await get(path, WRONG)).status, (await get(path, RIGHT)).json().user], [401, "ada"], path);
    }
  });

  for (const [name, edit] of Object.entries({
    apache: (text) => `${ADD_RECIPES.apache(text)}\nErrorDocument 401 /login`,
    nginx: (text) => ADD_RECIPES.nginx(text).replace(/listen .*?;/, "$& error_page 401 /login;"),
  })) {
    it(`give ${name}'s page for a wrong password no user, and not the refused path`, async (t) => {
      const { ran, user, path } = (await (await serve(t, name, edit))("/desk/7", WRONG)).json();
      assert.deepEqual([ran, user, path.startsWith("/desk")], ["home", undefined, false]);
    });
  }
});
