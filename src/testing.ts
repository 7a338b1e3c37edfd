/// <reference types="node" preserve="true" />

export { type RunOptions, type RunResult, runScript, type TestFile } from "./dev/run-script.js";
