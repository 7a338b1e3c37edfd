import assert from "node:assert/strict";
import { join } from "node:path";
import { it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { utilsFor } from "../support/request.ts";
import { buildProject, tscgi } from "../support/tools.ts";

const at = (env) =>
  utilsFor({ HTTP_HOST: "a.test", SCRIPT_NAME: "/~club/cgi-bin/app.cgi", TSCGI_BASE_PATH: "/~club/", ...env });

it("has the mount and the script's own URLs below the basePath", () => {
  for (const baseUrl of ["", "http://a.test", "http://a.test/~club/"]) {
    const utils = at({ TSCGI_MOUNT: "/desk", REQUEST_URI: "/%7Eclub/desk/7", TSCGI_BASE_URL: baseUrl });
    assert.deepEqual(
      [utils.getPathInfo(), utils.scriptUrl("/a"), utils.siteUrl("a b.css", { v: 1 }), utils.siteUrl()],
      ["/7", "http://a.test/~club/desk/a", "http://a.test/~club/a%20b.css?v=1", "http://a.test/~club/"],
    );
  }
  assert.equal(at({ TSCGI_MOUNT: "/", REDIRECT_URL: "/~club/a/b" }).getPathInfo(), "/a/b");
  assert.equal(at({}).scriptUrl(), "http://a.test/~club/cgi-bin/app.cgi");
  assert.equal(at({ TSCGI_BASE_URL: "https://b.test/x" }).siteUrl("/a"), "https://b.test/x/~club/a");
  assert.equal(at({ TSCGI_BASE_PATH: "/" }).siteUrl("/a"), "http://a.test/a");
});

it("keeps cookies from the domain's other sites, unless a path is given or needed", async () => {
  const script = `import { session } from "tscgi/session";
    (await session()).set("a", 1); (await session({ name: "own", cookie: { sameSite: "Strict" } })).set("a", 1);
    Utils.setCookie([{ set: 1 }, { name: "wide", value: 1, path: "/" }, { name: "__Host-a", value: 1, secure: true }]);
    Utils.clearCookie("gone"); Utils.sendText(Utils.scriptUrl(), { cookie: { option: 1 } });`;
  const { root, cgi } = await buildProject({ "a.ts": script }, [], { tscgi: { basePath: "/~club", mount: "/desk" } });
  const { head } = await callCgi(cgi("a"), { TSCGI_SECRET: "s".repeat(32) });
  const paths = [...head.matchAll(/^Set-Cookie: (.*?)=.*?path=([^;\r]*)/gm)].map(([, name, path]) => [name, path]);
  const below = ["set", "gone", "option", "tscgi_session", "own"].map((name) => [name, "/~club"]);
  assert.deepEqual(Object.fromEntries(paths), { ...Object.fromEntries(below), wide: "/", "__Host-a": "/" });
  const env = { TSCGI_SECRET: "s".repeat(32) };
  const { stdout } = await tscgi(["run", join(root, "cgi-bin/a.ts"), "--path", "/7"], { env });
  assert.match(stdout, /http:\/\/localhost\/~club\/desk$/);
});
