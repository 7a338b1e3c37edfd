// One file for each note, replaced in one step. Requests that run at once need no lock, and lose no write.
import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { dataPath } from "tscgi";

export interface Note {
  id: string;
  text: string;
}

const folder = process.env.NOTES_DIR ?? dataPath("notes");
mkdirSync(folder, { recursive: true, mode: 0o700 });

/** An id comes from the URL, so it is checked before it goes into a path. */
export function read(id: string): Note | undefined {
  if (!/^[\w-]{1,64}$/.test(id)) return undefined;
  try {
    return { id, text: readFileSync(join(folder, id), "utf8") };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
}

/** Oldest first. */
export function list(): Note[] {
  return readdirSync(folder)
    .sort()
    .flatMap((id) => read(id) ?? []);
}

export function write(text: string, id = `${Date.now()}-${randomUUID().slice(-12)}`): Note {
  const draft = join(folder, `.${randomUUID()}`);
  writeFileSync(draft, text, { flush: true });
  renameSync(draft, join(folder, id));
  return { id, text };
}

export function remove(note: Note): void {
  rmSync(join(folder, note.id), { force: true });
}
