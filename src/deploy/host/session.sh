#!/bin/sh
# The host's end of a connection. It reads one command a line, and answers each with its output and its exit status.
# However the connection ends, a change that was not committed is undone.

# Prints the real path of a file or folder, which need not exist yet.
real_path() {
  if [ -d "$1" ]; then
    (cd -P "$1" && pwd -P)
  else
    real_path "$(dirname "$1")" | { IFS= read -r above && printf '%s/%s\n' "${above%/}" "$(basename "$1")"; }
  fi
}

# Names the site's folder for all later commands.
open_site() {
  umask 022
  unset CDPATH
  site=$(real_path "$1") || exit
  lock=$site/.tscgi/lock
  work=$site/.tscgi/work
  me=$(identity $$)
}

# Each line is "MARK SIZE COMMAND", and SIZE bytes of input follow it. The sender waits for the answer before it sends more.
serve() {
  trap 'release_site >/dev/null 2>&1' EXIT
  trap 'exit 1' HUP INT PIPE TERM
  while read -r mark size command && [ "$mark" = "$1" ]; do
    if [ "$size" = 0 ]; then
      run_command 3<&0 </dev/null
    else
      head -c "$size" | {
        run_command
        status=$?
        # What the command has left unread is no command.
        cat >/dev/null
        exit "$status"
      }
    fi
    printf '\n%s %s\n' "$mark" "$?"
  done
}

run_command() (
  set -e
  eval "$command"
) 2>&1

# Runs a command that changes the site, unless the lock has been taken away.
locked() {
  if [ "$(holder_of "$lock")" != "$me" ]; then
    echo "Another deploy has taken over the lock."
    return 1
  fi
  "$@"
}

# Takes the site's lock, and cleans up after the last holder. If someone else has it, prints who.
claim_site() {
  mkdir -p "$site"
  (umask 077 && mkdir -p "$site/.tscgi")
  if [ "$1" = force ]; then rm -f "$lock"; fi
  if take_lock "$lock" "$me" wait; then
    recover
    mkdir "$work"
  elif [ -h "$lock" ]; then
    holder_of "$lock"
  else
    ln -s "$me" "$lock"
    rm "$lock"
    echo "a process that has just ended"
  fi
}

release_site() {
  trap '' HUP INT PIPE TERM
  [ "$(holder_of "$lock")" != "$me" ] || { recover && rm -f "$lock"; }
}

# Undoes the change that is under way, and removes what was only needed for it.
recover() {
  if [ -f "$work/undo" ]; then
    # shellcheck source=/dev/null
    . "$work/undo"
    rm "$work/undo"
  fi
  if [ -f "$work/litter" ]; then
    while IFS= read -r path; do
      # shellcheck disable=SC3013
      if [ -h "$path" ] || ! [ "$path" -ef "$site/current" ]; then rm -rf "$path"; fi
    done <"$work/litter"
  fi
  if [ -f "$work/folders" ]; then
    sort -r "$work/folders" | while IFS= read -r path; do rmdir "$path" 2>/dev/null || :; done
  fi
  rm -rf "$work"
}

# Notes paths to remove at the end. A release that has become the live one stays.
litter() {
  printf '%s\n' "$@" >>"$work/litter"
}

# Makes the folders that are missing. They are removed at the end if they are empty.
lend_folders() {
  for folder; do
    [ ! -d "$folder" ] || continue
    printf '%s\n' "$folder" >>"$work/folders"
    mkdir -p "$folder"
  done
}

# hidden_folder PATH MODE: makes a folder that others can't list, and that is removed at the end.
hidden_folder() {
  [ -d "$1" ] || { litter "$1" && mkdir -m "$2" "$1"; }
}
