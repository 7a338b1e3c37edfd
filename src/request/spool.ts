import { closeSync, openSync, readSync } from "node:fs";
import { makeTempFolder, removeTempFolder, storageError, writeFully } from "../system/temp-folder.js";
import { overPostSize } from "./limits.js";

const MEMORY_SIZE = 256 * 1024;

/** Holds a body until the script wants it: in memory while it is small, then in a file that has no name. */
export class Spool {
  readonly #tempRoot: string;
  readonly #length: number;
  readonly #limit: number;
  #size = 0;
  #chunks: Buffer[] = [];
  #file: number | undefined;
  #position = 0;
  #failure: Error | undefined;

  /** `length` is the body's declared one. A body past `limit` is only counted, and `read` throws its 413. */
  constructor(tempRoot: string, length: number, limit: number) {
    this.#tempRoot = tempRoot;
    this.#length = length;
    this.#limit = limit;
    this.#failure = overPostSize(length, 0, limit);
  }

  /** How many bytes are still to come. */
  get missing(): number {
    return this.#length - this.#size || 0;
  }

  get isWhole(): boolean {
    return this.missing === 0;
  }

  /** Whether it throws away what it is given. */
  get isRefusing(): boolean {
    return this.#failure !== undefined;
  }

  /** Drops the body. Reading it throws `error`. */
  refuse(error: Error): void {
    this.close();
    this.#failure ??= error;
  }

  /** Takes over `piece`. A failure to store it is thrown by `read`, since the script may never ask for the body. */
  write(piece: Buffer): void {
    const chunk = piece.length > this.missing ? piece.subarray(0, this.missing) : piece;
    this.#size += chunk.length;
    if (this.#failure) return;
    const refusal = overPostSize(this.#length, this.#size, this.#limit);
    if (refusal) {
      this.refuse(refusal);
      return;
    }
    this.#chunks.push(chunk);
    if (this.#size <= MEMORY_SIZE) return;
    try {
      this.#file ??= this.#open();
      for (const held of this.#chunks.splice(0)) writeFully(this.#file, held);
    } catch (error) {
      this.refuse(storageError(this.#tempRoot, error));
    }
  }

  /** Fills `into` from the front, and returns the number of bytes: 0 at the end. */
  read(into: Buffer): number {
    if (this.#failure) throw this.#failure;
    if (this.#chunks.length > 1) this.#chunks = [Buffer.concat(this.#chunks)];
    const size =
      this.#file === undefined
        ? (this.#chunks[0]?.copy(into, 0, this.#position) ?? 0)
        : readSync(this.#file, into, 0, into.length, this.#position);
    this.#position += size;
    return size;
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
    this.#chunks = [];
  }

  #open(): number {
    const folder = makeTempFolder(this.#tempRoot);
    try {
      return openSync(`${folder}/body`, "wx+", 0o600);
    } finally {
      removeTempFolder(folder);
    }
  }
}
