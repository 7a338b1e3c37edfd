// A default export may load one of the script's own modules late, with `import()` or `require`. That module's top level
// is kept like the script's, and so must not use the request either.
import type { Exchange } from "../../exchange/exchange.js";
import { currentScope, type Recording, runAs, type Scope } from "./scope.js";

/** The bundle's function that runs a module on its first call. It gives a promise if the module awaits. */
export type Init = () => unknown;

function afterwards(result: unknown, action: () => void): unknown {
  if (result instanceof Promise) return result.finally(action);
  action();
  return result;
}

/** Gives the function through which a kept top level calls each `Init`. `onUse` hears of a module that used its request. */
export function watchLateModules(kept: Recording, onUse: (exchange: Exchange) => void): (init: Init) => unknown {
  /** For each module that has begun to load: the request that it has used, if any. */
  const users = new Map<Init, Exchange | undefined>();

  function loadFirst(init: Init, scope: Scope, exchange: Exchange): unknown {
    const loading: Scope = Object.assign(Object.create(scope), { recording: kept });
    users.set(init, undefined);
    exchange.isUsed = exchange.stdout.hasPrinted = false;
    const done = () => {
      loading.recording = undefined;
      if (!exchange.isUsed && !(exchange.stdout.hasPrinted && exchange.stdout.isReply)) return;
      users.set(init, exchange);
      onUse(exchange);
    };
    try {
      return afterwards(runAs(loading, init), done);
    } catch (error) {
      done();
      throw error;
    }
  }

  return (init) => {
    const scope = currentScope();
    const exchange = scope?.current;
    if (scope && exchange && !users.has(init)) return loadFirst(init, scope, exchange);
    // Only a request that was under way at that time gets here. Later ones run the script afresh.
    return afterwards(init(), () => {
      if ((users.get(init) ?? exchange) !== exchange)
        throw new Error(
          "It imports a module whose top level has used another request. Move that code into a function.",
        );
    });
  };
}
