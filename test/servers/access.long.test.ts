// Who is kept out, on the generated configuration with the manual's recipes.
import assert from "node:assert/strict";
import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { startHost } from "../support/fastcgi.ts";
import { SET_UPS, startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import { codeBlocks } from "../support/manual.ts";
import { APACHE, BUSYBOX, busybox, FCGIWRAP, fcgiwrap, NGINX, nginx, together } from "../support/servers.ts";
import { buildProject, needs, succeed, writeFiles } from "../support/tools.ts";
import { stopWarmHosts } from "../support/warm.ts";
import { BCRYPT, basic, RIGHT, spellings, USERS, WRONG } from "./passwords.ts";

const script = (name) => `Utils.sendJson({ ran: "${name}", user: Utils.remoteUser(), env: { ...process.env } });`;
const scripts = {
  "open.ts": script("open"),
  "report.ts": script("guarded"),
  "admin/tool.ts": script("guarded"),
  "closed/tool.ts": script("guarded"),
};
const { root, out } = await buildProject(scripts, ["--fastcgi", "dist/host"]);
const warm = await buildProject(scripts, ["--warm"]);
// The cold scripts get the hidden folder of a warm build too, to show that no server reaches a script through it.
cpSync(join(warm.out, ".tscgi"), join(out, ".tscgi"), { recursive: true });
writeFiles(root, { users: USERS, "dist/cgi-bin/closed/.htaccess": "Require all denied" });
// As with a "current" link to a release, the server's path for a script is then not the host's.
const linked = join(root, "current");
symlinkSync(out, linked);

const recipe = (language, folder) =>
  codeBlocks("docs/passwords.md", language)[0]
    .replaceAll("/srv/site/dist/cgi-bin", folder)
    .replaceAll("/srv/site", root);

/** Adds the recipe where the manual says to. */
const ADD_RECIPE = {
  apache: (text, folder) => text + recipe("apache", folder),
  nginx: (text) =>
    text.replace(
      /fastcgi_pass (\S+);/,
      (line, upstream) => line + recipe("nginx", out).replaceAll("tscgi-site", upstream),
    ),
  lighttpd: (text) => recipe("lighttpd", out) + text,
  caddy: (text) => text.replace(/\}\s*$/, () => `${recipe("caddyfile", out).replace("HASH", () => BCRYPT)}}\n`),
};

/** These requests have no password, since lighttpd makes each wrong one wait a second. */
async function assertNoWayRound(port, path) {
  for (const spelling of spellings(path)) {
    const { status, text } = await call(port, spelling);
    assert.ok(!text.includes("guarded") && status < 500, `${spelling}: ${status}`);
  }
}

const FORGED = "REMOTE_USER AUTH_TYPE REMOTE_ADDR HTTPS SCRIPT_FILENAME REDIRECT_REMOTE_USER TSCGI_BASE_URL".split(" ");

async function assertNobody(port) {
  const names = FORGED.flatMap((name) => [name, name.replaceAll("_", "-")]);
  const headers = { ...basic("forged:x").headers, ...Object.fromEntries(names.map((name) => [name, "forged"])) };
  const { user, env } = (await call(port, "/cgi-bin/open.cgi", { headers })).json();
  assert.equal(user, undefined);
  assert.deepEqual(
    Object.keys(env).filter((name) => env[name].includes("forged") && !name.startsWith("HTTP_")),
    [],
  );
}

async function startGuarded(name, mode) {
  if (name === "busybox") {
    const hash = (await succeed("busybox", ["httpd", "-m", "right"])).stdout.trim();
    return busybox(
      join(root, "dist"),
      recipe("text", out).replaceAll("HASH", () => hash),
    );
  }
  const folder = mode === "fastcgi" ? linked : out;
  return startGenerated(root, { name, mode, flags: ["--out", folder], edit: (text) => ADD_RECIPE[name](text, folder) });
}

for (const { name, mode, options } of [...SET_UPS, { name: "busybox", mode: "cgi", options: needs(BUSYBOX) }]) {
  describe(`a password under ${name}, ${mode}`, options, () => {
    let server;
    before(async () => {
      server = await startGuarded(name, mode);
    });
    after(() => server?.stop());
    const get = (path, request) => call(server.port, `/cgi-bin/${path}`, request);

    for (const path of ["admin/tool.cgi", "report.cgi"]) {
      it(`lets only its user run ${path}`, async () => {
        for (const request of [{}, WRONG, { body: "a=1" }]) {
          assert.equal((await get(path, request)).status, 401);
        }
        assert.equal((await get(path, RIGHT)).json().user, "ada");
        const { user, env } = (await get(`${path}/more`, { ...RIGHT, body: "a=1" })).json();
        assert.deepEqual([user, env.SCRIPT_NAME, env.PATH_INFO], ["ada", `/cgi-bin/${path}`, "/more"]);
      });

      it(`holds for other spellings of ${path}`, () => assertNoWayRound(server.port, path));
    }

    it("takes no user or other trusted variable from the client", () => assertNobody(server.port));

    if (name === "apache") {
      it("obeys an .htaccess", async () => assert.equal((await get("closed/tool.cgi", RIGHT)).status, 403));
    }

    if (name !== "lighttpd" && name !== "busybox") {
      it("lets no underscore pose as a hyphen", async () => {
        assert.equal((await get("open.cgi", { headers: { X_User: "ada" } })).json().env.HTTP_X_USER, undefined);
      });
    }
  });
}

it("the host picks no script by the end of a path that the client chose", async (t) => {
  const host = await startHost(join(root, "dist/host"));
  t.after(host.stop);
  const SCRIPT_FILENAME = `${linked}/x.CGI/admin/tool.cgi`;
  const reply = await host.call("", { SCRIPT_NAME: "/cgi-bin/x.CGI", PATH_INFO: "/admin/tool.cgi", SCRIPT_FILENAME });
  assert.equal(reply.status, 404);
});

const AUTH = `auth_basic "Staff"; auth_basic_user_file ${root}/users;`;
const PLAIN_LOCATION = `location /cgi-bin/admin/ { ${AUTH} }`;

describe("a site's own rules", needs({ ...APACHE, ...NGINX, ...FCGIWRAP, caddy: "caddy" }), () => {
  async function serve(t, name, edit) {
    const server = await startGenerated(root, { name, mode: "cgi", edit });
    t.after(server.stop);
    return server.port;
  }
  const inServer = (lines) => (text) => text.replace(/listen .*;/, (listen) => listen + lines);
  const tool = (port, request) => call(port, "/cgi-bin/admin/tool.cgi", request);

  it("hold in a plain nginx location, with slashes left unmerged too", async (t) => {
    const port = await serve(t, "nginx", inServer(`merge_slashes off; ${PLAIN_LOCATION}`));
    assert.deepEqual([(await tool(port, WRONG)).status, (await tool(port, RIGHT)).status], [401, 404]);
    await assertNoWayRound(port, "admin/tool.cgi");
  });

  it("hold in an nginx location with a regular expression", async (t) => {
    const port = await serve(t, "nginx", (text) => text.replace(/\}\s*$/, "location ~ /admin/ { deny all; } }"));
    assert.equal((await tool(port)).status, 403);
  });

  it("hold for a whole nginx server, which names no user unasked", async (t) => {
    const port = await serve(t, "nginx", inServer(AUTH));
    assert.equal((await tool(port, WRONG)).status, 401);
    const { ran, user } = (await tool(port, RIGHT)).json();
    assert.deepEqual([ran, user], ["guarded", undefined]);
  });

  it("give nginx's page for a wrong password no user", async (t) => {
    const edit = (text) => inServer("error_page 401 /cgi-bin/open.cgi;")(ADD_RECIPE.nginx(text));
    const { ran, user } = (await tool(await serve(t, "nginx", edit), WRONG)).json();
    assert.deepEqual([ran, user], ["open", undefined]);
  });

  it("hold in a Caddy handle block", async (t) => {
    const block = "handle /cgi-bin/admin/* {\nrespond 403\n}\n}\n";
    assert.equal((await tool(await serve(t, "caddy", (text) => text.replace(/\}\s*$/, block)))).status, 403);
  });

  it("hold in an Apache section that comes first", async (t) => {
    const port = await serve(t, "apache", (text) => recipe("apache", out) + text);
    assert.equal((await tool(port, WRONG)).status, 401);
    assert.equal((await call(port, "/cgi-bin/report.cgi", WRONG)).status, 401);
  });
});

describe("the manual's nginx location", needs({ ...NGINX, ...FCGIWRAP, perl: "perl-base" }), () => {
  for (const mode of ["cold", "warm"]) {
    it(`names no user and yields to a password, ${mode}`, async (t) => {
      const project = mode === "cold" ? { root, out } : warm;
      const wrap = await fcgiwrap();
      const location = codeBlocks("docs/deployment.md", "nginx")[0]
        .replace("/srv/site", project.root)
        .replace("/run/fcgiwrap.socket", wrap.socket);
      const server = await nginx((port) => `server { listen 127.0.0.1:${port}; ${location} ${PLAIN_LOCATION} }`);
      t.after(together(server, wrap, { stop: () => stopWarmHosts(project.out) }).stop);
      await assertNobody(server.port);
      assert.equal((await call(server.port, "/cgi-bin/admin/tool.cgi", WRONG)).status, 401);
      await assertNoWayRound(server.port, "admin/tool.cgi");
    });
  }
});
