#!/bin/sh
# Stands in for NAME.cgi in a warm build: hands the request to a resident host, and starts that if need be.
# With a host running, the only program that it runs is cgi-fcgi, so the common path uses shell builtins alone.
# The build drops the comments, and gives each variable in this block its value.
tscgi_name=@name@
tscgi_id=@id@
tscgi_up=@up@
tscgi_built_at=@out@
tscgi_host=@host@
tscgi_twin=@twin@
tscgi_host_interpreter=@hostInterpreter@
tscgi_cold_interpreter=@coldInterpreter@
tscgi_live=@liveLink@
tscgi_log=@log@
tscgi_unknown_length=@unknownLength@

# An interpreter is a path and perhaps a flag, so it is split into words, but never expanded.
set -f

# The top of the build is found from this file's path. A launcher that is linked from elsewhere uses the build's own.
case $0 in /*) tscgi_out=$0 ;; *) tscgi_out=$PWD/$0 ;; esac
tscgi_out=${tscgi_out%/*}$tscgi_up
[ -d "$tscgi_out/${tscgi_host%/*}" ] || tscgi_out=$tscgi_built_at
tscgi_cwd=$PWD

cold() {
  cd "$tscgi_cwd" 2>/dev/null || :
  # shellcheck disable=SC2086
  exec $tscgi_cold_interpreter "$tscgi_out/$tscgi_twin" "$@"
}

fall_back() {
  printf 'tscgi: %s.cgi runs cold: %s\n' "$tscgi_name" "$1" >&2
  cold
}

# Returns only if no host took the request, which leaves the body unread. No argument of the script's gets here.
# dash, bash and BusyBox all have -O and -ef.
# shellcheck disable=SC3013,SC3067
bridge() {
  # Whoever owned the socket would get the request, so it and its folders must be this user's.
  [ -O "$tscgi_private" ] && [ ! -h "$tscgi_private" ] && cd "$tscgi_private$tscgi_out" 2>/dev/null &&
    [ -O . ] && [ -S "$tscgi_id.sock" ] && [ -O "$tscgi_id.sock" ] && [ ! -h "$tscgi_id.sock" ] || return
  set -- cgi-fcgi -bind -connect "./$tscgi_id.sock"
  # When the link shows that the host lives, no fall-back is needed, and exec saves a process.
  if [ -e "$tscgi_live/exe" ] && [ "$tscgi_live/fd/1" -ef "$tscgi_log" ]; then
    CONTENT_LENGTH=$tscgi_length tscgi_script=$tscgi_name tscgi_pid=$$ exec "$@"
  fi
  CONTENT_LENGTH=$tscgi_length tscgi_script=$tscgi_name "$@"
  tscgi_status=$?
  # cgi-fcgi exits with the errno of a failed connect: ENOENT, or ECONNREFUSED on Linux and on BSD.
  case $tscgi_status in 2 | 111 | 61) ;; *) exit "$tscgi_status" ;; esac
}

[ -n "$GATEWAY_INTERFACE$REQUEST_METHOD" ] || cold "$@"
command -v cgi-fcgi >/dev/null || fall_back 'cgi-fcgi is not installed (Debian: apt-get install libfcgi-bin)'

# cgi-fcgi forwards only as many bytes as CONTENT_LENGTH says, so a streamed body gets the largest length that it takes.
tscgi_length=$CONTENT_LENGTH
case $CONTENT_LENGTH in
  *[!0-9]* | ??????????*) fall_back 'cgi-fcgi cannot pass on a body of this Content-Length' ;;
  '') case $HTTP_TRANSFER_ENCODING,$SERVER_PROTOCOL,$CONTENT_TYPE in
    [!,]* | ,HTTP/[23]*,?*) tscgi_length=$tscgi_unknown_length ;;
  esac ;;
esac

case $TMPDIR in /*) tscgi_private=$TMPDIR ;; *) tscgi_private=/tmp ;; esac
tscgi_private=$tscgi_private/tscgi-warm-
# Linux tells the effective user id without a process, but a shell reads it byte by byte. So the usual one, Debian's
# www-data, is tried first: whoever owns the folder of that id has it.
tscgi_uid=
# shellcheck disable=SC3067
if [ -O "${tscgi_private}33" ] && [ ! -h "${tscgi_private}33" ]; then
  tscgi_uid=33
elif [ -r /proc/self/status ]; then
  while read -r tscgi_key _ tscgi_uid _; do [ "$tscgi_key" != Uid: ] || break; done </proc/self/status
fi
tscgi_private=$tscgi_private${tscgi_uid:-$(id -u)}
cd -P "$tscgi_out" && tscgi_out=$PWD

bridge
# shellcheck disable=SC2086
tscgi_why=$(
  unset GATEWAY_INTERFACE REQUEST_METHOD
  exec $tscgi_host_interpreter "$tscgi_out/$tscgi_host" start "$tscgi_private" "$tscgi_id" </dev/null 2>&1
) || fall_back "${tscgi_why:-the host did not start}"
bridge
fall_back 'the host went away'
