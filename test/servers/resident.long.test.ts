import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { Agent } from "node:http";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { URLENCODED } from "../support/cgi.ts";
import { startHost } from "../support/fastcgi.ts";
import { startGenerated } from "../support/generated.ts";
import { call } from "../support/http.ts";
import {
  APACHE,
  apache,
  FCGIWRAP,
  NGINX,
  nginx,
  nginxWithFcgiwrap,
  scratch,
  scriptAlias,
  together,
} from "../support/servers.ts";
import { buildProject, FIXTURES, needs, until } from "../support/tools.ts";
import { stopWarmHosts } from "../support/warm.ts";
import { deliveryTests } from "./delivery.ts";
import { requestSuite } from "./suite.ts";

const { root, out } = await buildProject(FIXTURES, ["--warm", "--fastcgi", "dist/host"]);
const HOST = join(root, "dist/host");
const BRIDGE = { perl: "perl-base" };

const staysResident = (get) =>
  it("answers from one process", async () => {
    const [first, second] = [(await get("echo.cgi")).json(), (await get("echo.cgi", { body: ["chunked"] })).json()];
    assert.deepEqual([second.pid, second.cwd], [first.pid, out]);
  });

function warm(get, server) {
  staysResident(get);
  it("neither sends nor runs the host", async () => {
    for (const file of [".ht_host.cgi", ".htecho.cgi", ".ht_host.cgi?serve"]) {
      const reply = await get(`.tscgi/${file}`);
      assert.ok(reply.status >= 400 && !reply.text.includes("use strict"), file);
    }
    assert.doesNotMatch(server().log(), /runs cold/);
  });
}

const withWarmHost = (start) => async () =>
  together(await start({ TMPDIR: scratch() }), { stop: () => stopWarmHosts(out), log: () => "" });

requestSuite("warm CGI under Apache", {
  ...needs({ ...APACHE, ...BRIDGE }),
  startServer: withWarmHost((env) => apache(scriptAlias(out, env))),
  more: warm,
});

requestSuite("warm CGI under nginx with fcgiwrap", {
  ...needs({ ...NGINX, ...FCGIWRAP, ...BRIDGE }),
  startServer: withWarmHost((env) => nginxWithFcgiwrap(out, env)),
  more: warm,
});

for (const name of ["apache", "nginx"]) {
  describe(`warm CGI on tscgi config ${name}`, needs({ ...APACHE, ...NGINX, ...FCGIWRAP, ...BRIDGE }), () => {
    let server;
    before(async () => {
      const edit = (text) =>
        name === "apache"
          ? `${text}SetEnv TMPDIR ${scratch()}`
          : text.replace("fastcgi_pass", `fastcgi_param TMPDIR ${scratch()}; $&`);
      server = together(await startGenerated(root, { name, mode: "cgi", edit }), { stop: () => stopWarmHosts(out) });
    });
    after(() => server?.stop());
    deliveryTests((path, options) => call(server.port, `/cgi-bin/${path}`, options));
  });
}

// The configuration is the one in the manual.
const manual = readFileSync(new URL("../../docs/fastcgi.md", import.meta.url), "utf8");
const fcgid = /```apache\n([^`]*FcgidWrapper[^`]*)```/.exec(manual)[1].replaceAll("/srv/site", root);

requestSuite("the host under mod_fcgid", {
  ...needs({ ...APACHE, "/usr/lib/apache2/modules/mod_fcgid.so": "libapache2-mod-fcgid" }),
  startServer: () => apache(fcgid, ["fcgid"]),
  more: (get) => deliveryTests(get),
});

describe("hosts behind nginx's upstream", needs(NGINX), () => {
  /** Runs `action` under load, and returns the process ids that answered. Every request must succeed. */
  async function underLoad(t, count, request, action) {
    const hosts = await Promise.all(Array.from({ length: count }, () => startHost(HOST, ["--listen", "127.0.0.1:0"])));
    const server = await nginx(
      (port) => `upstream hosts { ${hosts.map((host) => `server 127.0.0.1:${host.address};`).join(" ")} keepalive 16; }
      server { listen 127.0.0.1:${port}; location / { include fastcgi_params; fastcgi_keep_conn on; fastcgi_pass hosts; } }`,
    );
    const agent = new Agent({ keepAlive: true });
    t.after(() =>
      together(server, ...hosts)
        .stop()
        .then(() => agent.destroy()),
    );
    const [pids, statuses] = [new Set(), new Set()];
    let running = true;
    const client = async () => {
      while (running) {
        const reply = await call(server.port, "/cgi-bin/echo.cgi", { agent, ...request });
        statuses.add(reply.status);
        if (reply.status === 200) pids.add(reply.json().pid);
      }
    };
    const clients = Promise.all(Array.from({ length: 8 }, client));
    try {
      await until(() => pids.size === count);
      await action(hosts, pids);
      await sleep(500);
    } finally {
      running = false;
      await clients;
    }
    assert.deepEqual([...statuses], [200], server.log());
  }

  it("join the lines of a header that stock nginx sends one by one", async (t) => {
    const host = await startHost(HOST, ["--listen", "127.0.0.1:0"]);
    const location = `location / { include fastcgi_params; fastcgi_pass 127.0.0.1:${host.address}; }`;
    const server = await nginx((port) => `server { listen 127.0.0.1:${port}; ${location} }`);
    t.after(together(server, host).stop);
    const headers = [
      "Host",
      "a.test",
      "Cookie",
      "a=1",
      "Cookie",
      "b=2",
      "X-Forwarded-For",
      "::2",
      "X-Forwarded-For",
      "::3",
    ];
    const { env, cookies } = (await call(server.port, "/cgi-bin/echo.cgi", { headers })).json();
    assert.deepEqual([cookies, env.HTTP_X_FORWARDED_FOR], [{ a: "1", b: "2" }, "::2, ::3"]);
  });

  it("fail no GET when one of two is stopped", (t) => underLoad(t, 2, {}, (hosts) => hosts[0].stop()));

  it("fail no GET when one of two is killed", (t) =>
    underLoad(t, 2, {}, ([host]) => {
      for (const pid of [host.child.pid, ...host.workers()]) process.kill(pid, "SIGKILL");
    }));

  it("drop no POST on kept connections across reloads", (t) =>
    underLoad(t, 1, { headers: { "Content-Type": URLENCODED }, body: "a=1" }, async ([host], pids) => {
      for (let reloads = 1; reloads <= 5; reloads++) {
        host.child.kill("SIGHUP");
        await until(() => pids.size > reloads && host.workers().length === 1);
      }
    }));
});
