#!/bin/sh
# A lock is a symbolic link whose text names the process that holds it. Making one is atomic, on NFS too.

# Prints "PID:START:MACHINE". Linux tells when a process started, so a reused PID is not taken for the holder.
identity() (
  pid=$1
  start=0
  if read -r line 2>/dev/null <"/proc/$pid/stat"; then
    set -f
    # shellcheck disable=SC2086
    set -- ${line##*) }
    [ "$1" = Z ] || start=${20}
  fi
  echo "$pid:$start:$(uname -n)"
)

holder_of() {
  readlink "$1" 2>/dev/null || :
}

# Whether a holder still runs. One on another machine can't be asked, so it counts only if $2 is "wait".
is_running() {
  if [ "${1#*:*:}" = "$(uname -n)" ]; then
    kill -0 "${1%%:*}" 2>/dev/null && [ "$(identity "${1%%:*}")" = "$1" ]
  else
    [ "$2" = wait ]
  fi
}

# Takes the lock $1 for the identity $2, if it is free or its holder has ended.
take_lock() {
  ln -s "$2" "$1" 2>/dev/null && return
  holder=$(holder_of "$1")
  if [ -n "$holder" ] && ! is_running "$holder" "$3"; then
    # A second lock decides which of two processes removes the dead one.
    (take_lock "$1+" "$2" "$3") || return 1
    [ "$(holder_of "$1")" != "$holder" ] || rm -f "$1"
    rm -f "$1+"
  fi
  ln -s "$2" "$1" 2>/dev/null
}
