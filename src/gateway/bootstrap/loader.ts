// A cold bundle's code lies in a comment, which Node only has to skip. This compiles it, from V8's code cache if it can.
// The build copies the function's source into the bundle, so it may use only its parameters and the globals.
// Node compiles each of its own functions on first use too, so this keeps to a few small ones.
import type { CodeCache } from "../cgi/code-cache.js";

/**
 * `holder` is the function whose body is the comment, in which `mark` keeps the code from ending it. `build` is a digest
 * of the code. Without one, no cache is kept.
 */
export function compileBundle(holder: () => void, mark: string, bundle: string, build?: string): CodeCache {
  const fs = process.getBuiltinModule("node:fs");
  const isBun = "Bun" in globalThis;
  // Bun drops comments as it loads a file.
  const text = isBun ? fs.readFileSync(bundle, "utf8").replace(/^.*\n.*(?=\{\/\*:)/, "") : String(holder);
  const code = text.slice(text.indexOf("/*:") + 3, text.lastIndexOf(":*/}")).replaceAll(mark, "");

  const user = process.geteuid?.();
  const home = process.env.XDG_CACHE_HOME;
  const parent = home?.startsWith("/") ? home : "/tmp";
  const folder = `${parent}/tscgi-code-${user}`;
  // A cache is code. So no other user may have written the file or its folder, or be able to swap the folder.
  const ownEntry = (path: string, mode: number) => {
    const stats = fs.lstatSync(path, { throwIfNoEntry: false });
    return stats && stats.uid === user && (stats.mode & 0o170777) === mode ? stats : undefined;
  };
  let file: string | undefined;
  let cachedData: Uint8Array | undefined;
  try {
    const { uid, mode } = fs.lstatSync(`${parent}/.`);
    if (build && !isBun && (uid === 0 || uid === user) && (mode & 0o1000 || !(mode & 0o022))) {
      // V8 itself compares only the code's length and a part of its own version. The times tell an edit by hand, and
      // another build of Node. Both paths are real ones.
      const times = `${fs.lstatSync(bundle).ctimeMs}-${fs.lstatSync(process.execPath).ctimeMs}`;
      file = `${folder}/${encodeURIComponent(bundle)}@${build}-${times}`;
      const found = ownEntry(folder, 0o40700) && ownEntry(file, 0o100600);
      if (found) {
        // V8 crashes on a damaged cache, so the file holds it twice and the halves must agree. That is faster than a
        // checksum, for which Node would have to load a module. The second half goes through one small buffer.
        const bytes = new Uint8Array(found.size >>> 1);
        const piece = new Uint8Array(65536);
        const descriptor = fs.openSync(file, "r");
        let isWhole = fs.readvSync(descriptor, [bytes]) === bytes.length;
        for (let at = 0; isWhole && at < bytes.length; at += piece.length) {
          const copy = piece.subarray(0, fs.readvSync(descriptor, [piece]));
          isWhole = Buffer.compare(copy, bytes.subarray(at, at + piece.length)) === 0;
        }
        fs.closeSync(descriptor);
        if (isWhole) cachedData = bytes;
      }
    }
  } catch {}
  const { Script } = process.getBuiltinModule("node:vm");
  const script = new Script(code, { filename: bundle, lineOffset: 1, cachedData: cachedData as Buffer });
  return { script, file, size: cachedData && !script.cachedDataRejected ? cachedData.length : 0, ownEntry };
}
