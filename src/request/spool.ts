import { closeSync, openSync, readSync } from "node:fs";
import { makeTempFolder, removeTempFolder, storageError, writeFully } from "../system/temp-folder.js";

const MEMORY_SIZE = 256 * 1024;

/** Holds a body until the script wants it: in memory while it is small, then in a file that has no name. */
export class Spool {
  /** How many bytes were written. */
  size = 0;
  readonly #tempRoot: string;
  #chunks: Buffer[] = [];
  #file: number | undefined;
  #position = 0;
  #failure: Error | undefined;

  constructor(tempRoot: string) {
    this.#tempRoot = tempRoot;
  }

  /** Takes over `chunk`. A failure to store it is thrown by `read`, since the script may never ask for the body. */
  write(chunk: Buffer): void {
    this.size += chunk.length;
    if (this.#failure) return;
    this.#chunks.push(chunk);
    if (this.size <= MEMORY_SIZE) return;
    try {
      this.#file ??= this.#open();
      for (const held of this.#chunks.splice(0)) writeFully(this.#file, held);
    } catch (error) {
      this.close();
      this.#failure = storageError(this.#tempRoot, error);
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
