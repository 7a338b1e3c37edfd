import assert from "node:assert/strict";
import { it } from "node:test";
import { utilsFor } from "../support/request.ts";

const SCRIPT = { HTTP_HOST: "a.test", SCRIPT_NAME: "/cgi-bin/app.cgi", SCRIPT_FILENAME: "/srv/cgi-bin/app.cgi" };
const at = (mount, uri, env) => utilsFor({ ...SCRIPT, TSCGI_MOUNT: mount, REQUEST_URI: uri, ...env });

for (const [title, mount, uri, env, expected] of [
  ["a fallback gives none", "/desk", "/desk/a%20b/%C3%A9+?x=/y", {}, "/a b/é+"],
  ["the mount is the root", "/", "/a/", {}, "/a/"],
  ["the root is asked for", "/", "/", {}, "/"],
  ["the mount alone is asked for", "/desk/", "/desk?x", {}, ""],
  ["the path is spelled oddly", "/desk", "http://a.test/x/../%64esk/./a/%2e", {}, "/a/"],
  ["slashes are doubled", "/desk", "//desk//a", {}, "/a"],
  ["an escape is escaped", "/desk", "/desk/%2561", {}, "/%61"],
  ["a rewrite gives the rest", "/desk", "/desk/desk/a", { PATH_INFO: "/desk/a" }, "/desk/a"],
  ["a rewrite gives the whole path", "/desk", "/desk/a", { PATH_INFO: "/desk/a" }, "/a"],
  ["a rewrite picks another path", "/desk", "/desk/old", { PATH_INFO: "/new" }, "/new"],
  ["Apache redirects inside itself", "/desk", "/desk/a", { REDIRECT_URL: "/desk" }, ""],
  ["SCRIPT_NAME is the whole path", "/", "/a/b.cgi", { SCRIPT_NAME: "/a/b.cgi" }, "/a/b.cgi"],
  ["the server splits in the wrong place", "/", "/b.cgi/c", { SCRIPT_NAME: "/b.cgi", PATH_INFO: "/c" }, "/b.cgi/c"],
  ["the script is asked for by name", "/", "/cgi-bin/app.cgi/a", { PATH_INFO: "/a" }, "/a"],
  ["the script alone is asked for", "/", "/cgi-bin/app.cgi", {}, ""],
  ["the mount is the script's own path", "/cgi-bin/app.cgi", "/cgi-bin/app.cgi/a", {}, "/a"],
  ["the path only starts like the mount", "/desk", "/desktop/a", {}, ""],
  ["the script is the page for a wrong password", "/", "/admin", { REDIRECT_STATUS: "401" }, ""],
  ["there is no mount", "", "/desk/a", {}, ""],
]) {
  it(`knows PATH_INFO when ${title}`, () => {
    const utils = at(mount, uri, env);
    assert.equal(utils.getPathInfo(), expected);
    assert.equal(utilsFor({ ...utils.env }).getPathInfo(), expected, "read a second time");
  });
}

it("builds the script's URL by mount and baseUrl", () => {
  const plain = at("", "/cgi-bin/app.cgi/7?x=1", { PATH_INFO: "/7", QUERY_STRING: "x=1" });
  assert.equal(plain.scriptUrl(), "http://a.test/cgi-bin/app.cgi");
  assert.equal(plain.scriptUrl("a", { b: [1, 2], c: "x y" }), "http://a.test/cgi-bin/app.cgi/a?b=1&b=2&c=x%20y");
  assert.equal(at("/", "/a").scriptUrl(), "http://a.test/");
  assert.equal(at("/", "/a").scriptUrl("/é ?#%\\"), "http://a.test/%C3%A9%20%3F%23%25%5C");
  assert.equal(at("/desk", "/cgi-bin/app.cgi").scriptUrl("", { a: 1 }), "http://a.test/desk?a=1");
  assert.equal(at("/desk", "/desk", { TSCGI_BASE_URL: "https://b.test/x/" }).scriptUrl("/"), "https://b.test/x/desk/");
});
