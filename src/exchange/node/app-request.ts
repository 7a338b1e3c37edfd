// One request to a Node app. Node's own server reads it from a connection in memory, so the app can tell no difference.
import { AsyncResource } from "node:async_hooks";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Exchange } from "../exchange.js";
import { MemorySocket } from "./memory-socket.js";
import { ReplyReader } from "./reply-reader.js";
import { hasBody, requestBody, requestHead } from "./request-bytes.js";
import { BELOW_THE_SCRIPT, type View } from "./views.js";

const requests = new WeakMap<object, AppRequest>();

function introduce(request: IncomingMessage, response: ServerResponse): void {
  requests.get(request.socket)?.attach(request, response);
}

class AppRequest {
  readonly #exchange: Exchange;
  readonly #connection: MemorySocket;
  readonly #reader: ReplyReader;
  readonly #settle: (failure?: unknown) => void;
  #response: ServerResponse | undefined;
  #flushing: NodeJS.Immediate | undefined;
  #isOver = false;

  constructor(server: Server, exchange: Exchange, view: View, settle: (failure?: unknown) => void) {
    const head = requestHead(exchange.request, view);
    const connection = new MemorySocket(exchange.request, (bytes) => this.#receive(bytes));
    this.#exchange = exchange;
    this.#connection = connection;
    this.#reader = new ReplyReader(exchange, view);
    this.#settle = settle;
    requests.set(connection, this);
    exchange.watchesClient = true;
    connection.once("finish", () => this.#closed()).once("close", () => this.#closed());
    // Bound, since it may be another request's code that finds this one's client gone.
    exchange.afterReply(AsyncResource.bind(() => this.#interrupt()));
    if (!server.listeners("request").includes(introduce)) server.prependListener("request", introduce);
    server.emit("connection", connection);
    void connection.send(head);
  }

  /** Runs before the app's listener. */
  attach(request: IncomingMessage, response: ServerResponse): void {
    this.#response = response;
    // The web server adds its own.
    response.sendDate = false;
    response.once("finish", () => this.#finish());
    if (!hasBody(this.#exchange.request)) return;
    // The body is read only if the app asks. Until then `FORM` can have it, and a refusal need not wait for it.
    const { _read: read } = request;
    const start = AsyncResource.bind(() => this.#sendBody().catch((error) => this.#exchange.fail(error)));
    request._read = (size) => {
      request._read = read;
      void start();
      read.call(request, size);
    };
  }

  async #sendBody(): Promise<void> {
    const pieces = requestBody(this.#exchange.request);
    // Reading does not yield by itself, and the app's timers and other requests must get their turn.
    for (await nextTurn(); !this.#isOver; await nextTurn()) {
      const { done, value } = pieces.next();
      if (done) return;
      await this.#connection.send(value);
    }
  }

  #receive(bytes: Buffer): Promise<void> | undefined {
    // After a failure the output is an onError handler's.
    if (this.#exchange.outcome !== "answered") this.#finish();
    if (this.#isOver) return undefined;
    try {
      this.#reader.read(bytes);
    } catch (error) {
      this.#finish(error);
      return undefined;
    }
    // Fires only if the app has not ended by then, so a reply that is whole stays held back like any other.
    if (this.#reader.hasHead) this.#flushing ??= setImmediate(() => this.#flush());
    return this.#exchange.output.backlog();
  }

  #flush(): void {
    const { output } = this.#exchange;
    if (output.wantsBody) output.flush();
    else this.#finish();
  }

  /** The app's side has closed. Node's server does so after its own answer to a request that it refuses. */
  #closed(): void {
    if (this.#isOver) return;
    const isWhole = this.#reader.hasHead && (this.#response?.writableFinished ?? true);
    const cause = this.#connection.errored ?? undefined;
    this.#finish(
      isWhole ? undefined : new Error("The app closed the connection before its reply was whole.", { cause }),
    );
  }

  /** The request has ended without the app. A CGI process stays until the app's `close` listeners have run. */
  #interrupt(): void {
    if (this.#isOver) return;
    this.#finish();
    this.#exchange.waitUntil(nextTurn());
  }

  #finish(failure?: unknown): void {
    if (this.#isOver) return;
    this.#isOver = true;
    clearImmediate(this.#flushing);
    this.#connection.destroy();
    this.#settle(failure);
  }
}

/** Resolves when the app has ended its response, or the request has ended without it. */
export function callNodeApp(server: Server, exchange: Exchange, view = BELOW_THE_SCRIPT): Promise<void> {
  const { body, settings } = exchange.request;
  // Before the app, which would turn the error into its own 500.
  if (!body.gone) body.check(settings.maxPostSize);
  return new Promise((resolve, reject) => {
    // Express logs an error in the turn after its reply, and that line belongs in this request's log.
    new AppRequest(server, exchange, view, (failure) => (failure ? reject(failure) : setImmediate(resolve)));
  });
}
