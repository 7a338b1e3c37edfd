// The two engines that can run a bundle, and how each is started.
import { basename } from "node:path";

export type Engine = "bun" | "node";

/** An engine's executable on this machine. */
export interface Interpreter {
  engine: Engine;
  file: string;
}

/**
 * One background thread in place of four, each of which takes time to start and end. `--no-rehash-snapshot`
 * would save more, but it fixes V8's hash seed, and a client could then choose names that collide.
 */
export const FEWER_THREADS = "--v8-pool-size=1";

/** Without it, each WebAssembly memory reserves 10 GB of address space. `fetch()` has one, so a host's limit breaks it. */
export const SMALL_WASM = "--disable-wasm-trap-handler";

/** Left to itself, Bun reads `.env` and `bunfig.toml` in the working folder, and downloads a package that is missing. */
const BUN_FLAGS = ["--no-env-file", "--config=/dev/null", "--no-install"];

/** What goes between the engine and the file of a short-lived program, such as a cold script. */
export function engineFlags(engine: Engine): string[] {
  return engine === "bun" ? BUN_FLAGS : [FEWER_THREADS, SMALL_WASM];
}

/** All that follows the engine, up to the program's own arguments. Bun swallows one `--`, so it is given one. */
export function engineArguments(engine: Engine, file: string, flags = engineFlags(engine)): string[] {
  return [...flags, file, ...(engine === "bun" ? ["--"] : [])];
}

/** The engine that an executable is named after. Its name is all that one for another machine can be asked. */
export function engineNamed(file: string): Engine | undefined {
  return (["bun", "node"] as const).find((engine) => basename(file).startsWith(engine));
}
