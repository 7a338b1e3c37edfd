/// <reference types="node" preserve="true" />
export { fromNode } from "./exchange/node/apps.js";
export { waitUntil } from "./exchange/wait-until.js";
