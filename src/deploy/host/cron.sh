#!/bin/sh
# Runs the job $1 of the live release for cron, unless its last scheduled run is still going. lock.sh is put before this.
site=@site@
log=$site/shared/jobs.log
lock=$site/.tscgi/job-$(printf %s "$1" | tr / +)

say() {
  printf '%s %s: %s\n' "$(date -u +%Y-%m-%dT%H:%M:%SZ)" "$1" "$2" >>"$log"
}

[ -f "$log" ] || (umask 077 && : >>"$log")
if ! take_lock "$lock" "$(identity $$)" take; then
  say "$1" "skipped, since its last run is still going"
  exit 0
fi
trap 'rm -f "$lock" "$lock.out"' EXIT
trap 'exit 1' HUP INT TERM

(cd -P "$site/current" && exec "./jobs/$1") </dev/null >"$lock.out" 2>&1
status=$?

if [ "$(wc -c <"$log")" -gt 1048576 ]; then mv -f "$log" "$log.1" && (umask 077 && : >>"$log"); fi
say "$1" "ended with exit code $status"
tail -c 65536 "$lock.out" >>"$log"
# cron mails what is printed.
if [ "$status" != 0 ]; then
  printf 'The job %s of %s ended with exit code %s.\n' "$1" "$site" "$status"
  tail -n 40 "$lock.out"
fi
after=@after@
eval "$after"
exit "$status"
