import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { connect, type Socket } from "node:net";
import * as fcgi from "../../codec/fastcgi.js";
import type { Env } from "../../http/variables.js";
import { errorResponse } from "../../response/error-page.js";
import { printable } from "../../text/printable.js";
import type { WarmBuild } from "./bridge.js";
import { differences, MORE_REQUEST_VARIABLES } from "./site-variables.js";
import { LOG_NAME, type SocketFolder } from "./socket-folder.js";

/** How many hosts a build may keep, the first one included. */
const MAX_HOSTS = 8;

/** What a side host tells the host that started it. */
export type SideHostMessage = "listening" | "worn out";

interface SideHost {
  /** Its site variables, as JSON. */
  key: string;
  child: ChildProcess;
  /** Resolves to its socket's path, or to nothing if it did not start. */
  ready: Promise<string | undefined>;
  connections: number;
  idleTimer?: NodeJS.Timeout;
}

/** The hosts that this one has started for other sites. Each is a child process, and exits when it is let go of. */
export class SideHosts {
  readonly #build: WarmBuild;
  readonly #folder: SocketFolder;
  readonly #ownSite: Env;
  readonly #kept = new Map<string, SideHost>();
  readonly #passing = new Set<Promise<unknown>>();

  constructor(build: WarmBuild, folder: SocketFolder, ownSite: Env) {
    this.#build = build;
    this.#folder = folder;
    this.#ownSite = ownSite;
  }

  get isEmpty(): boolean {
    return this.#kept.size === 0 && this.#passing.size === 0;
  }

  /** Joins a launcher's connection, on which request `id` waits, to a host with these site variables. */
  pass(launcher: Socket, id: number, site: Env): void {
    const closed = new Promise((resolve) => launcher.once("close", resolve));
    this.#passing.add(closed);
    launcher.once("close", () => this.#passing.delete(closed));
    void this.#join(launcher, id, site);
  }

  /** Waits until no connection is being passed on, and lets go of every host. */
  async drain(): Promise<void> {
    while (this.#passing.size > 0) await Promise.all(this.#passing);
    for (const host of this.#kept.values()) this.#retire(host);
  }

  async #join(launcher: Socket, id: number, site: Env): Promise<void> {
    const key = JSON.stringify(site);
    const log = (text: string) =>
      launcher.write(fcgi.encodeRecords(id, [[fcgi.STDERR, Buffer.from(`tscgi: ${text}\n`)]]));
    // A host that has died or is stuck refuses the connection, so the second try starts another.
    for (let tries = 0; tries < 2; tries++) {
      const host = this.#kept.get(key) ?? this.#start(key, site);
      if (!this.#kept.has(key)) log(this.#whyNotKept(site));
      const socket = await this.#connect(host);
      if (!socket) continue;
      if (launcher.destroyed) socket.destroy();
      launcher
        .on("close", () => socket.destroy())
        .pipe(socket)
        .pipe(launcher);
      socket.on("close", () => launcher.resume().end());
      return;
    }
    log(`the host for this site did not start; see ${this.#folder.path}/${LOG_NAME}`);
    const page = Buffer.from(errorResponse(503));
    launcher.resume().end(fcgi.encodeRecords(id, [[fcgi.STDOUT, page], fcgi.endRecord(fcgi.REQUEST_COMPLETE)]));
  }

  #start(key: string, env: Env): SideHost {
    const args = [this.#build.file, "side", this.#folder.privateFolder, this.#build.id];
    const child = spawn(process.execPath, args, { env, stdio: ["ignore", "inherit", "inherit", "ipc"] });
    const path = child.pid === undefined ? undefined : this.#folder.sideSocket(child.pid);
    const ready = new Promise<string | undefined>((resolve) => {
      const onGone = () => {
        resolve(undefined);
        this.#retire(host);
      };
      child.on("error", onGone).on("exit", onGone);
      child.on("message", (message: SideHostMessage) => (message === "listening" ? resolve(path) : this.#retire(host)));
    });
    const host: SideHost = { key, child, ready, connections: 0 };
    if (this.#kept.size < MAX_HOSTS - 1) this.#kept.set(key, host);
    return host;
  }

  async #connect(host: SideHost): Promise<Socket | undefined> {
    host.connections++;
    clearTimeout(host.idleTimer);
    const release = () => {
      if (--host.connections > 0) return;
      if (this.#kept.get(host.key) !== host) this.#retire(host);
      else host.idleTimer = setTimeout(() => this.#retire(host), this.#build.idle * 1000);
    };
    const path = await host.ready;
    const socket = path === undefined ? undefined : connect({ path, allowHalfOpen: true }).on("error", () => {});
    if (socket && (await once(socket, "connect").catch(() => false))) return socket.once("close", release);
    this.#retire(host);
    release();
    return undefined;
  }

  /** Gives a host no more requests, and lets go of it once it has none. */
  #retire(host: SideHost): void {
    if (this.#kept.get(host.key) === host) this.#kept.delete(host.key);
    clearTimeout(host.idleTimer);
    if (host.connections > 0) return;
    rmSync(this.#folder.sideSocket(host.child.pid ?? 0), { force: true });
    if (host.child.connected) host.child.disconnect();
  }

  #whyNotKept(site: Env): string {
    const names = printable(differences(site, this.#ownSite).join(", ").slice(0, 500));
    return `the request runs cold: ${MAX_HOSTS} hosts hold other sites' variables. Its own differ in ${names}. If one of these changes from request to request, name it in ${MORE_REQUEST_VARIABLES}.`;
  }
}
