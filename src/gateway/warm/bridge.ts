// What a launcher and its host agree on.
import type { HostBuild, Router } from "../fastcgi/app.js";

/** What the build puts in a warm host. */
export interface WarmBuild extends HostBuild {
  id: string;
  /** How long the host waits for a request before it exits, in seconds. */
  idle: number;
}

/** `cgi-fcgi` only forwards a body whose length it is told. The launcher gives it this one for a chunked body. */
export const UNKNOWN_LENGTH = "2147483647";

/** The variable in which the launcher names its script. */
export const SCRIPT_VARIABLE = "tscgi_script";

/**
 * Beside its socket a host keeps a link, with this ending, to its folder in Linux's /proc. By that a shell can tell, with
 * no process of its own, that the process lives and is the host: it has a program, and its stdout is the log.
 */
export const LIVE_ENDING = ".live";

/** Picks the launcher's script, and takes out of the variables what only the launcher put there. */
export const routeByLauncher: Router = (env, scripts) => {
  const script = scripts.get(env[SCRIPT_VARIABLE] ?? "");
  if (env.CONTENT_LENGTH === UNKNOWN_LENGTH || env.CONTENT_LENGTH === "") delete env.CONTENT_LENGTH;
  for (const name of [SCRIPT_VARIABLE, "PWD", "OLDPWD"]) delete env[name];
  return script;
};
