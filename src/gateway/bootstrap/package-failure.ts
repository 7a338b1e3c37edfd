// Recognises the failures that come from how a package was built or deployed, and not from how it was used.
import type { Adviser } from "../../exchange/advice.js";

const WRONG_BINARY =
  /NODE_MODULE_VERSION|invalid ELF header|wrong ELF class|did not self-register|GLIBC_|native binding|bindings file|Could not load the "[^"]+" module/;
const NOT_FOUND =
  /Cannot find (?:module|package) ['"]((?:@[^/'"]+\/)?[^/'"]*)|unable to determine transport target for "([^"]+)"/;

/** The package that the first path in `text` is in. */
function packageIn(text: string): string | undefined {
  return /(?:node_modules\/(?:[^\s():]*\/node_modules\/)?)((?:@[^/\s]+\/)?[^/\s]+)\//.exec(text)?.[1];
}

function listAsExternal(name: string): string {
  return `add "${name}" to the setting "external" in package.json, and build again`;
}

/** A sentence that names the package and the fix. `folder` is where bundled code believes that it is. */
function packageAdvice(error: Error, folder: string): string | undefined {
  const { code, path, stack = "" } = error as NodeJS.ErrnoException;
  const message = String(error.message);
  const frames = stack.split("\n").filter((line) => line.startsWith("    at ") && !/[ (]node:/.test(line));
  const culprit = packageIn(frames[0] ?? "");
  if (code === "ERR_DLOPEN_FAILED" || (culprit && WRONG_BINARY.test(message))) {
    const name = packageIn(message) ?? culprit;
    const fix = `Install it and build with this system and Node (${process.platform}-${process.arch}, ${process.version})`;
    return name && `The package ${name} has no native addon that loads here. ${fix}. tscgi doctor checks that.`;
  }
  const [, module, transport] = NOT_FOUND.exec(message) ?? [];
  const wanted = transport ?? module;
  if (wanted && !wanted.startsWith(".")) {
    const asker = culprit ? `The package ${culprit}` : "The script";
    return `${asker} loads ${wanted}, which the build did not ship. Install it, ${listAsExternal(wanted)}.`;
  }
  // A stack trace gives a bundled package's path from the project, and a shipped one's in full.
  if (!culprit || /(?:at |\()(?:file:)?\//.test(frames[0] ?? "")) return undefined;
  if (wanted !== undefined || message.startsWith("Module not found in bundle"))
    return `The package ${culprit} loads a file that is not in the bundle. To ship it whole, ${listAsExternal(culprit)}.`;
  if (code !== "ENOENT" || !path?.startsWith(folder.slice(0, folder.lastIndexOf("/")))) return undefined;
  return `The package ${culprit} did not find a file. If that is yours, list it in the setting "include". If it is the package's, ${listAsExternal(culprit)}.`;
}

/** A script's `advise`. Only a script that has packages pays for this. */
export function packageAdviser(folder: string): Adviser {
  return (error) => packageAdvice(error, folder);
}

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}
