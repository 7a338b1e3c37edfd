/// <reference types="node" preserve="true" />
export { fileStore } from "./toolkit/session/file-store.js";
export { session } from "./toolkit/session/open.js";
export type { SessionOptions } from "./toolkit/session/options.js";
export type { SessionRecord, SessionStore } from "./toolkit/session/record.js";
export type { Session } from "./toolkit/session/session.js";
