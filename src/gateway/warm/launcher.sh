#!/bin/sh
# Stands in for NAME.cgi in a warm build. It finds the build and runs bridge.pl, or runs the script cold if it can't.
# It starts no process, only replaces itself. The build drops the comments, and gives each word between @ signs its value.

# suEXEC gives a bare name as $0. The host wants the path with its links, to notice when one is switched to a new release.
# dash, bash and BusyBox all have -ef.
tscgi_reached=$0
# shellcheck disable=SC3013
[ "${SCRIPT_FILENAME##*/}" = "$0" ] && [ "$SCRIPT_FILENAME" -ef "$0" ] && tscgi_reached=$SCRIPT_FILENAME
case $tscgi_reached in /*) ;; *) tscgi_reached=$PWD/$tscgi_reached ;; esac
tscgi_reached=${tscgi_reached%/*}@up@
# A launcher that is linked or copied from elsewhere uses the build's own folder.
[ -d "$tscgi_reached"/@hidden@ ] || tscgi_reached=@out@

# Links are resolved once, so that all of a request uses one release.
cd -P "$tscgi_reached" || exit
tscgi_out=$PWD
cd "$OLDPWD" 2>/dev/null || :
export PWD

[ -n "$GATEWAY_INTERFACE$REQUEST_METHOD" ] || exec @coldCommand@ "$@"
if command -v perl >/dev/null; then
  PERL_BADLANG=0 exec perl -f -C0 "$tscgi_out"/@bridge@ @name@ "$tscgi_out" "$tscgi_reached" @hostCommand@ -- @coldCommand@
fi
export tscgi_notice=@name@'.cgi runs cold: there is no perl on the PATH (Debian: apt-get install perl-base)'
printf 'tscgi: %s\n' "$tscgi_notice" >&2
exec @coldCommand@
