import type { Exchange } from "../exchange.js";
import { provideNodeSupport } from "../node-hook.js";
import { type NodeApp, recognise } from "./apps.js";
import { callNodeApp } from "./call.js";
import { allowListening, guardListening, keepOffPorts } from "./listening.js";

const known = new WeakMap<object, NodeApp | undefined>();

function appOf(exported: unknown): NodeApp | undefined {
  if (Object(exported) !== exported) return undefined;
  const key = exported as object;
  if (!known.has(key)) {
    // A fetch handler may have a method of every name.
    const app = typeof (key as { fetch?: unknown }).fetch === "function" ? undefined : recognise(key);
    if (app) keepOffPorts(app);
    known.set(key, app);
  }
  return known.get(key);
}

async function answer(app: NodeApp, exchange: Exchange): Promise<void> {
  exchange.stdout.defaultTo("log");
  await app.ready;
  if (!exchange.ended) await callNodeApp(app.server, exchange);
}

/** From now on a default export may be a Node app. Call it before the script and its packages load. */
export function enableNodeApps(): void {
  guardListening();
  provideNodeSupport({
    async prepare(exported) {
      await appOf(exported)?.ready;
    },
    call(exported, exchange) {
      const app = appOf(exported);
      if (!app) allowListening(exchange);
      return app && answer(app, exchange);
    },
  });
}
