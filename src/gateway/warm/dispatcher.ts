import { createServer, type Server, type Socket } from "node:net";
import type { Env } from "../../http/variables.js";
import { App } from "../fastcgi/app.js";
import { Responder } from "../fastcgi/responder.js";
import { Wire } from "../fastcgi/wire.js";
import { routeByLauncher, type WarmBuild } from "./bridge.js";
import { CpuBudget } from "./cpu-budget.js";
import { closeWhenDeserted } from "./deserted.js";
import { identity } from "./identity.js";
import { type Peeked, peekRequest } from "./peek.js";
import { SideHosts } from "./side-hosts.js";
import { otherSite, siteVariables } from "./site-variables.js";
import type { SocketFolder } from "./socket-folder.js";

interface DispatcherOptions {
  /** Whether requests of other sites can arrive. A side host gets only its own. */
  sortsSites: boolean;
  /** Called after a request, once the host should make way for a fresh one. */
  onWornOut(): void;
}

/**
 * Serves the launchers' connections. All launchers of a build find the same socket, whatever their site. So this process
 * runs only the requests whose site variables are its own and that it has CPU time for, and passes the others on.
 */
export class Dispatcher {
  readonly server: Server = createServer({ allowHalfOpen: true }, (socket) => {
    peekRequest(
      socket.on("error", () => {}),
      (request) => this.#dispatch(socket, request),
    );
  });
  readonly #site: Env = siteVariables(process.env);
  readonly #budget = new CpuBudget();
  readonly #build: WarmBuild;
  /** The identity of each env file when the host started. */
  readonly #envFiles: Map<string, string>;
  readonly #options: DispatcherOptions;
  readonly #responder: Responder;
  readonly #sideHosts: SideHosts;

  constructor(build: WarmBuild, folder: SocketFolder, options: DispatcherOptions) {
    this.#build = build;
    this.#options = options;
    this.#envFiles = new Map(
      build.scripts.flatMap(([, { envFile }]) => (envFile ? [[envFile, identity(envFile)]] : [])),
    );
    this.#sideHosts = new SideHosts(build, folder, this.#site);
    this.#responder = new Responder(new App(build, { mode: "warm", timeout: build.timeout, router: routeByLauncher }));
  }

  get isIdle(): boolean {
    return this.#sideHosts.isEmpty && Date.now() - this.#responder.lastBusy >= this.#build.idle * 1000;
  }

  /** Whether it has used its share of CPU time, or holds variables from an env file that has changed. */
  get isWornOut(): boolean {
    return this.#budget.isSpent || this.#isOutdated;
  }

  get #isOutdated(): boolean {
    return [...this.#envFiles].some(([file, was]) => identity(file) !== was);
  }

  /** Resolves when every request has ended, here and in the side hosts. */
  async drain(): Promise<void> {
    await Promise.all([this.#responder.drain(), this.#sideHosts.drain()]);
  }

  #dispatch(socket: Socket, request: Peeked | undefined): void {
    const other = request && this.#options.sortsSites ? otherSite(request.env, this.#site) : undefined;
    const staysHere = !request || (!other && this.#budget.hasRoom && !this.#isOutdated);
    if (staysHere) this.#responder.serve(new Wire(socket));
    else this.#sideHosts.pass(socket, request.id, other ?? this.#site);
    if (!request) return;
    if (staysHere) {
      this.#budget.noteStart();
      closeWhenDeserted(socket, request.env);
    }
    socket.once("close", () => {
      if (staysHere) this.#budget.noteEnd();
      if (this.isWornOut) this.#options.onWornOut();
    });
  }
}
