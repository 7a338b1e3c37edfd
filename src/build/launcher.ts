import { basename, dirname, join } from "node:path";
import { LIVE_ENDING, SCRIPT_VARIABLE, UNKNOWN_LENGTH } from "../gateway/warm/bridge.js";
import { LOG_NAME } from "../gateway/warm/place.js";

// A warm build's bundles must not be fetched or run through the web. Servers never send a .cgi as a file, never run one
// without its run bit, and by default refuse a name that starts with ".ht".
const HIDDEN = ".tscgi";

/** The host, from the scripts' folder. */
export const WARM_HOST = `${HIDDEN}/.ht_host.cgi`;

/** A script's ordinary bundle, for a shell and for when there is no host. */
export function coldTwin(name: string): string {
  return join(HIDDEN, dirname(name), `.ht${basename(name)}.cgi`);
}

/** What the second line of every launcher starts with. */
export const LAUNCHER_MARK = "# tscgi warm launcher";

export function shellQuote(word: string): string {
  return /^[\w./:@+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export interface LauncherOptions {
  name: string;
  /** The absolute path of the scripts' folder, for a launcher that is linked from elsewhere. */
  out: string;
  id: string;
  /** The commands that run the host and the cold bundle, each as a `#!` line has it. */
  hostInterpreter: string;
  coldInterpreter: string;
}

/** The shell script that stands in for NAME.cgi. With a host running, the only program that it runs is `cgi-fcgi`. */
export function launcher({ name, out, id, hostInterpreter, coldInterpreter }: LauncherOptions): string {
  const words = (command: string) => command.split(" ").map(shellQuote).join(" ");
  const up = "/..".repeat(name.split("/").length - 1);
  const variables = `CONTENT_LENGTH=\${tscgi_length:-$CONTENT_LENGTH} ${SCRIPT_VARIABLE}=${shellQuote(name)}`;
  const cgiFcgi = `cgi-fcgi -bind -connect ./${id}.sock`;
  return `#!/bin/sh
${LAUNCHER_MARK}: hands the request to a resident host, and starts that if need be.
case $0 in /*) tscgi_out=\${0%/*}${up} ;; *) tscgi_out=$PWD/$0; tscgi_out=\${tscgi_out%/*}${up} ;; esac
[ -d "$tscgi_out/${HIDDEN}" ] || tscgi_out=${shellQuote(out)}
tscgi_cwd=$PWD

cold() {
  cd "$tscgi_cwd" 2>/dev/null
  exec ${words(coldInterpreter)} "$tscgi_out"/${shellQuote(coldTwin(name))} "$@"
}
fall_back() {
  printf 'tscgi: %s.cgi runs cold: %s\\n' ${shellQuote(name)} "$1" >&2
  cold
}
# Returns only if no host took the request, which leaves the body unread. No argument of the script's gets here.
bridge() {
  [ -O "$tscgi_private" ] && [ ! -h "$tscgi_private" ] && cd "$tscgi_private$tscgi_out" 2>/dev/null &&
    [ -O . ] && [ -S ${id}.sock ] && [ -O ${id}.sock ] && [ ! -h ${id}.sock ] || return
  # A host that is sure to be there leaves nothing to fall back from, which saves a process.
  [ -e ${id}${LIVE_ENDING}/exe ] && [ ${id}${LIVE_ENDING}/fd/1 -ef ${LOG_NAME} ] && ${variables} exec ${cgiFcgi}
  ${variables} ${cgiFcgi}
  tscgi_status=$?
  # ENOENT, and ECONNREFUSED on Linux and on BSD.
  case $tscgi_status in 2 | 111 | 61) ;; *) exit "$tscgi_status" ;; esac
}

[ -n "$GATEWAY_INTERFACE$REQUEST_METHOD" ] || cold "$@"
command -v cgi-fcgi >/dev/null || fall_back 'cgi-fcgi is not installed (Debian: apt-get install libfcgi-bin)'
case $CONTENT_LENGTH in
  *[!0-9]* | ??????????*) fall_back 'cgi-fcgi cannot pass on a body of this Content-Length' ;;
  '') case $HTTP_TRANSFER_ENCODING,$SERVER_PROTOCOL,$CONTENT_TYPE in
    [!,]* | ,HTTP/[23]*,?*) tscgi_length=${UNKNOWN_LENGTH} ;;
  esac ;;
esac

tscgi_uid=
if [ -r /proc/self/status ]; then
  while read -r tscgi_key tscgi_real tscgi_uid tscgi_rest; do [ "$tscgi_key" != Uid: ] || break; done </proc/self/status
fi
case $TMPDIR in /*) tscgi_private=$TMPDIR ;; *) tscgi_private=/tmp ;; esac
tscgi_private=$tscgi_private/tscgi-warm-\${tscgi_uid:-$(id -u)}
cd -P "$tscgi_out" && tscgi_out=$PWD

bridge
tscgi_why=$(unset GATEWAY_INTERFACE REQUEST_METHOD
  exec ${words(hostInterpreter)} "$tscgi_out/${WARM_HOST}" start "$tscgi_private" ${id} </dev/null 2>&1) ||
  fall_back "\${tscgi_why:-the host did not start}"
bridge
fall_back 'the host went away'
`;
}
