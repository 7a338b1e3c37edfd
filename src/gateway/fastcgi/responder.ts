import type { App } from "./app.js";
import { FastCgiConnection } from "./connection.js";
import type { Wire } from "./wire.js";

const TICK_MS = 50;

/** Serves the connections that it is given, and keeps the clock for their requests. */
export class Responder {
  readonly #app: App;
  #connections: FastCgiConnection[] = [];
  #lastBusy = Date.now();
  #ticker: NodeJS.Timeout | undefined;
  #onDrained: (() => void) | undefined;

  constructor(app: App) {
    this.#app = app;
  }

  /** When a connection was last open. */
  get lastBusy(): number {
    return this.#lastBusy;
  }

  /** Resolves when every request has ended and every connection is closed. */
  drain(): Promise<void> {
    for (const connection of this.#connections) connection.drain();
    this.#ticker ??= setInterval(() => this.#tick(), TICK_MS);
    return new Promise((resolve) => {
      this.#onDrained = resolve;
    });
  }

  serve(wire: Wire): void {
    const connection = new FastCgiConnection(wire, this.#app);
    // Under load the last one is usually over by now, and need not wait for a tick to be garbage.
    while (this.#connections.at(-1)?.over) this.#connections.pop();
    this.#connections.push(connection);
    if (this.#onDrained) connection.drain();
    this.#ticker ??= setInterval(() => this.#tick(), TICK_MS);
  }

  /** One clock for all requests: a timer for each would cost more than a small script does. */
  #tick(): void {
    this.#lastBusy = Date.now();
    this.#connections = this.#connections.filter((connection) => !connection.over);
    for (const connection of this.#connections) connection.tick(TICK_MS);
    if (this.#connections.length > 0) return;
    clearInterval(this.#ticker);
    this.#ticker = undefined;
    this.#onDrained?.();
  }
}
