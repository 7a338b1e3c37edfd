// Replaces `listen` and `connect` of https://github.com/nodejs/node/blob/main/lib/net.js, since nothing documented can
// stop a server from opening its port. It relies on their documented arguments, which `net.connect` passes in one array,
// and on every server and socket inheriting the methods.
import { type AddressInfo, createServer, isIPv6, Server, Socket } from "node:net";
import { IS_BUN } from "../bun.js";
import { makeTempFolder, removeTempFolder } from "../temp-folder.js";

/** Where a server listens, or a client connects: a port, or a socket's path. */
export interface Endpoint {
  port?: unknown;
  host?: unknown;
  path?: unknown;
}

/** One call of `listen()` on an HTTP server. */
export interface ListenCall {
  server: Server;
  endpoint: Endpoint;
  /** Whether it asks for port 0, and so for a port that only the script will know. */
  isPrivate: boolean;
  /** Opens the port, even after `pretend`. */
  proceed(): void;
  /** Does all but open the port: the server has an address, and says that it listens. `onLoopback` lets other programs of this machine connect, if the port is free. */
  pretend(onLoopback?: boolean): void;
  /** Whether the server pretends to listen where a client connects. */
  pretendsAt(endpoint: Endpoint): boolean;
}

/** Asks without loading `node:http`, `node:https` or `node:http2`. */
function speaksHttp(server: Server): boolean {
  return "headersTimeout" in server || "updateSettings" in server;
}

function endpointOf([first, second]: unknown[]): Endpoint {
  if (typeof first === "object" && first) return first;
  return typeof first === "string" && Number.isNaN(Number(first)) ? { path: first } : { port: first, host: second };
}

function isThisMachine(host: unknown): boolean {
  return typeof host !== "string" || /^(?:localhost|127(?:\.\d+){3}|0\.0\.0\.0|\[?::1?\]?|)$/i.test(host);
}

/** Leaves it to `decide` what each `listen()` of an HTTP server does. */
export function interceptListen(decide: (call: ListenCall) => void): void {
  intercept(Server.prototype, speaksHttp, decide);
  // Bun's is no `net.Server`.
  if (IS_BUN) intercept(process.getBuiltinModule("node:http").Server.prototype, () => true, decide);
}

function intercept(prototype: Server, applies: (server: Server) => boolean, decide: (call: ListenCall) => void): void {
  const { listen } = prototype;
  prototype.listen = function (this: Server, ...given: unknown[]) {
    if (!applies(this)) return Reflect.apply(listen, this, given);
    const args = [...given];
    if (typeof args.at(-1) === "function") this.once("listening", args.pop() as () => void);
    decide(listenCall(this, endpointOf(args), () => Reflect.apply(listen, this, args)));
    return this;
  };
}

function listenCall(server: Server, endpoint: Endpoint, open: () => void): ListenCall {
  const { port, host, path } = endpoint;
  const address = typeof host === "string" && isIPv6(host) ? host : "127.0.0.1";
  const info: AddressInfo = { address, family: isIPv6(address) ? "IPv6" : "IPv4", port: Number(port) || 0 };
  const pretence = {
    listening: true,
    address: () => info,
    close(done?: () => void) {
      stopPretending();
      return (done ? server.once("close", done) : server).close();
    },
  };
  let relay: Server | undefined;
  const stopPretending = () => {
    relay?.close();
    for (const key in pretence) Reflect.deleteProperty(server, key);
  };
  return {
    server,
    endpoint,
    isPrivate: port === 0 || port === "0",
    proceed() {
      stopPretending();
      open();
    },
    pretend(onLoopback) {
      if (onLoopback && info.port) {
        relay = createServer((socket) => server.emit("connection", socket.unref())).on("error", () => {});
        relay.listen({ port: info.port, host: "127.0.0.1", exclusive: true }).unref();
      }
      Object.defineProperties(server, Object.getOwnPropertyDescriptors(pretence));
      process.nextTick(() => server.emit("listening"));
    },
    pretendsAt: (to) =>
      server.address === pretence.address &&
      (to.path ? to.path === path : Number(to.port) === info.port && (isThisMachine(to.host) || to.host === host)),
  };
}

/** The path of a socket in a private folder, which hands its one connection to `server`. */
function relayTo(server: Server, parent: string): string {
  const folder = makeTempFolder(parent);
  const relay = createServer((socket) => {
    relay.close(() => removeTempFolder(folder));
    Object.defineProperty(socket, "remoteAddress", { value: "127.0.0.1" });
    server.emit("connection", socket.unref());
  });
  relay.listen(`${folder}/s`).unref();
  return `${folder}/s`;
}

/** Leads each connection of this process to the server that `serverAt` names for it, if any. `temp` gives a temporary folder. */
export function interceptConnect(serverAt: (endpoint: Endpoint) => Server | undefined, temp: () => string): void {
  const { connect } = Socket.prototype;
  Socket.prototype.connect = function (this: Socket, ...given: unknown[]) {
    const args = given.flat();
    const server = serverAt(endpointOf(args));
    // A TLS socket has made its TCP handle already, and Node aborts if that is given a path.
    if (server && "encrypted" in this) {
      const reason =
        "The script's own server has no real port, and TLS can't reach it. Use HTTP, or let it listen on port 0.";
      process.nextTick(() => this.destroy(new Error(reason)));
      return Object.assign(this, { connecting: true });
    }
    const done = args.filter((it) => typeof it === "function");
    return Reflect.apply(connect, this, server ? [{ path: relayTo(server, temp()) }, ...done] : given);
  };
  if (!IS_BUN) return;
  // Bun's `fetch` uses no `Socket`.
  globalThis.fetch = new Proxy(fetch, {
    apply(usual, self, [input, options]) {
      const url = URL.parse(input?.url ?? input);
      const server = url && serverAt({ host: url.hostname, port: url.port || 80 });
      return usual.call(self, input, server ? { ...options, unix: relayTo(server, temp()) } : options);
    },
  });
}
