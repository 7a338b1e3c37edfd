#!/bin/sh
# Commands that write. Input may be cut short, so a command that takes any writes only where nothing live looks.
# shellcheck disable=SC2154

# Unpacks the archive on stdin in the folder $1.
unpack() {
  cd "$1" || return
  if [ "$2" = gzip ]; then gzip -dc | tar -xmof -; else tar -xmof -; fi
}

# Runs a list of the commands below, from the work folder.
perform() {
  # shellcheck source=/dev/null
  . "$work/$1"
}

# stage FROM STAGED MODE: makes the copy that "put" will move into place.
stage() {
  cp "$1" "$2"
  chmod "$3" "$2"
}

# keep STAGED PATH: saves the file that is about to be replaced.
keep() {
  ln "$2" "$1.old" 2>/dev/null || cp -p "$2" "$1.old"
}

# put STAGED PATH: a request finds the old file or the new, and never a part of one.
put() {
  [ ! -d "$2" ] || rmdir "$2"
  mv -f "$1" "$2"
}

drop() {
  mv -f "$2" "$1.old"
}

drop_folder() {
  rmdir "$1" 2>/dev/null || :
}

# The next two undo "put" and "drop". They do nothing if that has not happened, or has been undone already.
restore() {
  if [ ! -e "$1" ] && [ -e "$1.old" ]; then
    mkdir -p "${2%/*}"
    mv -f "$1.old" "$2"
  fi
}

take_back() {
  [ -e "$1" ] || [ -d "$2" ] || rm -f "$2"
}

# stage_link NAME RELEASE: makes the link that "switch NAME" will move into place.
stage_link() {
  mkdir "$work/$1"
  ln -s "releases/$2" "$work/$1/current"
}

# Moving a link named "current" into the folder replaces the old one in one step. POSIX has no other way to do that.
switch() {
  if [ -h "$work/$1/current" ]; then mv -f "$work/$1/current" "$site/"; fi
}

switch_back() {
  if [ -h "$work/forth/current" ]; then return; fi
  if [ -d "$work/back" ]; then switch back; else rm -f "$site/current"; fi
}

# Runs a program of a release, in the release's folder.
run_in() {
  cd -P "$site/$1" || return
  shift
  "$@" 3<&-
}

# run_job AFTER NAME [ARG...]: runs a job of the live release, and then the command AFTER.
run_job() {
  after=$1 name=$2
  shift 2
  (run_in current "./jobs/$name" "$@")
  status=$?
  eval "$after"
  return "$status"
}

# A warm host exits when its file changes. That takes no signal, so it works on another user's host too.
end_hosts() {
  for file; do
    if [ -f "$file" ]; then touch "$file"; fi
  done
}

# Debian's crontab cuts a long path short, so the table comes through stdin.
write_crontab() {
  crontab - <"$1"
}
