import { runHandler } from "../../exchange/handler.js";
import { IS_BUN } from "../../system/bun.js";
import type { CgiRun } from "./start.js";

/** Bun can't tell what is pending, so there a default export that has returned gets this long to answer. */
const BUN_PATIENCE_MS = 5000;

/**
 * Runs a default export in a CGI process, and ends the request when it has answered. What the top level keeps open,
 * such as a database connection, would keep the process alive for ever, so the event loop's end is no signal here.
 */
export async function finishWithHandler(run: CgiRun, handler: unknown): Promise<void> {
  const { exchange } = run;
  const keptOpen = process.getActiveResourcesInfo().length;
  await runHandler(handler, exchange);
  run.settled = true;
  const patientUntil = IS_BUN ? Date.now() + BUN_PATIENCE_MS : 0;
  const check = () => {
    const active = process.getActiveResourcesInfo();
    const writing = active.some((type) => type.startsWith("FSReq") || type === "CloseReq");
    const waiting = active.length > keptOpen || Date.now() < patientUntil;
    const busy = writing || exchange.recovering || (!exchange.answered && waiting);
    if (busy) setTimeout(check, 2).unref();
    else exchange.finish();
  };
  // After the turn in which a rejection that nothing awaits is reported.
  setImmediate(check);
}
