import type { Exchange } from "../../exchange/exchange.js";
import { runHandler } from "../../exchange/handler.js";
import { IS_BUN, inLaterTurn } from "../../system/bun.js";

/** Bun can't tell what is pending, so there a default export that has returned gets this long to answer. */
const BUN_PATIENCE_MS = 5000;

const POLL_MS = 2;

/**
 * Runs a default export in a CGI process, and reports what it has pending. What the top level keeps open, such as a
 * database connection, keeps the event loop from ever being empty, so only what goes beyond that counts.
 */
export async function finishWithHandler(exchange: Exchange, handler: unknown): Promise<void> {
  const keptOpen = process.getActiveResourcesInfo().length;
  await runHandler(handler, exchange);
  exchange.noteReturn();
  const patientUntil = IS_BUN ? Date.now() + BUN_PATIENCE_MS : 0;
  const report = () => {
    const active = process.getActiveResourcesInfo();
    // The process ends with the request, which must not cut a file short.
    const writing = active.some((type) => type.startsWith("FSReq") || type === "CloseReq");
    if (!writing || exchange.hasBackgroundWork)
      exchange.report(active.length > keptOpen || Date.now() < patientUntil ? "work" : "nothing");
    setTimeout(report, POLL_MS).unref();
  };
  // After the turn in which a rejection that nothing awaits is reported. `watchProcess` reports an empty loop.
  inLaterTurn(report);
}
