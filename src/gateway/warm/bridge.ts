// What bridge.pl and a warm host agree on. The bridge sends the start of a FastCGI request, up to the end of its
// variables, and the host answers with one record of a type below. Only after `TAKEN` does the bridge read the body. So
// if a host refuses, or closes the connection with no answer, the request can still go to another host or run cold.
import type { HostBuild, Router } from "../fastcgi/app.js";

/** The host runs the request. The content is how many bytes of the body to send, and from here on it is all FastCGI. */
export const TAKEN = 100;

/** The request needs another host, which the bridge may start. The content says why. */
export const NEEDS_OTHER_HOST = 101;

/** Unless another running host takes the request, it runs cold. The content says why. */
export const RUN_COLD = 102;

export type Refusal = [type: typeof NEEDS_OTHER_HOST | typeof RUN_COLD, reason: string];

/** How many hosts a build may keep. */
export const MAX_HOSTS = 8;

/** A host's last sign of life. The keeper removes its files and answers with SIGUSR2, so that no file outlasts it. */
export const DONE = "!";

/** A host exits with this if it ran out of memory so soon that its successors would be slower than cold CGI. */
export const UNFIT_EXIT_CODE = 3;

/** The variable in which the bridge names its script. */
export const SCRIPT_VARIABLE = "tscgi_script";

/** The variable in which it names the scripts' folder by the path that the server used, links and all. */
export const FOLDER_VARIABLE = "tscgi_folder";

/** What the build puts in a warm host. */
export interface WarmBuild extends HostBuild {
  /** How long the host waits for a request before it exits, in seconds. */
  idle: number;
}

/** Picks the launcher's script, and takes out of the variables what only the launcher put there. */
export const routeByLauncher: Router = (env, scripts) => {
  const script = scripts.get(env[SCRIPT_VARIABLE] ?? "");
  for (const name of [SCRIPT_VARIABLE, FOLDER_VARIABLE, "PWD", "OLDPWD"]) delete env[name];
  return script;
};
