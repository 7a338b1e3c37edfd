import { writeSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as fcgi from "../../codec/fastcgi.js";
import type { Env } from "../../http/variables.js";
import { declaredLength } from "../../request/body.js";
import { writeLog } from "../../system/descriptors.js";
import { App } from "../fastcgi/app.js";
import { identity, realPath, ShippedPackages } from "../fastcgi/changes.js";
import { Responder } from "../fastcgi/responder.js";
import { Wire } from "../fastcgi/wire.js";
import { exitProcess } from "../resident/exit.js";
import { HEARTBEAT_MS } from "../resident/pulse.js";
import * as bridge from "./bridge.js";
import { CpuBudget } from "./cpu-budget.js";
import { peekVariables } from "./peek.js";
import { HostedSite } from "./site.js";

/** How long after its start a host lets requests with other variables wait for its first reply. */
const FIRST_REPLY_PATIENCE_MS = 3000;

/** Starting a host costs about as much as this many cold requests. */
const MIN_REQUESTS_FOR_A_HOST = 3;

const KEEPER_PATIENCE_MS = 2000;

/** A warm host. It answers the bridges that connect, and leaves when it is idle, worn out or out of date. */
export class Daemon {
  readonly #server = createServer({ allowHalfOpen: true }, (socket) => {
    socket.on("error", () => {});
    peekVariables(socket, (env) => void this.#answer(socket, env));
  });
  readonly #budget = new CpuBudget();
  readonly #site = new HostedSite();
  readonly #startedAt = Date.now();
  readonly #build: bridge.WarmBuild;
  readonly #app: App;
  readonly #responder: Responder;
  readonly #packages: ShippedPackages;
  /** The identity of the host's file and of each env file when it started. */
  readonly #files: Map<string, string>;
  /** The paths by which servers have reached the scripts' folder. */
  readonly #ways = new Set<string>();
  /** Whether a script has got as far as its reply, so that the site knows which variables it reads. */
  #hasReplied: (() => boolean) | undefined;
  #pulse = -1;
  #taken = 0;
  #isLeaving = false;
  #exitCode = 0;

  constructor(build: bridge.WarmBuild) {
    const files = [build.file, ...build.scripts.flatMap(([, { envFile }]) => envFile ?? [])];
    this.#build = build;
    this.#files = new Map(files.map((file) => [file, identity(file)]));
    this.#packages = new ShippedPackages(build);
    this.#app = new App(build, {
      mode: "warm",
      timeout: build.timeout,
      router: bridge.routeByLauncher,
      site: this.#site,
    });
    this.#site.watchProcessEnv();
    this.#responder = new Responder(this.#app);
  }

  /** Takes connections from the socket `listener`, and tells the keeper through the pipe `pulse` that it is alive. */
  serve(listener: number, pulse: number): void {
    this.#pulse = pulse;
    // With the keeper gone, nothing would stop a script that spins.
    const beat = () => this.#tell(".") || this.#leave();
    beat();
    process.on("SIGTERM", () => this.#leave());
    this.#server.listen({ fd: listener, backlog: 4096 });
    setInterval(() => {
      beat();
      if (this.#isIdle || this.#isReplaced) this.#leave();
      else this.#leaveIfUnfit();
    }, HEARTBEAT_MS);
  }

  /** Returns false if the keeper is gone. */
  #tell(text: string): boolean {
    try {
      return writeSync(this.#pulse, text) > 0;
    } catch {
      return false;
    }
  }

  get #isIdle(): boolean {
    return Date.now() - this.#responder.lastBusy >= this.#build.idle * 1000;
  }

  /** Whether a link, such as `current`, led here and now leads to another release. */
  get #isReplaced(): boolean {
    const { file } = this.#build;
    const fromScripts = join(basename(dirname(file)), basename(file));
    return [...this.#ways].some((way) => realPath(`${way}/${fromScripts}`) !== file);
  }

  #leaveIfUnfit(): void {
    if (this.#isLeaving) return;
    const problem = this.#app.memoryProblem;
    if (problem) {
      writeLog(`tscgi: the host is replaced: ${problem}\n`);
      if (this.#taken < MIN_REQUESTS_FOR_A_HOST) this.#exitCode = bridge.UNFIT_EXIT_CODE;
    }
    const isOutdated = [...this.#files].some(([file, was]) => identity(file) !== was) || this.#packages.hasChanged();
    if (problem || isOutdated || this.#budget.isSpent || this.#site.isMixed) this.#leave();
  }

  /** Bridges that are still waiting for an answer see their connection close, and start a fresh host. */
  #leave(): void {
    if (this.#isLeaving) return;
    this.#isLeaving = true;
    this.#server.close();
    void this.#responder.drain().then(() => {
      const exit = () => exitProcess(this.#exitCode);
      process.on("SIGUSR2", exit);
      if (this.#exitCode !== 0 || !this.#tell(bridge.DONE)) exit();
      setTimeout(exit, KEEPER_PATIENCE_MS);
    });
  }

  async #answer(socket: Socket, env: Env): Promise<void> {
    const say = (type: number, text: string) => fcgi.encodeRecords(1, [[type, text]]);
    const isSettled = () => this.#hasReplied?.() ?? false;
    while (!isSettled() && this.#site.isUndecided(env) && Date.now() < this.#startedAt + FIRST_REPLY_PATIENCE_MS)
      await sleep(10);
    this.#leaveIfUnfit();
    if (this.#isLeaving || socket.destroyed) return void socket.destroy();
    const refusal = this.#refusal(env, isSettled());
    if (refusal) return void socket.resume().end(say(...refusal));
    socket.write(say(bridge.TAKEN, String(declaredLength(env) || 0)));
    const { bytesWritten } = socket;
    this.#hasReplied ??= () => socket.destroyed || socket.bytesWritten > bytesWritten;
    this.#ways.add(env[bridge.FOLDER_VARIABLE] ?? "");
    this.#taken++;
    this.#budget.noteStart();
    socket.once("close", () => this.#budget.noteEnd());
    this.#responder.serve(new Wire(socket));
  }

  #refusal(env: Env, isSettled: boolean): bridge.Refusal | undefined {
    if (!this.#build.scripts.some(([name]) => name === env[bridge.SCRIPT_VARIABLE]))
      return [bridge.RUN_COLD, "the host was built without it; run tscgi build --warm for all scripts"];
    if (!this.#budget.hasRoom) return [bridge.NEEDS_OTHER_HOST, "their limit on CPU time has no room for it."];
    return this.#site.refusal(env, isSettled);
  }
}
