// Runs a default export for one request in this process, which is quick enough for thousands of requests.
import { AsyncLocalStorage } from "node:async_hooks";
import { Exchange } from "../../src/exchange/exchange.ts";
import { runHandler } from "../../src/exchange/handler.ts";
import { DEFAULT_SETTINGS } from "../../src/request/settings.ts";
import { GET, parseReply } from "../support/cgi.ts";
import { TMPDIR } from "../support/request.ts";

const current = new AsyncLocalStorage();
Object.defineProperty(globalThis, "Utils", { get: () => current.getStore()?.utils });

/** The reply, with what was logged as `stderr`. */
export async function respond(handler, env = {}, body = "", given = {}) {
  const [bytes, written, settings] = [Buffer.from(body), [], { ...DEFAULT_SETTINGS, ...given }];
  let [at, stderr] = [0, ""];
  const read = (into) => {
    const size = bytes.copy(into, 0, at);
    at += size;
    return size;
  };
  const exchange = new Exchange({
    mode: "fastcgi",
    script: { source: "test.ts", settings, hasHandler: true },
    settings,
    env: { ...GET, TMPDIR, ...env },
    source: { read },
    sink: { write: (data) => written.push(Buffer.from(data)) > 0, backlog() {}, log: (text) => (stderr += text) },
  });
  const ended = new Promise((resolve) => exchange.defer(resolve));
  await current.run(exchange, async () => {
    try {
      await runHandler(handler, exchange);
      exchange.noteReturn();
      exchange.report("nothing");
    } catch (error) {
      exchange.fail(error);
    }
  });
  await ended;
  return { ...parseReply(Buffer.concat(written)), stderr };
}

/** Like `respond`, for a function that only gives a `result`. A failed assertion in it fails the test. */
export async function evaluate(action, ...request) {
  let [result, thrown] = [];
  const reply = await respond(
    async () => {
      try {
        result = await action();
      } catch (error) {
        thrown = error;
        throw error;
      }
      return 200;
    },
    ...request,
  );
  if (thrown?.code === "ERR_ASSERTION") throw thrown;
  return { ...reply, result };
}
