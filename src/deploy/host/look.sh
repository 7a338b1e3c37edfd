#!/bin/sh
# Commands that only read.
# shellcheck disable=SC2154

# Prints "NAME VALUE" for each fact about the machine, the account and the site.
look() {
  echo "system $(uname -s)"
  echo "machine $(uname -m)"
  echo "uid $(id -u)"
  printf 'site %s\n' "$site"
  if [ -n "$1" ]; then printf 'web %s\n' "$(real_path "$1")"; fi
  if command -v gzip >/dev/null; then echo "gzip yes"; fi
  if [ -h "$site/current" ]; then printf 'current %s\n' "$(readlink "$site/current")"; fi
  if [ -h "$site/current" ] || [ -e "$site/current" ] || [ -e "$site/releases" ]; then echo "used yes"; fi
}

# Prints "VERSION PATH" for each Node on the PATH, or where control panels and nvm put it. "public" skips the home.
find_nodes() {
  for node in "$(command -v node)" "$(command -v nodejs)" /opt/alt/alt-nodejs*/root/usr/bin/node \
    /opt/cpanel/ea-nodejs*/bin/node /opt/plesk/node/*/bin/node "$HOME"/.nvm/versions/node/*/bin/node; do
    case $1,$node in public,"$HOME"/*) continue ;; esac
    if [ -x "$node" ] && version=$("$node" --version 2>/dev/null); then printf '%s %s\n' "$version" "$node"; fi
  done
}

# Prints "UID NAME" for the first of these users that exists.
find_user() {
  for name; do
    if uid=$(id -u -- "$name" 2>/dev/null); then
      echo "$uid $name"
      return
    fi
  done
}

# Prints "+" and the file, if there is one.
read_file() {
  if [ -e "$1" ]; then printf + && cat "$1"; fi
}

mode_of() {
  if [ -e "$1" ]; then ls -ldL "$1"; fi
}

# For each path on stdin that exists in the folder $1, prints "CRC SIZE ./PATH", "folder 0 ./PATH" or "other 0 ./PATH".
# It reads all of them first, since the sender reads no output until it has sent them.
survey() {
  cd "$1" 2>/dev/null || return 0
  paths=$(cat)
  printf '%s\n' "$paths" | {
    set --
    while IFS= read -r path; do
      if [ -d "./$path" ]; then
        printf 'folder 0 ./%s\n' "$path"
      elif [ -f "./$path" ] && [ -r "./$path" ] && [ ! -h "./$path" ]; then
        set -- "$@" "./$path"
      elif [ -e "./$path" ] || [ -h "./$path" ]; then
        printf 'other 0 ./%s\n' "$path"
      fi
      if [ $# = 100 ]; then cksum "$@" && set --; fi
    done
    [ $# = 0 ] || cksum "$@"
  }
}

list_releases() {
  [ ! -d "$site/releases" ] || ls "$site/releases"
}

# Prints the last $1 lines of each log.
show_logs() {
  lines=$1
  shift
  for log; do
    if [ -s "$log" ] || [ -s "$log.1" ]; then
      printf '==> %s <==\n' "$log"
      { [ ! -f "$log.1" ] || cat "$log.1"; [ ! -f "$log" ] || cat "$log"; } | tail -n "$lines"
    fi
  done
}

# Goes on until the connection, which is descriptor 3, ends.
follow_logs() {
  lines=$1
  shift
  tail -n "$lines" -F "$@" 2>/dev/null &
  read -r _ <&3 || :
  kill $!
}

# A warning must not be taken for a line of the table, so stderr shows only after a failure.
read_crontab() {
  crontab -l 2>/dev/null || LC_ALL=C crontab -l
}
