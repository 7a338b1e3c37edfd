// The app template, from `tscgi init` to a login on a shared host with an empty account.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { it } from "node:test";
import { URLENCODED } from "../support/cgi.ts";
import { BUN, needsExtras } from "../support/extras.ts";
import { ROOT, succeed, TSCGI, tempFolder } from "../support/tools.ts";
import { SHARED_HOST, sharedHost } from "./shared-host.ts";

/** Sends the form of the page at `path`, and gives the cookie and the page that it leads to. */
async function submit(server, path, fields) {
  const cookieOf = (reply) => reply.headers["set-cookie"].map((it) => it.split(";")[0]).join("; ");
  const form = await server.get(path);
  const _csrf = /name="_csrf" value="([^"]+)"/.exec(form.text)[1];
  const headers = { Cookie: cookieOf(form), "Content-Type": URLENCODED };
  const sent = await server.get(path, { headers, body: `${new URLSearchParams({ ...fields, _csrf })}` });
  assert.equal(sent.status, 303, sent.text);
  return server.get(new URL(sent.headers.location, server.origin).pathname, { headers: { Cookie: cookieOf(sent) } });
}

it("goes from init to a live login, and keeps the account on Bun", { ...needsExtras(), ...SHARED_HOST }, async (t) => {
  const { user, server, base, flags } = await sharedHost(t);
  const cwd = tempFolder();
  const tscgi = async (...args) => (await succeed(process.execPath, [TSCGI, ...args], { cwd })).stdout;
  await tscgi("init", ".", "--template", "app");
  for (const name of ["tscgi", "valibot", "nodemailer", "@photostructure/sqlite"]) {
    mkdirSync(dirname(join(cwd, "node_modules", name)), { recursive: true });
    symlinkSync(name === "tscgi" ? ROOT : join(ROOT, "node_modules", name), join(cwd, "node_modules", name));
  }
  const ada = { name: "ada", password: "a long enough password" };

  const output = await tscgi("deploy", ...flags);
  assert.match(output, /Running the job migrate\n {2}Ran 001/);
  assert.match((await submit(server, `${base}/signup`, ada)).text, /Log out/);
  await user.shell(/^(?:\S+ ){5}(.* backup)$/m.exec(await user.shell("crontab -l"))[1]);
  assert.equal(readdirSync(join(user.home, "site/shared/data/backups")).length, 1);

  await tscgi("deploy", ...flags, "--runtime", BUN);
  assert.match((await submit(server, `${base}/login`, ada)).text, /Log out/);
  assert.match(await tscgi("remote", "status", ...flags), /\/bun\n.*No problems/s);
  for (const path of ["/.env", "/data/app.db", "/jobs/backup", "/migrations/001-accounts.sql"])
    assert.ok((await server.get(base + path)).status >= 300, path);
});
