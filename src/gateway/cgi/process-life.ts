import type { Exchange } from "../../exchange/exchange.js";
import { IS_BUN } from "../../system/bun.js";
import { onSigterm } from "./sigterm.js";

/** Turns every way in which a process can end into an end of the request, and the reverse. */
export function watchProcess(exchange: Exchange, served: boolean): void {
  const exitProcess = process.exit;
  let exiting = false;
  let signalled = false;
  const onExit = () => {
    exiting = true;
    exchange.exit();
  };
  // The script's own exit listeners may still print, so this one joins last.
  let joined = false;
  const joinExit = () => {
    // Node compiles each of its functions on first use, so one that is not called saves time.
    if (joined) process.off("exit", onExit);
    joined = true;
    process.on("exit", onExit);
  };
  process.exit = (code) => {
    if (!exiting) joinExit();
    return exitProcess(code ?? process.exitCode);
  };
  exchange.defer(() => {
    // A server has its answer in an error page, and only needs to know of a reply that broke.
    if (exchange.outcome === "broken" || (exchange.outcome === "failed" && !served)) process.exitCode ||= 1;
    // Some servers signal that the client has left. An app gets a turn for its listeners, as it does in a host.
    if (signalled && exchange.arrival.script.hasHandler) setImmediate(() => process.exit());
    else if (!exiting) process.exit();
  });
  onSigterm(() => {
    signalled = true;
    exchange.stop("stopped by SIGTERM", 503);
  });
  process.on("uncaughtException", (error) => exchange.fail(error));
  process.on("unhandledRejection", (error) => exchange.fail(error));

  let leaving = false;
  const leave = () => {
    leaving = true;
    // The script's own beforeExit listeners may start more work. Node then ends the process when that is done.
    if (process.listenerCount("beforeExit") === 1) process.exit();
    else joinExit();
  };
  // Bun reports the last turn's rejections only after this event, so it gets one more turn.
  let turnsLeft = IS_BUN ? 1 : 0;
  process.on("beforeExit", () => {
    if (leaving) joinExit();
    else if (turnsLeft-- <= 0) exchange.report("nothing, for good", leave);
    // What the exchange waits for now may never settle either, and only a turn of the loop brings this event again.
    if (!leaving) setImmediate(() => {});
  });
}
