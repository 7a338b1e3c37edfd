/// <reference types="node" preserve="true" />
/// <reference path="./text-imports.d.ts" preserve="true" />

export { CgiUtils, type CgiUtilsOptions } from "./api/cgi-utils.js";
export type { ErrorHandler } from "./api/current.js";
export * from "./api/globals.js";
export * from "./api/named-exports.js";
export type { Expiry } from "./codec/dates.js";
export type { QueryParams } from "./codec/url.js";
export { waitUntil } from "./exchange/wait-until.js";
export { HttpError, type HttpErrorOptions } from "./http/http-error.js";
export { Upload } from "./request/upload.js";
export type { HeaderOptions, RedirectOptions } from "./response/headers.js";
export type { Cookie, Cookies } from "./response/set-cookie.js";
export { dataPath } from "./system/places/data-path.js";
export { projectPath } from "./system/places/project-path.js";
export { type Html, html, raw } from "./text/html.js";
