// What `listen()` means in a script. The web server has the port: a second one would let clients past its passwords, and
// overlapping requests would fight over it.
import { currentContext } from "../../api/current.js";
import { type Endpoint, interceptConnect, interceptListen, type ListenCall } from "../../system/internals/listen.js";
import { tempRoot } from "../../system/temp-folder.js";
import { Exchange } from "../exchange.js";
import { type NodeApp, privateServers } from "./apps.js";

const ADVICE =
  'The script calls listen(), but a web server hands it each request. Add "export default app" for an Express, Koa or Fastify app or an http.Server.';

/** How long a plain script that has run to its end may listen with no client and no answer. */
const PATIENCE_MS = 1000;

/** The same for port 0, which a script more likely opens for a client that it has started itself. */
const PRIVATE_PATIENCE_MS = 5000;

/** The calls that a request has only pretended, or `allowed` once its default export has turned out to be no app. */
const pretended = new WeakMap<Exchange, ListenCall[] | "allowed">();

/** Each script's latest pretended call for each address, by its source. They outlast the request that made them. */
const standing = new Map<string, ListenCall[]>();

const apps = new Set<NodeApp>();

/** How long an app that starts late is waited for. */
const START_PATIENCE_MS = 5000;

interface Start {
  hasListened: boolean;
  /** How many ways to a `listen()` the script has set out on, and not come back from. */
  ways: number;
  wake?: () => void;
}

const starts = new WeakMap<Exchange, Start>();

function startOf(exchange = currentExchange()): Start {
  const start = (exchange && starts.get(exchange)) ?? { hasListened: false, ways: 0 };
  if (exchange) starts.set(exchange, start);
  return start;
}

const sideServers = new WeakSet<object>();

/** What the build puts around the expressions that lead to a `listen()`. Each gives its value back. */
const MARKS = {
  /** For a callback, which may be called at any time. */
  mayListen(callback: unknown): unknown {
    startOf().ways++;
    return callback;
  },
  /** For the promise of an async function or of `then()`. */
  mayListenUntil(promise: unknown): unknown {
    const start = startOf();
    start.ways++;
    // Another library's promise has methods that a new one might lack.
    if ((promise as object | undefined)?.constructor !== Promise) return promise;
    return (promise as Promise<unknown>).finally(() => --start.ways === 0 && start.wake?.());
  },
  /** For a server that is not the app's, in a script that starts other programs. They may be its clients. */
  runsNoApp(server: object): object {
    sideServers.add(server);
    return server;
  },
};

export type Marks = typeof MARKS;

/** Resolves when the script has called `listen()`, by which an app says that it is ready, or can no longer do so. */
export async function hasListened(exchange: Exchange): Promise<void> {
  const { source } = exchange.arrival.script;
  const start = startOf(exchange);
  if (start.hasListened || start.ways === 0) return;
  await new Promise<void>((resolve) => {
    const done = () => {
      clearTimeout(timer);
      stopWatching();
      resolve();
    };
    const timer = setTimeout(() => {
      exchange.log(
        `tscgi: ${source}: the app did not call listen() within ${START_PATIENCE_MS / 1000} s, and gets the request anyway. If it never does, call app.listen() at the top level.\n`,
      );
      done();
    }, START_PATIENCE_MS).unref();
    const stopWatching = exchange.whenIdle(done);
    start.wake = done;
  });
}

/** A plain script may run a server for its own use. One that waits for clients instead gets the advice. */
function watch({ server, isPrivate }: ListenCall, exchange: Exchange): void {
  const giveUp = () => {
    if (!exchange.hasReturned || exchange.output.hasHeader || !server.listening) return;
    acquit();
    exchange.fail(ADVICE);
  };
  const timer = setInterval(giveUp, isPrivate ? PRIVATE_PATIENCE_MS : PATIENCE_MS).unref();
  const acquit = () => {
    clearInterval(timer);
    exchange.hint = undefined;
  };
  // It may fail sooner in another way: by logging "Listening on…", or on a port that is taken.
  exchange.hint = ADVICE;
  server.once("connection", acquit).once("close", acquit);
  // In a host the port would outlast the request.
  exchange.defer(() => {
    acquit();
    if (server.listening) server.close();
  });
}

function currentExchange(): Exchange | undefined {
  const context = currentContext();
  return context instanceof Exchange ? context : undefined;
}

const sourceOf = (exchange: Exchange | undefined) => exchange?.arrival.script.source ?? "";

function decide(call: ListenCall): void {
  const { server, isPrivate } = call;
  const exchange = currentExchange();
  const earlier = (exchange && pretended.get(exchange)) ?? [];
  Object.assign(startOf(exchange), { hasListened: true }).wake?.();
  if (exchange && !exchange.arrival.script.hasHandler) {
    call.proceed();
    if (exchange.arrival.mode !== "shell") watch(call, exchange);
  } else if (earlier === "allowed" || (exchange && !exchange.arrival.script.nodeApps)) call.proceed();
  else if (isPrivate && ![...apps].some((app) => app.runsOn(server))) {
    call.proceed();
    privateServers.add(server.once("close", () => privateServers.delete(server)));
  } else {
    call.pretend(sideServers.has(server));
    if (exchange) pretended.set(exchange, [...earlier, call]);
    const others = standing
      .get(sourceOf(exchange))
      ?.filter((it) => it.pretendsAt(it.endpoint) && !it.pretendsAt(call.endpoint));
    standing.set(sourceOf(exchange), [...(others ?? []), call]);
  }
}

/** The server that the running script believes to be at `endpoint`. Whoever really has that port must not get its requests. */
function ownServerAt(endpoint: Endpoint): ListenCall["server"] | undefined {
  const exchange = currentExchange();
  const own = exchange && pretended.get(exchange);
  const scripts = exchange ? [standing.get(sourceOf(exchange)), standing.get("")] : [...standing.values()];
  const calls = [typeof own === "object" ? own : [], ...scripts].flatMap((it) => it ?? []);
  return calls.find((it) => it.pretendsAt(endpoint))?.server;
}

/**
 * From now on `listen()` opens no port in a script that may export an app, unless it is port 0 for another server.
 * The script's own connections still reach such a server.
 */
export function guardListening(): void {
  Object.defineProperty(globalThis, "__tscgi_marks", { value: MARKS, configurable: true });
  interceptListen(decide);
  interceptConnect(ownServerAt, () => tempRoot(currentExchange()?.request.env ?? {}));
}

/** The script has exported this app, so even port 0 is not for it. */
export function keepOffPorts(app: NodeApp, started: Promise<void>): void {
  apps.add(app);
  // A host makes a new one for each request, for as long as it fails to start.
  started.catch(() => apps.delete(app));
  for (const server of privateServers) if (app.runsOn(server)) server.close();
}

/** The default export is a plain function, so the script's servers are its own business after all. */
export function allowListening(exchange: Exchange): void {
  const earlier = pretended.get(exchange) ?? [];
  pretended.set(exchange, "allowed");
  if (earlier !== "allowed") for (const call of earlier) call.proceed();
}
