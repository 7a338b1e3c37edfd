// Ways to route a mount by hand, and a proxy in front.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { codeBlocks, readPage } from "../support/manual.ts";
import { APACHE, apache, FCGIWRAP, fcgiwrap, NGINX, nginx, together } from "../support/servers.ts";
import { buildProject, needs, tempFolder, writeFiles } from "../support/tools.ts";
import { CLOSED, REWRITE, RUN_SCRIPTS } from "./hand-written-htaccess.ts";
import { buildSite, FILES } from "./mounted-site.ts";
import { RIGHT, spellings, USERS, WRONG } from "./passwords.ts";

const { root, out } = await buildSite({ desk: "/desk", home: "/" }, { ...FILES, users: USERS }, []);
const location = codeBlocks("docs/passwords.md", "apache")[1];
const PASSWORD = location.replace(/<.*>/g, "").replace("/srv/site", root);
const shownLine = (start) => new RegExp(`\`(${start} [^\`]+)`).exec(readPage("docs/urls.md"))[1];

function client(t, server) {
  t.after(server.stop);
  return (path, request) => call(server.port, path, request);
}

async function assertMounted(get, request) {
  for (const [path, info] of [
    ["/desk/", "/"],
    ["/desk/tickets/12", "/tickets/12"],
    ["//%64esk/./a//%C3%A9%20%3F%2541.cgi/", "/a/é ?%41.cgi/"],
  ]) {
    const seen = (await get(`${path}?a=%26`, request)).json();
    assert.deepEqual([seen.ran, seen.name, seen.path, seen.a], ["desk", "/desk", info, "&"], path);
  }
  const headers = { ...request?.headers, "Content-Type": "application/x-www-form-urlencoded" };
  assert.equal((await get("/desk/7", { headers, body: "a=posted" })).json().a, "posted");
  assert.equal((await get("/desk/app.css", request)).text, "css");
}

describe("Apache with only .htaccess files", needs(APACHE), () => {
  async function host(t, files) {
    const site = tempFolder();
    cpSync(join(root, "dist/public"), site, { recursive: true });
    cpSync(out, join(site, "cgi-bin"), { recursive: true });
    writeFiles(site, { ...files, "cgi-bin/.htaccess": RUN_SCRIPTS + (files["cgi-bin/.htaccess"] ?? "") });
    const config = `DocumentRoot ${site}\n<Directory ${site}>\nAllowOverride All\nRequire all granted\n</Directory>`;
    return client(t, await apache(config, ["cgid", "rewrite"]));
  }

  it("routes a mount, with no way round a password on it", async (t) => {
    const get = await host(t, { ".htaccess": REWRITE, "cgi-bin/.htaccess": CLOSED, "desk/.htaccess": PASSWORD });
    await assertMounted(get, RIGHT);
    const { path, user } = (await get("/desk/", RIGHT)).json();
    assert.deepEqual([path, user, (await get("/desk", WRONG)).status], ["/", "ada", 401]);
    for (const path of ["/cgi-bin/desk.cgi", ...spellings("desk.cgi")]) {
      assert.doesNotMatch((await get(path)).text, /"ran":"desk"/, path);
    }
  });

  it("routes the root, and asks there for a password on the scripts' folder", async (t) => {
    const atRoot = REWRITE.replace("^desk(/|$)", "!^cgi-bin/").replace("desk.cgi", "home.cgi");
    const get = await host(t, { ".htaccess": atRoot, "cgi-bin/.htaccess": PASSWORD });
    for (const path of ["/", "/docs/", "/a/b"]) {
      assert.deepEqual([(await get(path)).status, (await get(path, RIGHT)).json().path], [401, path]);
    }
    assert.equal((await get("/cgi-bin/plain.cgi", RIGHT)).json().ran, "plain");
  });

  it("gives a FallbackResource the path that was asked for", async (t) => {
    await assertMounted(await host(t, { "desk/.htaccess": shownLine("FallbackResource") }));
  });

  it("lets no FallbackResource past a password on the scripts' folder", async (t) => {
    const get = await host(t, { "desk/.htaccess": shownLine("FallbackResource"), "cgi-bin/.htaccess": PASSWORD });
    assert.deepEqual([(await get("/desk/7")).status, (await get("/desk/7", RIGHT)).json().ran], [401, "desk"]);
  });
});

describe("nginx", needs({ ...NGINX, ...FCGIWRAP }), () => {
  it("gives the script of try_files the path that was asked for", async (t) => {
    const wrap = await fcgiwrap();
    const scripts = codeBlocks("docs/deployment.md", "nginx")[0]
      .replace("/srv/site", root)
      .replace("/run/fcgiwrap.socket", wrap.socket);
    const site = `root ${root}/dist/public; location /desk { ${shownLine("try_files")} } ${scripts}`;
    await assertMounted(
      client(t, together(await nginx((port) => `server { listen 127.0.0.1:${port}; ${site} }`), wrap)),
    );
  });

  it("is believed as a proxy only where trustProxy lists it, and its client never", async (t) => {
    const script = 'Utils.sendJson([Utils.getRemoteAddr(), Utils.scriptUrl("/a")]);';
    const scripts = { trusting: { mount: "/trusting", trustProxy: "127.0.0.2" }, wary: { mount: "/wary" } };
    const project = await buildProject({ "trusting.ts": script, "wary.ts": script }, [], { tscgi: { scripts } });
    const behind = await startGenerated(project.root, { name: "nginx", mode: "cgi" });
    const direct = client(t, behind);
    // The proxy connects from an address of its own, so that it can be told from the client.
    const pass = `proxy_bind 127.0.0.2; proxy_pass http://127.0.0.1:${behind.port};`;
    const headerLines = codeBlocks("docs/urls.md", "nginx").at(-1);
    const proxied = client(
      t,
      await nginx((port) => `server { listen 127.0.0.1:${port}; location / { ${headerLines} ${pass} } }`),
    );
    const headers = {
      Host: "a.test:81",
      "X-Forwarded-For": "192.0.2.1",
      "X-Forwarded-Host": "forged.test",
      "X-Forwarded-Proto": "https",
      Forwarded: "for=192.0.2.1;host=forged.test;proto=https",
    };
    for (const get of [proxied, direct]) {
      assert.deepEqual((await get("/trusting", { headers })).json(), ["127.0.0.1", "http://a.test:81/trusting/a"]);
    }
    assert.deepEqual((await proxied("/wary", { headers })).json(), [
      "127.0.0.2",
      `http://127.0.0.1:${behind.port}/wary/a`,
    ]);
  });
});
