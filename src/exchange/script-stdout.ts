import type { Output } from "../response/output.js";

type Chunk = string | Uint8Array;

/**
 * Where `console.log` and `process.stdout` lead in one request. With no `stdout` setting that depends on the kind of
 * default export, which is only known once the top level has run. What is printed until then is held.
 */
export class ScriptStdout {
  /** Whether the script has written anything, wherever that went. */
  hasPrinted = false;
  readonly #output: Output;
  readonly #log: (text: string) => void;
  readonly #setting: "reply" | "log" | undefined;
  #target: "reply" | "log" | undefined;
  #held: Chunk[] | undefined;

  constructor(output: Output, log: (text: string) => void, setting: "reply" | "log" | undefined) {
    this.#output = output;
    this.#log = log;
    this.#setting = this.#target = setting;
  }

  get isReply(): boolean {
    return this.#target === "reply";
  }

  write(chunk: Chunk): void {
    this.hasPrinted = true;
    if (this.#target === "log") this.#log(typeof chunk === "string" ? chunk : Buffer.from(chunk).toString());
    else if (this.isReply || this.#output.hasHeader) this.#output.write(chunk);
    else {
      this.#held ??= [];
      this.#held.push(typeof chunk === "string" ? chunk : Buffer.from(chunk));
      // A top level that also prints through Utils is writing the reply itself, and the order must hold.
      this.#output.beforeWrite = () => this.release();
    }
  }

  /** The kind of script is known. Throws if what was held goes to the reply and is no header. */
  defaultTo(target: "reply" | "log"): void {
    this.#target = this.#setting ?? target;
    for (const chunk of this.#take()) this.write(chunk);
  }

  /** Takes what is held for the reply. Throws if it is no header. */
  release(): void {
    for (const chunk of this.#take()) this.#output.write(chunk);
  }

  /** Takes what is held for the log: the script never got as far as its export. */
  spill(): void {
    for (const chunk of this.#take()) this.#log(chunk.toString());
  }

  /** Drops what is held. */
  discard(): void {
    this.#take();
  }

  #take(): Chunk[] {
    const held = this.#held ?? [];
    this.#held = this.#output.beforeWrite = undefined;
    return held;
  }
}
