// What `listen()` means in a script. The web server has the port: a second one would let clients past its passwords, and
// overlapping requests would fight over it.
import type { Server } from "node:net";
import { currentContext } from "../../api/current.js";
import { interceptListen, type ListenCall } from "../../system/internals/listen.js";
import { Exchange } from "../exchange.js";
import type { NodeApp } from "./apps.js";

const ADVICE =
  'The script calls listen(), but a web server hands it each request. Add "export default app" for an Express, Koa or Fastify app or an http.Server.';

/** How long a plain script that has run to its end may listen with no client and no answer. */
const PATIENCE_MS = 1000;

/** The same for port 0, which a script more likely opens for a client that it has started itself. */
const PRIVATE_PATIENCE_MS = 5000;

/** The calls that a request has only pretended, or `allowed` once its default export has turned out to be no app. */
const pretended = new WeakMap<Exchange, ListenCall[] | "allowed">();

/** The servers that were given port 0 before the default export was known. */
const privateServers = new Set<Server>();

const apps = new Set<NodeApp>();

/** How long an app that starts late is waited for. */
const START_PATIENCE_MS = 5000;

/** For each request whose code has called `listen()`, nothing. For one that waits for that, how to wake it. */
const awaited = new WeakMap<Exchange, (() => void) | undefined>();

/** Resolves when the script has called `listen()`, which is how an app says that it is ready. */
export async function hasListened(exchange: Exchange): Promise<void> {
  if (!exchange.arrival.script.listensLate || awaited.has(exchange)) return;
  await new Promise<void>((resolve) => {
    const timer = setTimeout(() => {
      exchange.log(
        `tscgi: ${exchange.arrival.script.source}: the app did not call listen() within ${START_PATIENCE_MS / 1000} s, and gets the request anyway. If it never does, call app.listen() at the top level.\n`,
      );
      resolve();
    }, START_PATIENCE_MS);
    awaited.set(exchange, () => {
      clearTimeout(timer);
      resolve();
    });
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

function decide(call: ListenCall): void {
  const { server, isPrivate } = call;
  const context = currentContext();
  const exchange = context instanceof Exchange ? context : undefined;
  const earlier = (exchange && pretended.get(exchange)) ?? [];
  if (exchange) {
    awaited.get(exchange)?.();
    awaited.set(exchange, undefined);
  }
  if (exchange && !exchange.arrival.script.hasHandler) {
    call.proceed();
    if (exchange.arrival.mode !== "shell") watch(call, exchange);
  } else if (earlier === "allowed") call.proceed();
  else if (isPrivate && ![...apps].some((app) => app.runsOn(server))) {
    call.proceed();
    privateServers.add(server.once("close", () => privateServers.delete(server)));
  } else {
    call.pretend();
    if (exchange) pretended.set(exchange, [...earlier, call]);
  }
}

/** From now on `listen()` opens no port in a script that exports an app, unless it is port 0 for another server. */
export function guardListening(): void {
  interceptListen(decide);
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
