import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { setImmediate as tick } from "node:timers/promises";
import { HttpError } from "../../src/index.ts";
import { fileStore, session } from "../../src/session.ts";
import { MULTIPART, multipart, post, URLENCODED } from "../support/cgi.ts";
import { tempFolder } from "../support/tools.ts";
import { evaluate } from "./inside.ts";
import { SECRET } from "./secret.ts";

/** Runs a function of the session for each request. Unlike a browser, it sends its cookies after they have expired. */
function newVisitor(options, cookies = {}, variables = { TSCGI_SECRET: SECRET }) {
  async function ask(action, { query, form, env } = {}) {
    const body = String(new URLSearchParams(form));
    const HTTP_COOKIE = Object.entries(cookies)
      .map((pair) => pair.join("="))
      .join("; ");
    const request = {
      ...variables,
      QUERY_STRING: String(new URLSearchParams(query)),
      HTTP_COOKIE,
      ...(form && post(URLENCODED, body)),
      ...env,
    };
    const reply = await evaluate(async () => action(await session(options)), request, body);
    for (const [, name, value] of reply.head.matchAll(/^Set-Cookie: (.*?)=([^;\r\n]*)/gim)) {
      if (value) cookies[name] = value;
      else delete cookies[name];
    }
    return reply;
  }
  return Object.assign(ask, {
    cookies,
    copy: (more) => newVisitor(options, { ...cookies }, { ...variables, ...more }),
  });
}

const login = (s) => s.set("user", "ada");
const read = async (ask, key = "user") => {
  const { status, result, stderr } = await ask((s) => s.get(key));
  assert.deepEqual([status, stderr], [200, ""]);
  return result;
};
const tokenOf = async (ask) => (await ask((s) => s.csrfToken)).result;

/** Stops the clock for a test, and returns a function that moves it on by seconds. */
function clock(t) {
  let now = Date.now();
  t.mock.method(Date, "now", () => now);
  return (seconds) => (now += seconds * 1000);
}

/** The least that a store can be, and as slow as one on a network. */
function asyncStore(rows = new Map()) {
  return {
    get: (id) => tick().then(() => JSON.parse(rows.get(id) ?? "null")),
    set: (id, record) => tick().then(() => rows.set(id, JSON.stringify(record))),
    delete: (id) => tick().then(() => rows.delete(id)),
  };
}

const STORES = { "in files": fileStore(tempFolder()), "in an async store": asyncStore() };

for (const [kind, store] of Object.entries({ "in the cookie": undefined, ...STORES })) {
  describe(`a session ${kind}`, () => {
    it("keeps JSON values under any key, and is saved only if it changed", async () => {
      const ask = newVisitor({ store });
      assert.equal((await ask((s) => s.get("user") ?? s.delete("user"))).header("Set-Cookie"), undefined);
      const value = { list: [1, null, "é€\n\ud800"] };
      const keys = ["a", "", "__proto__", "constructor"];
      await ask((s) => keys.map((key) => s.set(key, value)));
      for (const key of keys) assert.deepEqual(await read(ask, key), value);
      assert.deepEqual([await read(ask, "list"), await read(ask, "toString")], [undefined, undefined]);
      assert.equal((await ask((s) => s.set("a", value))).header("Set-Cookie"), undefined);
      await ask((s) => s.delete("a"));
      assert.deepEqual([await read(ask, "a"), await read(ask, "")], [undefined, value]);
    });

    it("keeps a flash until a later request has got it", async () => {
      const ask = newVisitor({ store });
      await ask((s) => [s.flash("note", "Saved"), s.get("note")]);
      await ask(login);
      assert.deepEqual((await ask((s) => [s.get("note"), s.get("note")])).result, ["Saved", "Saved"]);
      assert.deepEqual([await read(ask, "note"), await read(ask)], [undefined, "ada"]);
    });

    it("makes a cookie and a token from before regenerate worthless", async () => {
      const ask = newVisitor({ store });
      await ask((s) => s.set("cart", 3));
      const [_csrf, planted] = [await tokenOf(ask), ask.copy()];
      await ask((s) => [s.regenerate(), login(s)]);
      assert.deepEqual([await read(ask), await read(ask, "cart")], ["ada", 3]);
      assert.deepEqual([await read(planted), await read(planted, "cart")], [undefined, store ? undefined : 3]);
      assert.equal((await ask((s) => s.verifyCsrf(), { form: { _csrf } })).status, 403);
    });

    it(`is gone after destroy${store ? ", for a copy of the cookie too" : ", but for a copy of the cookie"}`, async () => {
      const ask = newVisitor({ store });
      await ask(login);
      const thief = ask.copy();
      assert.match((await ask((s) => s.destroy())).header("Set-Cookie"), /^tscgi_session=; path=\/; max-age=0;/);
      assert.equal(await read(thief), store ? undefined : "ada");
    });

    it("starts anew for a flash after destroy", async () => {
      const ask = newVisitor({ store });
      await ask(login);
      const thief = ask.copy();
      await ask((s) => [s.destroy(), s.flash("note", "Bye")]);
      assert.deepEqual(
        [await read(thief, "note"), await read(ask), await read(ask, "note")],
        [undefined, undefined, "Bye"],
      );
    });

    it("ends at maxAge however much it is used, and at once if that is lowered", async (t) => {
      const [pass, ask] = [clock(t), newVisitor({ store, maxAge: 100 })];
      await ask(login);
      pass(99);
      await ask((s) => s.set("busy", true));
      assert.equal(await read(ask), "ada");
      assert.equal(await read(newVisitor({ store, maxAge: 50 }, ask.cookies)), undefined);
      pass(1);
      assert.equal(await read(ask), undefined);
      assert.equal(await read(newVisitor({ store, maxAge: 1000 }, ask.cookies)), undefined);
    });

    it("ends after idleTimeout, which a mere visit puts off", async (t) => {
      const [pass, ask] = [clock(t), newVisitor({ store, idleTimeout: 100 })];
      await ask(login);
      for (const [seconds, user] of [
        [80, "ada"],
        [80, "ada"],
        [101, undefined],
      ]) {
        pass(seconds);
        assert.equal(await read(ask), user);
      }
    });

    it("moves to the newest secret, and is lost with one that is removed", async () => {
      const [ask, newer] = [newVisitor({ store }), "n".repeat(32)];
      await ask(login);
      assert.equal(await read(ask.copy({ TSCGI_SECRET: newer })), undefined);
      const moving = ask.copy({ TSCGI_SECRET: `${newer}, ${SECRET}` });
      assert.equal(await read(moving), "ada");
      assert.equal(await read(moving.copy({ TSCGI_SECRET: newer })), "ada");
    });

    it("is empty for every altered byte and every cut of its cookie", async () => {
      const ask = newVisitor({ store });
      await ask(login);
      const token = ask.cookies.tscgi_session;
      const forgeries = [...token].flatMap((character, at) => {
        // The next letter differs only in the spare bits at a part's end.
        const others = [String.fromCharCode(character.charCodeAt(0) + 1), character === "." ? "A" : ".", "%", ""];
        return [
          token.slice(0, at),
          token.slice(at + 1),
          ...others.map((it) => token.slice(0, at) + it + token.slice(at + 1)),
        ];
      });
      for (const tscgi_session of [...forgeries, `${token}A`, `${token}=`, `${token}.`, "é\0"]) {
        assert.equal(await read(newVisitor({ store }, { tscgi_session })), undefined, tscgi_session);
      }
    });

    it("is empty for another name's value, and for a cookie of the other kind", async () => {
      const other = newVisitor({ store, name: "other" });
      await other(login);
      assert.equal(await read(other), "ada");
      assert.equal(await read(newVisitor({ store }, { tscgi_session: other.cookies.other })), undefined);
      assert.equal(
        await read(newVisitor({ store: store ? undefined : asyncStore(), name: "other" }, other.cookies)),
        undefined,
      );
    });

    it("is saved with an HttpError, and not with a crash", async () => {
      for (const [error, user] of [
        [new HttpError(422), "ada"],
        [new Error("boom"), undefined],
      ]) {
        const ask = newVisitor({ store });
        await ask((s) => login(s) ?? Promise.reject(error));
        assert.equal(await read(ask), user);
      }
    });
  });
}

for (const [kind, store] of Object.entries(STORES)) {
  describe(`overlapping requests ${kind}`, () => {
    /** Runs `meanwhile` after a slow request has loaded its session, and before that one saves. */
    async function overlap(slow, meanwhile) {
      const ask = newVisitor({ store });
      await ask(login);
      const late = ask.copy();
      const reply = await late(async (s) => [await ask(meanwhile), slow(s)]);
      return { ask, late, reply };
    }

    it("keep each other's keys", async () => {
      const { ask } = await overlap(
        (s) => s.set("a", 1),
        (s) => s.set("b", 2),
      );
      assert.deepEqual([await read(ask, "a"), await read(ask, "b")], [1, 2]);
    });

    it("don't undo a logout, by a change or by regenerate", async () => {
      for (const slow of [(s) => s.set("a", 1), (s) => s.regenerate()]) {
        assert.equal(await read((await overlap(slow, (s) => s.destroy())).late), undefined);
      }
    });

    it("don't put back the cookie from before a login", async () => {
      const { reply } = await overlap(
        (s) => s.set("a", 1),
        (s) => s.regenerate(),
      );
      assert.equal(reply.header("Set-Cookie"), undefined);
    });
  });
}

describe("the cookie", () => {
  const attributes = async (options, env, settings) => {
    const set = async () => login(await session(options));
    const reply = await evaluate(set, { TSCGI_SECRET: SECRET, ...env }, "", settings);
    return reply.header("Set-Cookie")?.replace(/=[^;]+/, "") ?? reply.stderr;
  };

  it("is HttpOnly and Lax, and Secure over HTTPS however that is known", async (t) => {
    clock(t);
    const proxied = { HTTP_X_FORWARDED_PROTO: "https", HTTP_X_FORWARDED_FOR: "192.0.2.1" };
    for (const options of [undefined, { cookie: {} }]) {
      for (const [secure, env, settings] of [
        ["", proxied],
        ["; secure", { HTTPS: "on" }],
        ["; secure", {}, { baseUrl: "https://example.org" }],
        ["; secure", proxied, { trustProxy: "127.0.0.1" }],
      ]) {
        const expected = `tscgi_session; path=/; max-age=1209600${secure}; HttpOnly; SameSite=Lax`;
        assert.equal(await attributes(options, env, settings), expected);
      }
    }
  });

  it("takes a name and attributes, and is Secure where a browser insists", async (t) => {
    clock(t);
    assert.equal(
      await attributes({ name: "__Host-s", maxAge: 9 }),
      "__Host-s; path=/; max-age=9; secure; HttpOnly; SameSite=Lax",
    );
    assert.equal(
      await attributes({ name: "s", maxAge: 9, cookie: { path: "/a", domain: "example.org", sameSite: "None" } }),
      "s; path=/a; domain=example.org; max-age=9; secure; HttpOnly; SameSite=None",
    );
  });

  it("is found among namesakes, and with escaped dots", async () => {
    const ask = newVisitor();
    await ask(login);
    const HTTP_COOKIE = `tscgi_session=old; a=1;\ttscgi_session=${ask.cookies.tscgi_session.replaceAll(".", "%2E")}`;
    assert.equal((await ask((s) => s.get("user"), { env: { HTTP_COOKIE } })).result, "ada");
  });

  it("refuses data that is too large at the call, names the stores, and loses nothing else", async () => {
    const ask = newVisitor();
    const reply = await ask((s) => {
      login(s);
      assert.throws(() => {
        for (let size = 2500; size < 4000; size++) s.set("text", "x".repeat(size));
      }, /too large for a cookie.*fileStore.*SessionStore/);
    });
    assert.ok(reply.head.length > 3700 && reply.head.length < 4096, `${reply.head.length}`);
    assert.equal(await read(ask), "ada");
  });

  it("keeps a reply from shared caches, whatever the script says", async () => {
    const ask = newVisitor();
    const cache = { cache_control: "public, s-maxage=60", cdn_cache_control: "max-age=60", x_accel_expires: 60 };
    const rules = async (action) => (await ask(action)).head.match(/^(?:.*Cache-Control|X-Accel-Expires|Vary):.*/gim);
    assert.deepEqual(await rules((s) => [login(s), Utils.sendText("", cache)]), [
      "Cache-Control: private, no-store",
      "Vary: Cookie",
    ]);
    assert.deepEqual(await rules(() => {}), ["Cache-Control: private", "Vary: Cookie"]);
    assert.deepEqual(await rules(() => Utils.sendText("", { cache_control: "no-store", vary: "X-Cookie" })), [
      "Cache-Control: no-store",
      "Vary: X-Cookie",
      "Vary: Cookie",
    ]);
  });
});

describe("a store that fails", () => {
  const failing = (method, error) => newVisitor({ store: { ...asyncStore(), [method]: () => Promise.reject(error) } });

  it("gives a 500 and no cookie", async () => {
    const reply = await failing("set", new Error("no connection"))(login);
    assert.deepEqual([reply.status, reply.header("Set-Cookie")], [500, undefined]);
    assert.match(reply.stderr, /no connection/);
  });

  it("may give an HttpError, whose page is not cacheable either", async () => {
    const reply = await failing("set", new HttpError(503, "", { headers: { "Cache-Control": "public" } }))(login);
    assert.deepEqual([reply.status, reply.header("Cache-Control")], [503, "private, no-store"]);
  });
});

describe("verifyCsrf", () => {
  const verify = (s) => s.verifyCsrf();

  it("takes the token from a field, JSON or the header, and never from the query", async () => {
    const ask = newVisitor();
    const _csrf = await tokenOf(ask);
    assert.equal(
      String((await ask((s) => s.csrfField())).result),
      `<input type="hidden" name="_csrf" value="${_csrf}">`,
    );
    const status = async (type, body, env) => {
      const cookie = { TSCGI_SECRET: SECRET, HTTP_COOKIE: `tscgi_session=${ask.cookies.tscgi_session}` };
      return (await evaluate(async () => verify(await session()), post(type, body, { ...cookie, ...env }), body))
        .status;
    };
    assert.equal((await ask(verify, { form: { _csrf } })).status, 200);
    assert.equal(await status(MULTIPART, multipart(["name=_csrf", _csrf])), 200);
    assert.equal(await status("application/json", JSON.stringify({ _csrf })), 200);
    assert.equal(await status("", "", { REQUEST_METHOD: "DELETE", HTTP_X_CSRF_TOKEN: _csrf }), 200);
    assert.equal(await status("application/json", JSON.stringify({ _csrf: [_csrf] })), 403);
    assert.equal(await status("", "", { REQUEST_METHOD: "PUT" }), 403);
    assert.equal((await ask(verify, { form: {}, query: { _csrf } })).status, 403);
  });

  it("refuses a wrong token, another visitor's, and any with no session", async () => {
    const ask = newVisitor();
    const own = await tokenOf(ask);
    for (const _csrf of ["", own.slice(1), `é${own.slice(1)}`, await tokenOf(newVisitor())]) {
      assert.equal((await ask(verify, { form: { _csrf } })).status, 403);
      assert.equal((await newVisitor()(verify, { form: { _csrf } })).status, 403);
    }
    assert.equal((await newVisitor()(verify)).status, 200);
  });

  it("refuses the right token from another origin, unless that is trusted", async () => {
    const ask = newVisitor();
    const request = { form: { _csrf: await tokenOf(ask) }, env: { HTTP_ORIGIN: "https://example.org" } };
    assert.equal((await ask(verify, request)).status, 403);
    assert.equal((await ask((s) => s.verifyCsrf({ trustedOrigins: ["https://example.org"] }), request)).status, 200);
  });
});

describe("session()", () => {
  it("gives one object for each name in a request", async () => {
    await newVisitor()(async (s) => {
      assert.equal(await session(), s);
      const [admin, again] = await Promise.all([session({ name: "admin" }), session({ name: "admin" })]);
      assert.ok(admin === again && admin !== s);
    });
  });

  it("says how to make a secret, and never shows one", async () => {
    for (const TSCGI_SECRET of [undefined, " , ", "hunter2", `${SECRET},hunter2`]) {
      const { status, stderr } = await newVisitor()(login, { env: { TSCGI_SECRET } });
      assert.equal(status, 500);
      assert.match(stderr, /TSCGI_SECRET (?:is not set|has a secret of under 32).*openssl rand/);
      assert.doesNotMatch(stderr, /hunter2|0123456789/);
    }
  });

  it("names each mistake", async () => {
    let kept;
    await newVisitor()((s) => (kept = s));
    for (const [options, action, message] of [
      [{ maxage: 1 }, login, /no option "maxage"/],
      [{ cookie: { httponly: false } }, login, /no option "httponly"/],
      [{ maxAge: "1d" }, login, /maxAge is a number of seconds/],
      [{ idleTimeout: 0 }, login, /idleTimeout is a number of seconds/],
      [{ name: "a;b" }, login, /name has letters/],
      [{ store: "/tmp" }, login, /use fileStore/],
      [{}, () => session({ store: asyncStore() }), /already open with another store/],
      [{}, (s) => s.set("a", new Map()), /holds JSON/],
      [{}, (s) => [Utils.sendText("x"), Utils.flush(), login(s)], /header is already sent/],
      [{}, () => kept.get("user"), /a request that has ended/],
    ]) {
      assert.match((await newVisitor(options)(action)).stderr, message);
    }
  });
});
