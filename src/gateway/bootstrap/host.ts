// What a resident host starts with. The build adds only imports from here, and data.

export { mapStackTraces } from "../../system/stack-trace.js";
export { runHost } from "../fastcgi/host.js";
export { notePackageLoaded } from "../resident/variables.js";
export { runWarmHost } from "../warm/host.js";

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}
