import { currentContext } from "../api/current.js";
import { Exchange } from "./exchange.js";

/**
 * Lets `work` finish after the reply, which does not wait for it. A CGI process would otherwise end with the reply. A
 * failure goes to the log.
 *
 * @example
 * app.post("/orders", (req, res) => {
 *   res.sendStatus(202);
 *   waitUntil(sendReceipt(req.body));
 * });
 */
export function waitUntil(work: PromiseLike<unknown>): void {
  const context = currentContext();
  // Outside tscgi, as under the app's own listen(), the process lives on anyway.
  if (context instanceof Exchange) context.waitUntil(work);
}
