#!/bin/sh
# Stands for one script in the web folder, and runs it from the live release. suEXEC runs only a real file below the
# document root, and if CGI is ever switched off, this file is all that Apache can hand out. It starts no process.
tscgi_site=@site@
tscgi_script=@script@
tscgi_inner=@inner@
tscgi_base=@base@
tscgi_closed=@closed@

tscgi_reply() {
  printf 'Status: %s\r\nContent-Type: text/plain\r\nCache-Control: no-store\r\n\r\n%s\n' "$1" "${2:-$1}"
  exit 0
}

# This runs only if the script could not be started, which Apache would tell to a log that the account can't read.
tscgi_fail() {
  tscgi_log=$tscgi_site/shared/logs/site.log
  if [ -f "$tscgi_log" ] && [ "$(wc -c <"$tscgi_log")" -lt 2097152 ]; then
    printf '%s tscgi: %s could not be started. Its #! line may name an interpreter that is gone. Deploy again.\n' \
      "$(date -u +%Y-%m-%dT%H:%M:%SZ)" "$tscgi_script" >>"$tscgi_log"
  fi
}

cd -P "$tscgi_site" || exit
tscgi_site=$PWD
# The link is followed once, so that a request uses one release. The other two exist only during a switch, for a script
# that only one of the two releases has.
for tscgi_link in current .next .last ''; do
  [ -n "$tscgi_link" ] || tscgi_reply '404 Not Found'
  cd -P "$tscgi_site/$tscgi_link" 2>/dev/null && [ -f "$tscgi_script" ] && break
done

# Where the host's own rules lead a domain into a folder, Apache's paths start with that folder. The script gets the public ones.
if [ "$tscgi_inner" != "$tscgi_base" ]; then
  case $SCRIPT_NAME in "$tscgi_inner"/*) SCRIPT_NAME=$tscgi_base${SCRIPT_NAME#"$tscgi_inner"} ;; esac
  case $REDIRECT_URL in "$tscgi_inner"/*) REDIRECT_URL=$tscgi_base${REDIRECT_URL#"$tscgi_inner"} ;; esac
fi

# A mounted script answers only after a rewrite from its mount. This holds where the same rule of .htaccess is ignored.
if [ -n "$tscgi_closed" ]; then
  case $REDIRECT_URL in '' | "$tscgi_closed"*) tscgi_reply '404 Not Found' ;; esac
fi

# By this a deploy learns that an address leads to its release. The script does not run.
[ "$HTTP_TSCGI_RELEASE" != "${PWD##*/}" ] || tscgi_reply '200 OK' "tscgi release $HTTP_TSCGI_RELEASE"

trap tscgi_fail EXIT
tscgi_file=$PWD/$tscgi_script
cd "${tscgi_file%/*}" && exec "$tscgi_file" "$@"
