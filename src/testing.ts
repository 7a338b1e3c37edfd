/// <reference types="node" preserve="true" />

export { type RunOptions, type RunResult, runScript, type TestFile } from "./dev/run-script.js";
export type { FormFields } from "./dev/visitor/submission.js";
export {
  type VisitOptions,
  type Visitor,
  type VisitorOptions,
  type VisitResult,
  visitor,
} from "./dev/visitor/visitor.js";
