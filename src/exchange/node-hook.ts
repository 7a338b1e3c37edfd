// The build adds the code for Node apps only to a script that may have one. This is where the others find none.
import type { Exchange } from "./exchange.js";

export interface NodeSupport {
  /** Waits for what an app does to start, as the last step of the top level. Anything else is left alone. */
  prepare(exported: unknown, exchange: Exchange): Promise<void>;
  /** Has an app answer the request. Returns nothing if the export is no Node app. */
  call(exported: unknown, exchange: Exchange): Promise<void> | undefined;
}

export let nodeSupport: NodeSupport | undefined;

export function provideNodeSupport(given: NodeSupport): void {
  nodeSupport = given;
}
