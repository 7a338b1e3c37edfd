// Gives each request its own `process.env`, with what the script's set-up left there.
import { readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import type { Env } from "../../http/variables.js";
import { type Changes, currentScope } from "./scope.js";
import { followTimeZone } from "./time-zone.js";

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
  const read = (name: string | symbol) => {
    if (typeof name !== "string") return undefined;
    const value = env()[name];
    lastMissing = value === undefined ? name : undefined;
    return value;
  };
  const write = (name: string, value: string | undefined) => {
    const scope = currentScope();
    if (!scope) return value === undefined ? delete real[name] : Reflect.set(real, name, value);
    scope.env[name] = value;
    scope.changes?.set(name, { value, isDefault: lastMissing === name });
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
      for (const name in env()) if (env()[name] !== undefined) names.push(name);
      return names;
    },
    getOwnPropertyDescriptor(_, name) {
      const value = read(name);
      return typeof value === "string" ? { value, writable: true, enumerable: true, configurable: true } : undefined;
    },
  });
  // Node's own writes to the process's real variables.
  process.loadEnvFile = (path = ".env") => {
    for (const [name, value] of Object.entries(parseEnv(readFileSync(path, "utf8")))) process.env[name] ??= value;
  };
}
