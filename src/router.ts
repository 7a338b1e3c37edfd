/// <reference types="node" preserve="true" />

export type { CorsOptions } from "./toolkit/router/cors.js";
export type { RouteParams } from "./toolkit/router/pattern.js";
export { type RouteRequest, type RouterOptions, type Routes, router } from "./toolkit/router/router.js";
