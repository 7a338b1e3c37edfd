import { closeSync, constants, copyFileSync, linkSync, openSync, rmSync, unlinkSync } from "node:fs";
import { baseName, fitName } from "../codec/file-name.js";
import { makeTempFolder, removeTempFolder, storageError, writeFully } from "../system/temp-folder.js";

/** A file whose content is arriving. */
export interface StagedFile {
  readonly path: string;
  size: number;
}

/**
 * A request's uploads on disk. Each arrives under a working name in a private folder and gets its real name once the
 * whole form is read: the charset of that name may come last, and a broken form must leave nothing.
 */
export class UploadStore {
  readonly #parent: string;
  readonly #keeps: boolean;
  #private: string | undefined;
  #open: number | undefined;
  #staged = 0;
  #published: string[] = [];
  #copies: Map<string, number> | undefined;

  constructor(tempRoot: string, uploadDir: string | undefined) {
    this.#parent = process.getBuiltinModule("node:path").resolve(uploadDir ?? tempRoot);
    this.#keeps = uploadDir !== undefined;
  }

  /** The folder in which the uploads have their real names. */
  get folder(): string {
    return this.#keeps ? this.#parent : this.#privateFolder();
  }

  /** Starts a file, which takes all writes until the next one. */
  stage(): StagedFile {
    const folder = this.#privateFolder();
    // The folder's random ending keeps a client from choosing the same name.
    const path = `${folder}/.${folder.slice(-6)}-${this.#staged++}`;
    this.#closeFile();
    this.#open = this.#onDisk(() => openSync(path, "wx", 0o644));
    return { path, size: 0 };
  }

  write(file: StagedFile, chunk: Buffer): void {
    this.#onDisk(() => writeFully(this.#open as number, chunk));
    file.size += chunk.length;
  }

  /** Gives a file its real name, and returns that. Nothing is overwritten, and no link is followed. */
  publish(file: StagedFile, filename: string): { name: string; path: string } {
    this.#closeFile();
    const base = baseName(filename);
    const key = fitName(base, 2);
    this.#copies ??= new Map();
    for (let copy = (this.#copies.get(key) ?? 0) + 1; ; copy++) {
      const name = fitName(base, copy);
      const path = `${this.folder}/${name}`;
      if (!this.#onDisk(() => moveExclusively(file.path, path))) continue;
      this.#copies.set(key, copy);
      this.#published.push(path);
      return { name, path };
    }
  }

  /** The form is whole. Kept files need their private folder no longer. */
  finish(): void {
    if (this.#keeps) this.close();
  }

  /** Removes everything, kept files too: the form failed. */
  abandon(): void {
    for (const path of this.#published.splice(0)) rmSync(path, { force: true });
    this.close();
  }

  close(): void {
    this.#closeFile();
    if (this.#private) removeTempFolder(this.#private);
    this.#private = undefined;
  }

  #privateFolder(): string {
    this.#private ??= this.#onDisk(() => makeTempFolder(this.#parent));
    return this.#private;
  }

  #closeFile(): void {
    const file = this.#open;
    this.#open = undefined;
    if (file !== undefined) this.#onDisk(() => closeSync(file));
  }

  #onDisk<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw storageError(this.#parent, error);
    }
  }
}

/** Returns false if `to` is taken. A rename would replace it. */
function moveExclusively(from: string, to: string): boolean {
  const taken = (error: unknown) => (error as NodeJS.ErrnoException).code === "EEXIST";
  try {
    linkSync(from, to);
  } catch (linkError) {
    if (taken(linkError)) return false;
    try {
      // Some file systems, FAT among them, have no hard links.
      copyFileSync(from, to, constants.COPYFILE_EXCL);
    } catch (error) {
      if (taken(error)) return false;
      throw error;
    }
  }
  unlinkSync(from);
  return true;
}
