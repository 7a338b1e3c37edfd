// Tells which kind of Node app a default export is, and finds the `http.Server` that runs it.
import type { IncomingMessage, RequestListener, Server } from "node:http";
import type { Server as NetServer, Socket } from "node:net";

/** The web server has applied its own limit, which may be above Node's 16 KiB. */
const MAX_HEADER_SIZE = 1024 * 1024;

/** The servers that were given a real port 0 before the default export was known. */
export const privateServers = new Set<NetServer>();

export interface NodeApp {
  /** It does not listen, and is handed each connection. */
  server: Server;
  /** Finishes the app, which then takes no more routes. */
  ready: (() => unknown) | undefined;
  /** Whether `server` is one on which the script itself has put this app. */
  runsOn(server: NetServer): boolean;
}

/**
 * Makes a default export of a listener for Node's `http.createServer`. Express, Koa, Fastify and an `http.Server` need
 * none: export those as they are. The listener gets real `IncomingMessage` and `ServerResponse` objects, with
 * `PATH_INFO` as the path, and no port is opened.
 *
 * @example
 * import { fromNode } from "tscgi/node";
 * export default fromNode((req, res) => res.end(`You asked for ${req.url}`));
 */
export function fromNode(listener: RequestListener): Server {
  if (typeof listener !== "function") {
    throw new TypeError("fromNode() takes a function of (req, res). Export an app or an http.Server as it is.");
  }
  return process.getBuiltinModule("node:http").createServer({ maxHeaderSize: MAX_HEADER_SIZE }, listener);
}

function hasMethods<Name extends string>(value: unknown, ...names: Name[]): value is Record<Name, () => unknown> {
  return names.every((name) => typeof (value as Record<string, unknown> | null | undefined)?.[name] === "function");
}

/** By its methods, since in Bun the servers share no class. */
function isServer(value: unknown): value is NetServer {
  return hasMethods(value, "listen", "address", "listenerCount");
}

export function ofServer(own: NetServer, ready?: () => unknown): NodeApp {
  // An HTTPS or HTTP/2 server expects other bytes on a connection. Those protocols are the web server's job here.
  const isPlain = own instanceof process.getBuiltinModule("node:http").Server;
  const server = isPlain ? own : fromNode((request, response) => own.emit("request", request, response));
  return { server, ready, runsOn: (other) => other === own };
}

function ofListener(listener: RequestListener): NodeApp {
  const runsOn = (other: NetServer) => other.listeners("request").includes(listener);
  return { server: fromNode(listener), ready: undefined, runsOn };
}

/** Koa makes a new listener for each server, so only a request shows that a server with a real port runs the app. */
function ofKoa(app: {
  callback(): unknown;
  handleRequest?(context: { req: IncomingMessage }, ...rest: unknown[]): unknown;
}): NodeApp {
  const { handleRequest } = app;
  app.handleRequest = (context, ...rest) => {
    const { socket } = context.req as { socket: Socket & { server?: NetServer } };
    if (!socket.server || !privateServers.has(socket.server)) return handleRequest?.call(app, context, ...rest);
    socket.server.close();
    return socket.destroy();
  };
  return ofListener(app.callback() as RequestListener);
}

/** The Node app that a script has exported, if it is one. */
export function recognise(exported: unknown): NodeApp | undefined {
  if (isServer(exported)) return exported.listenerCount("request") > 0 ? ofServer(exported) : undefined;
  // Express, and Connect before it.
  if (typeof exported === "function") {
    const listener = exported as RequestListener;
    return hasMethods(exported, "handle", "use", "listen") ? ofListener(listener) : undefined;
  }
  if (hasMethods(exported, "ready", "routing") && "server" in exported && isServer(exported.server)) {
    // Fastify, which has plugins to load.
    return ofServer(exported.server, () => exported.ready());
  }
  return hasMethods(exported, "callback", "use") ? ofKoa(exported) : undefined;
}

/** Where `NODE_ENV` is not set, Express shows every client an error's message and stack. */
export function hideExpressErrors({ server }: NodeApp): void {
  for (const listener of server.listeners("request")) {
    const app = listener as { get?(setting: string): unknown; set?(setting: string, value: string): unknown };
    if (hasMethods(listener, "handle", "use") && app.get?.("env") === "development") app.set?.("env", "production");
  }
}
