import assert from "node:assert/strict";
import { BlockList } from "node:net";
import { it } from "node:test";
import { parseSetting } from "../../src/request/settings.ts";
import { utilsFor, watchLog } from "../support/request.ts";

const TRUSTED = "127.0.0.1, 10.0.0.0/8, fd00::/8";
const SERVER = { REMOTE_ADDR: "127.0.0.1", HTTP_HOST: "inner", SERVER_PORT: "80", TSCGI_TRUST_PROXY: TRUSTED };
const [FOR, PROTO, HOST] = ["FOR", "PROTO", "HOST"].map((name) => `HTTP_X_FORWARDED_${name}`);
const ALL = { [FOR]: "192.0.2.1", [PROTO]: "https", [HOST]: "a.test" };
const BOTH = { ...ALL, HTTP_FORWARDED: "for=192.0.2.9;host=b" };
const [STANDARD, CLASSIC] = ["forwarded", "x-forwarded"].map((family) => ({ TSCGI_PROXY_HEADERS: family }));

for (const [title, env, address, origin = "http://inner"] of [
  ["a proxy's word", ALL, "192.0.2.1", "https://a.test"],
  ["no stranger's word", { ...ALL, REMOTE_ADDR: "11.0.0.1" }, "11.0.0.1"],
  ["nobody's word by default", { ...ALL, TSCGI_TRUST_PROXY: "" }, "127.0.0.1"],
  ["the peer when no header is sent", {}, "127.0.0.1"],
  ["the rightmost untrusted address", { [FOR]: "10.0.0.9, 192.0.2.9, 192.0.2.1,10.1.1.1" }, "192.0.2.1"],
  ["the leftmost when all are trusted", { [FOR]: "10.0.0.9, 10.0.0.8" }, "10.0.0.9"],
  ["a mapped peer", { [FOR]: "192.0.2.1:4711", REMOTE_ADDR: "::ffff:10.0.0.1" }, "192.0.2.1"],
  ["IPv6", { [FOR]: "2001:db8::1, [FD00::2]:80", REMOTE_ADDR: "fd12::1" }, "2001:db8::1"],
  ["no address from beyond nonsense", { [FOR]: "192.0.2.9, <b>" }, undefined],
  ["no address from beyond a gap", { [FOR]: "192.0.2.9,,10.0.0.1" }, "10.0.0.1"],
  ["a scheme alone", { [PROTO]: "HTTPS", SERVER_PORT: "8080" }, "127.0.0.1", "https://inner"],
  ["the first proxy's scheme", { [FOR]: "192.0.2.1, 10.0.0.1", [PROTO]: "https, http" }, "192.0.2.1", "https://inner"],
  ["the last host", { [HOST]: "forged.test, a.test:81" }, "127.0.0.1", "http://a.test:81"],
  ["no malformed host or scheme", { [HOST]: "a.test/x", [PROTO]: "javascript" }, "127.0.0.1"],
  ["baseUrl before a proxy", { ...ALL, TSCGI_BASE_URL: "http://b.test" }, "192.0.2.1", "http://b.test"],
  ["no Forwarded beside X-Forwarded-For", { [FOR]: "192.0.2.1", HTTP_FORWARDED: "for=192.0.2.9;host=b" }, "192.0.2.1"],
  [
    "Forwarded",
    { HTTP_FORWARDED: 'for=192.0.2.9;host=b, For="[2001:db8::1]:1";proto=https;host="a.test:81", for=10.0.0.1' },
    "2001:db8::1",
    "https://a.test:81",
  ],
  ["Forwarded after an open quote", { HTTP_FORWARDED: 'for=192.0.2.9;x=", for=192.0.2.1' }, "192.0.2.1"],
  ["no pair from inside quotes", { HTTP_FORWARDED: 'for=192.0.2.1;host="a,for=192.0.2.9;for=192.0.2.8"' }, "192.0.2.1"],
  ["no address that is hidden", { HTTP_FORWARDED: "for=192.0.2.9, for=_hidden" }, undefined],
  ["only Forwarded if told so", { ...BOTH, ...STANDARD }, "192.0.2.9", "http://b"],
  ["no X-Forwarded-* in place of Forwarded", { ...ALL, ...STANDARD }, "127.0.0.1"],
  ["only X-Forwarded-* if told so", { ...BOTH, ...CLASSIC }, "192.0.2.1", "https://a.test"],
  ["no Forwarded in place of X-Forwarded-*", { HTTP_FORWARDED: BOTH.HTTP_FORWARDED, ...CLASSIC }, "127.0.0.1"],
]) {
  it(`takes ${title}`, (t) => {
    watchLog(t);
    const utils = utilsFor({ ...SERVER, ...env });
    assert.deepEqual([utils.getRemoteAddr(), utils.getSelfRefHostUrl()], [address, origin]);
    assert.equal(`${utils.getProtocol()}://${utils.getHost()}`, origin);
  });
}

it("asks once for proxyHeaders when a request relies on Forwarded", (t) => {
  const logged = watchLog(t);
  const logOf = (env) => {
    const utils = utilsFor({ ...SERVER, ...env });
    utils.getRemoteAddr();
    utils.getHost();
    return logged();
  };
  const sent = { HTTP_FORWARDED: "for=192.0.2.9" };
  assert.match(logOf(sent), /^tscgi: .*Set proxyHeaders.*$/);
  for (const env of [{}, BOTH, { ...sent, ...STANDARD }, { ...sent, REMOTE_ADDR: "11.0.0.1" }])
    assert.equal(logOf(env), "");
  assert.throws(() => parseSetting("proxyHeaders", "both", "it"), /"x-forwarded" or "forwarded"/);
});

it("does not give the proxy's name as the client's", () => {
  assert.equal(utilsFor({ ...SERVER, ...ALL, REMOTE_HOST: "proxy.test" }).getRemoteHost(), "192.0.2.1");
});

it("agrees with Node on what a range holds", () => {
  const samples = {
    ipv4: ["0.0.0.0", "10.0.0.1", "10.0.0.2", "10.128.0.1", "11.0.0.1", "255.255.255.255"],
    ipv6: ["::", "::1", "1::", "1::1", "1:0:0:1::1", "1:2:3:4:5:6:7:8", "1:2:3:4:5:6:7::", "ffff::1.2.3.4"],
  };
  for (const [family, addresses] of Object.entries(samples)) {
    for (const length of family === "ipv4" ? [0, 7, 8, 9, 30, 32] : [0, 15, 16, 63, 64, 124, 128]) {
      for (const network of addresses) {
        const range = new BlockList();
        range.addSubnet(network, length, family);
        for (const REMOTE_ADDR of addresses) {
          const utils = utilsFor({ ...ALL, REMOTE_ADDR, TSCGI_TRUST_PROXY: `${network}/${length}` });
          assert.equal(utils.getHost() === "a.test", range.check(REMOTE_ADDR, family), `${network}/${length}`);
        }
      }
    }
  }
});

it("refuses a trustProxy that is no list of addresses", () => {
  const wrong = ["", true, "*", "10.0.0", "256.0.0.1", "010.0.0.1", "10.0.0.0/33", "::/129", "1::2::3", "::/", [8]];
  for (const value of wrong) assert.throws(() => parseSetting("trustProxy", value, "it"), /it must be addresses/);
});
