// What a launcher and its host agree on.
import type { HostBuild, Router } from "../fastcgi/app.js";

/** What the build puts in a warm host. */
export interface WarmBuild extends HostBuild {
  id: string;
  /** How long the host waits for a request before it exits, in seconds. */
  idle: number;
  /** `watchdog-thread.ts`, compiled. */
  watchdog: string;
}

/** `cgi-fcgi` only forwards a body whose length it is told. The launcher gives it this one for a chunked body. */
export const UNKNOWN_LENGTH = "2147483647";

/** The variable in which `launcher.sh` names its script. */
export const SCRIPT_VARIABLE = "tscgi_script";

/** The variable in which it gives the process id that `cgi-fcgi` takes over from it. */
export const PID_VARIABLE = "tscgi_pid";

/**
 * The ending of a link that a host keeps beside its socket, to its own folder in Linux's /proc. Through it a launcher can
 * test with shell builtins that the process still runs, and that it is the host: its stdout is the host's log.
 */
export const LIVE_ENDING = ".live";

/** Picks the launcher's script, and takes out of the variables what only the launcher put there. */
export const routeByLauncher: Router = (env, scripts) => {
  const script = scripts.get(env[SCRIPT_VARIABLE] ?? "");
  if (env.CONTENT_LENGTH === UNKNOWN_LENGTH || env.CONTENT_LENGTH === "") delete env.CONTENT_LENGTH;
  for (const name of [SCRIPT_VARIABLE, PID_VARIABLE, "PWD", "OLDPWD"]) delete env[name];
  return script;
};
