import assert from "node:assert/strict";
import { it } from "node:test";
import { mountedLocation } from "../../src/exchange/mounted-location.ts";
import { CgiRequest } from "../../src/request/request.ts";
import { DEFAULT_SETTINGS } from "../../src/request/settings.ts";
import { GET } from "../support/cgi.ts";

function sent(location, settings, path = "/desk/a/b") {
  const env = { ...GET, HTTP_HOST: "Example.org", SCRIPT_NAME: "/cgi-bin/app.cgi", REQUEST_URI: path };
  return mountedLocation(location, new CgiRequest(env, { read: () => 0 }, { ...DEFAULT_SETTINGS, ...settings }));
}

it("puts the mount in front of a place on the own origin", () => {
  for (const [location, expected] of Object.entries({
    "/login?next=/a#top": "/desk/login?next=/a#top",
    "/": "/desk/",
    "/desktop": "/desk/desktop",
    "/caf\xc3\xa9": "/desk/caf%C3%A9",
    "/desk/../x": "/desk/x",
    c: "/desk/a/c",
    "../../../desk": "/desk/desk",
    "http://example.org": "http://example.org/desk/",
    "HTTP://EXAMPLE.org:80/x": "http://example.org/desk/x",
    "//example.org/x": "http://example.org/desk/x",
  })) {
    assert.equal(sent(location, { mount: "/desk" }), expected);
  }
  assert.equal(sent("login", { mount: "/desk" }, "/desk"), "/desk/login");
  assert.equal(sent("/x", { mount: "/", baseUrl: "https://example.com/shop" }), "/shop/x");
});

it("leaves alone what has the mount, leads elsewhere, or has no mount to get", () => {
  const own = ["/desk", "/desk/x", "/desk?a", "http://example.org/desk/x", "?page=2", "#top", ""];
  const others = ["https://example.org/", "http://example.org:81/", "//example.com/", "/\\example.com", "mailto:a@b"];
  for (const location of [...own, ...others, "http://["]) assert.equal(sent(location, { mount: "/desk" }), location);
  for (const settings of [{}, { mount: "/" }]) assert.equal(sent("/login", settings), "/login");
});

it("puts the basePath in front too, unless the app has", () => {
  for (const [location, expected] of Object.entries({
    "/login": "/~club/desk/login",
    "/desk/login": "/~club/desk/login",
    "/~club/desk/login": "/~club/desk/login",
    "http://example.org/~club/style.css": "http://example.org/~club/style.css",
    "/~clubs": "/~club/desk/~clubs",
    c: "/~club/desk/a/c",
  })) {
    assert.equal(sent(location, { mount: "/desk", basePath: "/~club" }, "/~club/desk/a/b"), expected);
  }
  assert.equal(sent("/login", { mount: "/", basePath: "/~club" }, "/~club/"), "/~club/login");
});
