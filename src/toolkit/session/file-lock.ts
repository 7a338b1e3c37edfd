// Changes a file that several processes share. Node has no flock(), and a plain lock file outlives a killed owner.
//
// The lock is the folder FILE.lock, with one file in it: its owner's draft. The owner commits by renaming the draft to
// FILE. Whoever tires of waiting deletes the draft, so an owner that was only slow fails to commit, and starts again.
// A wrong guess that an owner is dead therefore loses nothing.
import { existsSync, mkdirSync, readdirSync, renameSync, rmdirSync, unlinkSync, writeFileSync } from "node:fs";
import { randomId } from "./keeper.js";

/** How long one owner may hold the lock while another waits. */
const PATIENCE_MS = 1000;
const GIVE_UP_MS = 30_000;
const MAX_PAUSE_MS = 8;

export const errorCode = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

/** Replaces `file` with what `produce` returns, if anything. No other call's write comes between the two. */
export function replaceFile(file: string, produce: () => string | undefined): void {
  const [lock, deadline] = [`${file}.lock`, Date.now() + GIVE_UP_MS];
  for (;;) {
    const draft = takeLock(lock, deadline);
    try {
      const text = produce();
      if (text === undefined) return;
      // "r+" does not bring back a draft that was deleted.
      writeFileSync(draft, text, { flag: "r+" });
      renameSync(draft, file);
      return;
    } catch (error) {
      if (errorCode(error) !== "ENOENT" || Date.now() > deadline) throw error;
    } finally {
      removeDraft(lock, draft);
    }
  }
}

/** Returns the draft's path. A folder can be renamed onto an empty one, but not onto one that holds a draft. */
function takeLock(lock: string, deadline: number): string {
  const name = randomId();
  const offer = `${lock}.${name}`;
  mkdirSync(offer, 0o700);
  try {
    writeFileSync(`${offer}/${name}`, "", { mode: 0o600 });
    let seen = { owner: "", since: 0 };
    while (!tryRename(offer, lock, deadline)) {
      const owner = quietly(() => readdirSync(lock)[0]);
      if (owner === undefined) continue;
      if (owner !== seen.owner) seen = { owner, since: Date.now() };
      if (Date.now() - seen.since > PATIENCE_MS) quietly(() => unlinkSync(`${lock}/${owner}`));
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.random() * MAX_PAUSE_MS);
    }
    return `${lock}/${name}`;
  } catch (error) {
    removeDraft(offer, `${offer}/${name}`);
    throw error;
  }
}

function tryRename(offer: string, lock: string, deadline: number): boolean {
  try {
    renameSync(offer, lock);
    return true;
  } catch (error) {
    const isTaken = errorCode(error) === "ENOTEMPTY" || errorCode(error) === "EEXIST";
    if (isTaken && Date.now() < deadline) return false;
    throw error;
  }
}

/** The folder stays if it is another owner's by now. */
function removeDraft(folder: string, draft: string): void {
  if (existsSync(draft)) quietly(() => unlinkSync(draft));
  quietly(() => rmdirSync(folder));
}

/** For a step that another process may have taken first. */
export function quietly<Result>(step: () => Result): Result | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}
