import { createServer } from "node:net";
import { writeLog } from "../../system/descriptors.js";
import { acceptRaw } from "../../system/internals/accept.js";
import { exitProcess } from "../resident/exit.js";
import { HEARTBEAT_MS } from "../resident/pulse.js";
import { App, type HostBuild } from "./app.js";
import { ShippedPackages } from "./changes.js";
import { Responder } from "./responder.js";
import { route } from "./route.js";
import { Wire } from "./wire.js";

/** The listening socket's descriptor in a worker. */
const LISTENER_FD = 3;

/** Under load a worker looks at its memory this often. A look costs about as much as a small request. */
const MEMORY_CHECK_MS = 10;

/** What a worker tells its supervisor. */
export type WorkerMessage = "alive" | "draining" | "packages changed";

/** Serves requests from the supervisor's socket, until it is told to stop or the supervisor is gone. */
export function runWorker(build: HostBuild, timeout: number, startedAs: string | undefined): void {
  const tell = (message: WorkerMessage) => process.connected && process.send?.(message, undefined, undefined, () => {});
  const packages = new ShippedPackages(build);
  const app = new App(build, { mode: "fastcgi", timeout, router: route, startedAs, onRequest: () => checkMemory() });
  const responder = new Responder(app);
  const allowed = process.env.FCGI_WEB_SERVER_ADDRS?.split(",").map((address) => address.trim());
  const accept = (wire: Wire) =>
    allowed?.join() && !isAllowed(wire, allowed) ? wire.destroy() : responder.serve(wire);
  const server = createServer({ allowHalfOpen: true }, (socket) => accept(new Wire(socket)));
  let draining = false;
  const drain = () => {
    if (draining) return;
    draining = true;
    tell("draining");
    server.close();
    void responder.drain().then(() => exitProcess(0));
  };
  let nextLook = 0;
  const checkMemory = () => {
    if (draining || performance.now() < nextLook) return;
    nextLook = performance.now() + MEMORY_CHECK_MS;
    const problem = app.memoryProblem;
    if (!problem) return;
    writeLog(`tscgi: worker ${process.pid} is replaced: ${problem}\n`);
    // New connections wait in the socket's queue for the next worker.
    drain();
  };
  const beat = () => {
    tell(!draining && packages.hasChanged() ? "packages changed" : "alive");
    checkMemory();
  };
  // A terminal sends its signals to all of the host's processes. Reloading is the supervisor's job.
  process
    .on("SIGTERM", drain)
    .on("SIGINT", drain)
    .on("disconnect", drain)
    .on("SIGHUP", () => {});
  server.on("error", (error) => {
    writeLog(`tscgi: cannot accept connections: ${error.message}\n`);
    if (!server.listening) exitProcess(1);
  });
  server.listen({ fd: LISTENER_FD, backlog: 4096 }, () => {
    acceptRaw(server, (connection) => accept(new Wire(connection)));
    tell("alive");
    setInterval(beat, HEARTBEAT_MS);
  });
}

/** Section 3.2: with `FCGI_WEB_SERVER_ADDRS`, a connection must be TCP and from one of them. */
function isAllowed(wire: Wire, addresses: string[]): boolean {
  const address = wire.remoteAddress?.replace(/^::ffff:/, "");
  if (address && addresses.includes(address)) return true;
  writeLog(`tscgi: refused ${address ?? "a Unix socket"}, which is not in FCGI_WEB_SERVER_ADDRS\n`);
  return false;
}
