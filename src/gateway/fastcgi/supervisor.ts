import type { ChildProcess } from "node:child_process";
import { writeLog } from "../../system/descriptors.js";
import { HEARTBEAT_MS, killNotice, Pulse } from "../resident/pulse.js";
import type { Listener } from "./listener.js";
import type { Release } from "./release.js";
import type { WorkerMessage } from "./worker.js";

const START_LIMIT_SECONDS = 30;
const RESTART_DELAY_MS = 1000;
const STOP_GRACE_MS = 2000;

/** One load of the host's file. All workers that are started for it run the same release. */
interface Load {
  /** The real path. */
  file: string;
}

interface Worker {
  child: ChildProcess;
  load: Load;
  state: "starting" | "serving" | "draining";
  pulse: Pulse;
}

export interface SupervisorOptions {
  listener: Listener;
  workers: number;
  /** In seconds. */
  timeout: number;
  release: Release;
  /** The host's arguments for a worker. */
  args: string[];
}

function log(message: string): void {
  writeLog(`tscgi: ${message}\n`);
}

/** Keeps the wanted number of workers serving. It runs no script itself. */
export class Supervisor {
  readonly #options: SupervisorOptions;
  readonly #workers = new Set<Worker>();
  #load: Load;
  #notBefore = 0;
  #started = false;
  #stopping = false;

  constructor(options: SupervisorOptions) {
    this.#options = options;
    this.#load = { file: options.release.file };
    process.on("SIGTERM", () => this.#stop(0)).on("SIGINT", () => this.#stop(0));
    process.on("SIGHUP", () => this.#reload(""));
    setInterval(() => this.#tick(), HEARTBEAT_MS);
    this.#balance();
  }

  #reload(why: string): void {
    const { release } = this.#options;
    log(`reloading${why}`);
    release.hasMoved();
    this.#load = { file: release.file };
    this.#notBefore = 0;
    this.#balance();
  }

  #tick(): void {
    const { timeout, release } = this.#options;
    if (release.hasMoved()) this.#reload(`, since ${release.startedAs} now leads to ${release.file}`);
    for (const worker of this.#workers) {
      worker.pulse.tick();
      const limit = worker.state === "starting" ? START_LIMIT_SECONDS : timeout;
      if (!worker.pulse.isOverdue(limit)) continue;
      writeLog(killNotice(`worker ${worker.child.pid}`, limit));
      worker.child.kill("SIGKILL");
    }
    this.#balance();
  }

  /** Starts the workers that are missing, and retires those that are outdated or spare. */
  #balance(): void {
    if (this.#stopping) return;
    const wanted = this.#options.workers;
    const active = [...this.#workers].filter((worker) => worker.state !== "draining");
    const current = active.filter((worker) => worker.load === this.#load);
    const able = current.filter((worker) => worker.state === "starting" || !worker.pulse.isStuck);
    const missing = Math.min(wanted - able.length, wanted * 2 + 2 - current.length);
    if (Date.now() >= this.#notBefore) for (let count = 0; count < missing; count++) this.#spawn();
    const serving = able.filter((worker) => worker.state === "serving");
    if (serving.length < wanted) return;
    if (!this.#started)
      log(`listening on ${this.#options.listener.name} with ${wanted} worker${wanted === 1 ? "" : "s"}`);
    this.#started = true;
    // The oldest stay: they hold the scripts' state.
    for (const worker of [...active.filter((it) => !current.includes(it)), ...serving.slice(wanted)])
      this.#retire(worker);
  }

  #spawn(): void {
    const { args, listener, release } = this.#options;
    const child = release.spawn(this.#load.file, args, ["ignore", "inherit", "inherit", listener.fd, "ipc"]);
    const worker: Worker = { child, load: this.#load, state: "starting", pulse: new Pulse() };
    this.#workers.add(worker);
    child.on("message", (message: WorkerMessage) => {
      const before = worker.state;
      worker.pulse.beat();
      if (message === "draining") worker.state = "draining";
      else if (before === "starting") worker.state = "serving";
      if (message === "packages changed" && worker.load === this.#load)
        this.#reload(", since its packages have changed");
      // For a worker that drains unasked, the next tick is soon enough: the same signal may be on its way here.
      if (before === "starting") this.#balance();
    });
    child.once("error", (error) => this.#onExit(worker, error.message));
    child.once("exit", (code, signal) => this.#onExit(worker, signal ?? `exit code ${code}`));
  }

  #onExit(worker: Worker, how: string): void {
    if (!this.#workers.delete(worker)) return;
    if (this.#stopping) {
      if (this.#workers.size === 0) process.exit();
    } else if (worker.state === "serving") log(`worker ${worker.child.pid} died (${how}), and is replaced`);
    else if (worker.state === "starting") this.#onFailedStart(how);
    this.#balance();
  }

  #onFailedStart(how: string): void {
    const previous = [...this.#workers].findLast((it) => it.state === "serving" && it.load !== this.#load);
    log(`a worker did not start (${how})${previous ? "; the last build stays in service" : ""}`);
    this.#notBefore = Date.now() + RESTART_DELAY_MS;
    if (!this.#started) this.#stop(1);
    else if (previous) this.#load = previous.load;
  }

  #retire(worker: Worker): void {
    worker.state = "draining";
    worker.child.kill("SIGTERM");
  }

  #stop(exitCode: number): void {
    if (this.#stopping) return;
    this.#stopping = true;
    process.exitCode = exitCode;
    this.#options.listener.close();
    if (this.#workers.size === 0) process.exit();
    for (const worker of this.#workers) this.#retire(worker);
    const giveUp = () => {
      for (const { child } of this.#workers) child.kill("SIGKILL");
    };
    setTimeout(giveUp, this.#options.timeout * 1000 + STOP_GRACE_MS);
  }
}
