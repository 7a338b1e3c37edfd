// What a job starts with. It is an ordinary program, so its arguments, stdout and exit code are left alone.
import { CgiUtils } from "../../api/cgi-utils.js";
import { describeError } from "../../exchange/log-entry.js";
import { IS_BUN } from "../../system/bun.js";
import { writeLog } from "../../system/descriptors.js";
import { loadEnvFile } from "../../system/env-file.js";

/** Node's own exit code for a top-level `await` that never settles. */
const UNSETTLED = 13;

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/** Call it before the job. It returns the function to call once the job's top level has run. */
export function startJob(source: string, envFile?: string): () => void {
  const fail = (cause: string, code: number) => {
    writeLog(`tscgi: ${source}: ${cause}\n`);
    process.exit(code);
  };
  const unsettled = () => fail("it awaits a promise that nothing is left to settle.", UNSETTLED);
  // The engine would print the line that threw, which in a bundle is most of the program. Node makes an exception of an
  // unhandled rejection, and Bun does not.
  for (const event of IS_BUN ? ["uncaughtException", "unhandledRejection"] : ["uncaughtException"]) {
    process.on(event, (error: unknown) => {
      if (process.listenerCount(event) === 1) fail(describeError(error, "\n    "), 1);
      // The job's own listener has it, and the error may be what ended the top level.
      process.off("beforeExit", unsettled);
    });
  }
  process.on("beforeExit", unsettled);
  // For modules that the scripts share: escaping and encoding need no request.
  Object.assign(globalThis, { Utils: new CgiUtils() });
  if (envFile) loadEnvFile(envFile);
  return () => process.off("beforeExit", unsettled);
}
