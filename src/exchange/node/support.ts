import type { NodeApps } from "../arrival.js";
import type { Exchange } from "../exchange.js";
import { EXPLAIN_FAILURES } from "../failure.js";
import { callNodeApp } from "./app-request.js";
import { hideExpressErrors, type NodeApp, recognise } from "./apps.js";
import { allowListening, guardListening, hasListened, keepOffPorts } from "./listening.js";

interface StartingApp {
  app: NodeApp;
  /** Settles when it can take requests. */
  started: Promise<void>;
}

const known = new WeakMap<object, StartingApp | undefined>();

async function start(app: NodeApp, exchange: Exchange): Promise<void> {
  await hasListened(exchange);
  await app.ready?.();
  const { env } = exchange.request;
  if (!env[EXPLAIN_FAILURES] && !env.NODE_ENV) hideExpressErrors(app);
}

/** `exchange` starts an app that is new. */
function appOf(exported: unknown, exchange: Exchange): StartingApp | undefined {
  if (Object(exported) !== exported) return undefined;
  const key = exported as object;
  if (!known.has(key)) {
    // A fetch handler may have a method of every name.
    const app = typeof (key as { fetch?: unknown }).fetch === "function" ? undefined : recognise(key);
    const starting = app && { app, started: start(app, exchange) };
    if (starting) keepOffPorts(starting.app, starting.started);
    known.set(key, starting);
  }
  return known.get(key);
}

async function answer({ app, started }: StartingApp, exchange: Exchange): Promise<void> {
  exchange.stdout.defaultTo("log");
  await started;
  if (!exchange.hasReplied) await callNodeApp(app.server, exchange);
}

const NODE_APPS: NodeApps = {
  async prepare(exported, exchange: Exchange) {
    await appOf(exported, exchange)?.started;
  },
  call(exported, exchange: Exchange) {
    const app = appOf(exported, exchange);
    if (!app) allowListening(exchange);
    return app && answer(app, exchange);
  },
};

let isGuarding = false;

/** What lets a script's default export be a Node app. Call it before the script and its packages load. */
export function enableNodeApps(): NodeApps {
  if (!isGuarding) guardListening();
  isGuarding = true;
  return NODE_APPS;
}
