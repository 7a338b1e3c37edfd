// Packages load once for all of a host's scripts. What one does to the variables as it loads is kept by its name, so that
// it holds for every script that imports it, and for no other.
import type { Env } from "../../http/variables.js";
import { type Changes, currentScope } from "./scope.js";
import { applyChanges } from "./variables.js";

const changesByPackage = new Map<string, Changes>();

/** A host's bundle calls this once for each package that a script imports, straight after that has loaded. */
export function notePackageLoaded(name: string): void {
  const changes = currentScope()?.changes;
  if (!changes?.size) return;
  changesByPackage.set(name, new Map(changes));
  changes.clear();
}

/** Repeats in `env` what these packages did as they loaded. */
export function applyPackageChanges(names: readonly string[], env: Env): void {
  if (changesByPackage.size === 0) return;
  for (const name of names) applyChanges(changesByPackage.get(name) ?? new Map(), env);
}
