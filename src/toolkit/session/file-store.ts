import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { resolve } from "node:path";
import { errorCode, quietly, replaceFile } from "./file-lock.js";
import { checkFolder } from "./folder-check.js";
import { isSessionId, isSessionRecord, now, type SessionRecord, type SessionStore } from "./record.js";

/** Holds the time of the next sweep. */
const SWEEP_FILE = ".next-sweep";

/** The most files that one request looks at. */
const SWEEP_SIZE = 1000;

/** Above the longest pause between sweeps, in seconds. */
const MAX_PAUSE = 200;

/** After so many seconds, a lock or a file that holds no session is what a killed process left. */
const LEFTOVER_AGE = 3600;

/**
 * Keeps each session in a private file, where it can be revoked. Overlapping requests keep each other's changes, across
 * processes too. `folder` is made if it is missing. Keep it out of the web's reach. A folder that another user
 * controls is refused.
 *
 * @example
 * const s = await session({ store: fileStore("/var/lib/shop/sessions") });
 */
export function fileStore(folder: string): Required<SessionStore> {
  if (typeof folder !== "string" || folder === "") throw new TypeError("fileStore needs the path of a folder.");
  const root = resolve(folder);

  // All of it is synchronous, so that a session is saved after process.exit() too.
  function withFile<Result>(id: string, action: (file: string) => Result): Result {
    if (!isSessionId(id)) throw new TypeError("A session id is 32 hexadecimal digits.");
    try {
      checkFolder(root);
      return action(`${root}/${id}.json`);
    } catch (error) {
      if (!errorCode(error)) throw error;
      // Node's own message has the id, which has no place in a log.
      throw new Error(
        `Cannot keep sessions in ${root} (${errorCode(error)}). Free some space, let the server's user write there, or give fileStore another folder.`,
      );
    }
  }

  return {
    get: (id) => (isSessionId(id) ? withFile(id, readRecord) : undefined),
    set: (id, record) =>
      withFile(id, (file) => {
        if (!existsSync(root)) {
          mkdirSync(root, { recursive: true, mode: 0o700 });
          // Another user may have been quicker.
          checkFolder(root);
        }
        // First, since it may be expired sessions that have filled the disk.
        sweep(root);
        replaceFile(file, () => JSON.stringify(record));
      }),
    update: (id, change) =>
      withFile(id, (file) => {
        if (!existsSync(file)) return;
        sweep(root);
        replaceFile(file, () => {
          const record = readRecord(file);
          return record && JSON.stringify(change(record));
        });
      }),
    delete: (id) => withFile(id, removeRecord),
  };
}

/** An empty file is no session. Writing one under the lock keeps an update that is under way from bringing it back. */
function removeRecord(file: string): void {
  if (!existsSync(file)) return;
  try {
    replaceFile(file, () => "");
  } catch (error) {
    // A full disk has no room for a lock, and a logout must still work.
    if (errorCode(error) !== "ENOSPC" && errorCode(error) !== "EDQUOT") throw error;
    unlinkSync(file);
  }
  quietly(() => unlinkSync(file));
}

function readRecord(file: string): SessionRecord | undefined {
  const record = readJson(file);
  return isSessionRecord(record) ? record : undefined;
}

/** In a shared folder such as /tmp, a link or another user's file is no session of ours. */
function readJson(path: string): unknown {
  let file: number | undefined;
  try {
    file = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    return fstatSync(file).uid === process.geteuid?.() ? JSON.parse(readFileSync(file, "utf8")) : undefined;
  } catch (error) {
    if (error instanceof SyntaxError || errorCode(error) === "ENOENT" || errorCode(error) === "ELOOP") return undefined;
    throw error;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** Removes what has expired, if that is due. The more live sessions a sweep has had to read, the later the next is. */
function sweep(root: string): void {
  const marker = `${root}/${SWEEP_FILE}`;
  const wait = Number(quietly(() => readJson(marker))) - now();
  // A time that is further off than any sweep sets comes from a clock that was wrong.
  if (wait > 0 && wait <= MAX_PAUSE) return;
  const names = (quietly(() => readdirSync(root)) ?? []).filter((name) => /^[\da-f]{32}\.json(?:$|\.lock)/.test(name));
  const start = Math.floor(Math.random() * names.length);
  const batch = [...names.slice(start), ...names.slice(0, start)].slice(0, SWEEP_SIZE);
  const kept = batch.filter((name) => !quietly(() => removeIfDead(`${root}/${name}`))).length;
  const pause = kept < batch.length * 0.75 ? 1 : 1 + kept / 10;
  // A new file each time, so that nothing is written through a link.
  quietly(() => unlinkSync(marker));
  quietly(() => writeFileSync(marker, String(now() + pause), { mode: 0o600, flag: "wx" }));
}

function removeIfDead(path: string): boolean {
  const end = path.endsWith(".json") ? (readJson(path) as Partial<SessionRecord> | undefined)?.exp : undefined;
  if ((end ?? lstatSync(path).mtimeMs / 1000 + LEFTOVER_AGE) > now()) return false;
  if (path.endsWith(".json")) unlinkSync(path);
  else rmSync(path, { recursive: true });
  return true;
}
