// What the script of an app that another tool has built does: start the app's server, and hand it each request.
import type { Server } from "node:http";
import type { NodeApps } from "../../exchange/arrival.js";
import type { Exchange } from "../../exchange/exchange.js";
import { callNodeApp } from "../../exchange/node/app-request.js";
import { ofServer } from "../../exchange/node/apps.js";
import { BEHIND_A_PROXY } from "../../exchange/node/views.js";
import { currentScope, runAs, Scope } from "../resident/scope.js";
import { showNextItsUrl } from "./next-url.js";
import { type AppStart, NO_LISTEN, startServer } from "./start.js";

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/** In a host the app starts for no request, as packages do. */
async function startInHost(app: AppStart, { home }: Scope, exchange: Exchange) {
  try {
    return await runAs(new Scope(home), () => startServer(app, () => currentScope()?.home === home));
  } catch (error) {
    // Node runs a module only once, so only a new process can try again. A host answers its requests before it stops.
    exchange.defer(() => process.kill(process.pid, "SIGTERM"));
    throw error;
  }
}

async function start(app: AppStart, exchange: Exchange): Promise<Server> {
  const scope = currentScope();
  exchange.hint = NO_LISTEN;
  const { server } = ofServer(await (scope ? startInHost(app, scope, exchange) : startServer(app, () => true)));
  exchange.hint = undefined;
  // Cold, the app's banner would fill the log. If it fails to start, the log does get what it has printed.
  exchange.stdout.discard();
  if (app.framework === "next") showNextItsUrl(server);
  return server;
}

export function runApp(app: AppStart): NodeApps {
  let started: Promise<Server> | undefined;
  return {
    async prepare() {},
    async call(_exported, exchange: Exchange) {
      const scope = currentScope();
      // A framework keeps state in process.env, so in a host all of its requests see the same one.
      if (scope) scope.keepsHomeEnv = true;
      started ??= start(app, exchange);
      const server = await started;
      exchange.stdout.defaultTo("log");
      if (!exchange.hasReplied) await callNodeApp(server, exchange, BEHIND_A_PROXY);
    },
  };
}
