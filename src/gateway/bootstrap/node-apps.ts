// What a bundle starts with if one of its scripts may have a Node app.

export { enableNodeApps } from "../../exchange/node/support.js";

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}
