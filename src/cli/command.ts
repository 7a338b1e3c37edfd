import type { Args, Flag, Usage } from "../terminal/flags.js";

/** One of `tscgi`'s commands. */
export interface Command extends Usage {
  /** Returns the exit code. */
  run(args: Args): Promise<number>;
}

/** For every command that builds scripts. */
export const EXTERNAL_FLAG: Flag = {
  value: "NAME",
  help: 'Leave a package out of the bundle, as the setting "external" does (repeatable)',
};
