import type { Runtime } from "../runtime/choose.js";

/** What the user has asked of one build. */
export interface BuildOptions {
  out: string;
  interpreter: string;
  /** One to ship. In the plan, `interpreter` is then its path from `out`. */
  runtime?: Runtime | undefined;
  external: readonly string[];
  /** Where to write a FastCGI host. */
  fastcgi: string | undefined;
  warm: boolean;
  /** For resident hosts, in seconds. */
  timeout: number;
  idle: number;
}
