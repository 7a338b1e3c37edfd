// The help desk and the app template as projects, and a client that needs no browser. The benchmark uses them too.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { chownSync, cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { URLENCODED } from "../support/cgi.ts";
import { deployedCopy } from "../support/deployed.ts";
import { call } from "../support/http.ts";
import { IS_ROOT, ROOT, succeed, TSCGI, tempFolder, WEB_USER } from "../support/tools.ts";

export const PASSWORD = "crème brûlée for two";

const { tscgi } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const MANIFEST = JSON.stringify({ type: "module", tscgi });

export const settings = () => `TSCGI_SECRET=${randomBytes(32).toString("hex")}\n`;

/** Its sources, with this checkout's settings and packages. */
export function deskProject() {
  const root = tempFolder({ "package.json": MANIFEST });
  for (const path of ["cgi-bin/desk.ts", "cgi-bin/_app", "cgi-bin/_desk", "jobs", "migrations", "public"])
    cpSync(join(ROOT, path), join(root, path), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"));
  return root;
}

/** What `tscgi init --template app` makes, with this checkout's packages. */
export async function appProject() {
  const root = tempFolder();
  await succeed(process.execPath, [TSCGI, "init", "--template", "app"], { cwd: root });
  symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"));
  return root;
}

/** Builds a project, and gives a function that puts a new copy of its dist/ in a folder with no sources and no packages. */
export async function build(project, ...flags) {
  await succeed(process.execPath, [TSCGI, "build", ...flags], { cwd: project });
  return async () => {
    const dist = await deployedCopy(project);
    // Only `tscgi config` reads this.
    cpSync(join(project, "package.json"), join(dist, "../package.json"));
    writeFileSync(join(dist, ".env"), settings());
    // Inside dist/, the data is as near to a URL as it can get.
    if (IS_ROOT) chownSync(dist, WEB_USER.uid, WEB_USER.gid);
    return dirname(dist);
  };
}

export const buildDesk = (...flags) => build(deskProject(), ...flags);

/** Keeps its cookie, and the last CSRF token that it has seen. */
export class Visitor {
  cookie = "";
  token = "";

  constructor(port) {
    this.port = port;
  }

  async get(path, { headers, ...options } = {}) {
    const reply = await call(this.port, `/desk${path}`, { ...options, headers: { Cookie: this.cookie, ...headers } });
    this.cookie = reply.headers["set-cookie"]?.[0].split(";")[0] ?? this.cookie;
    this.token = /name="_csrf" value="(.*?)"/.exec(reply.text)?.[1] ?? this.token;
    return reply;
  }

  post(path, fields = {}, headers = {}) {
    const body = String(new URLSearchParams({ _csrf: this.token, ...fields }));
    return this.get(path, { body, headers: { "Content-Type": URLENCODED, ...headers } });
  }

  async signUp(name) {
    await this.get("/signup");
    assert.equal((await this.post("/signup", { name, password: PASSWORD })).status, 303);
    await this.get("/");
    return this;
  }

  openTicket(title, body = "Text") {
    return this.post("/tickets/new", { title, body, priority: "low" });
  }
}
