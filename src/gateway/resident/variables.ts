// Gives each request its own `process.env`, with what packages and a kept top level left there.
import { readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import type { Env } from "../../http/variables.js";
import { type Changes, currentScope, type Recording, type Scope } from "./scope.js";
import { followTimeZone } from "./time-zone.js";

/** These name the script or the server, and say nothing of a visitor, though they may vary with the URL. */
const HARMLESS = ["SCRIPT_FILENAME", "CONTEXT_DOCUMENT_ROOT", "SERVER_SOFTWARE"];

/** What each package did to the variables as it loaded. It holds for every script that imports it, and for no other. */
const changesByPackage = new Map<string, Changes>();

export function newRecording(): Recording {
  return { changes: new Map(), reads: new Map() };
}

/** A variable that code which ran only once has read, and that has another value in `env`. */
export function differentRead({ reads }: Recording, env: Env): string | undefined {
  for (const [name, value] of reads) if (env[name] !== value) return name;
  return undefined;
}

/** A host's bundle calls this once for each package that a script imports, straight after that has loaded. */
export function notePackageLoaded(name: string): void {
  const changes = currentScope()?.recording?.changes;
  if (!changes?.size) return;
  changesByPackage.set(name, new Map(changes));
  changes.clear();
}

/** Repeats in `env` what these packages did as they loaded. */
export function applyPackageChanges(names: readonly string[], env: Env): void {
  if (changesByPackage.size === 0) return;
  for (const name of names) applyChanges(changesByPackage.get(name) ?? new Map(), env);
}

/** Repeats in `env` what code that runs only once did to its variables. */
export function applyChanges(changes: Changes, env: Env): void {
  for (const [name, { value, isDefault }] of changes) if (!isDefault || env[name] === undefined) env[name] = value;
}

/** Makes `process.env` the variables of the scope that is running. Outside any, it is the host's own. */
export function isolateVariables(): void {
  const real = process.env;
  const env = (): Env => currentScope()?.env ?? real;
  /** Code that looks for a variable and sets it only if it is missing, as dotenv does, gives a default. */
  let lastMissing: string | undefined;
  /** The scope that last listed the names. `Object.keys` then asks for each one's descriptor, and uses no value. */
  let lister: Scope | undefined;
  const read = (name: string | symbol, counts = true) => {
    if (typeof name !== "string") return undefined;
    const value = env()[name];
    const recording = currentScope()?.recording;
    if (counts && recording && !recording.changes.has(name) && !HARMLESS.includes(name))
      recording.reads.set(name, value);
    lastMissing = value === undefined ? name : undefined;
    return value;
  };
  const write = (name: string, value: string | undefined) => {
    const scope = currentScope();
    if (!scope) return value === undefined ? delete real[name] : Reflect.set(real, name, value);
    scope.env[name] = value;
    scope.recording?.changes.set(name, { value, isDefault: lastMissing === name });
    lastMissing = undefined;
    if (name === "TZ") followTimeZone(scope);
    return true;
  };
  process.env = new Proxy({} as Env, {
    get: (target, name) => read(name) ?? Reflect.get(target, name),
    set: (_, name: string, value) => write(name, String(value)),
    defineProperty: (_, name: string, { value }) => write(name, String(value)),
    deleteProperty: (_, name: string) => write(name, undefined),
    has: (_, name) => read(name) !== undefined,
    ownKeys() {
      const names: string[] = [];
      lister = currentScope();
      for (const name in env()) if (env()[name] !== undefined) names.push(name);
      return names;
    },
    getOwnPropertyDescriptor(_, name) {
      const value = read(name, lister !== currentScope());
      return typeof value === "string" ? { value, writable: true, enumerable: true, configurable: true } : undefined;
    },
  });
  // Node's own writes to the process's real variables.
  process.loadEnvFile = (path = ".env") => {
    for (const [name, value] of Object.entries(parseEnv(readFileSync(path, "utf8")))) process.env[name] ??= value;
  };
}
