#!/bin/sh
# Who may enter the site's folders.
# shellcheck disable=SC2154

# Makes the folders that outlive a release.
make_site() {
  for folder in releases shared shared/data shared/logs; do
    [ -d "$site/$folder" ] || mkdir -m 700 "$site/$folder"
  done
  # In case the folder is ever published by mistake.
  [ -f "$site/shared/.htaccess" ] || echo "Require all denied" >"$site/shared/.htaccess"
  log=$site/shared/logs/site.log
  [ -e "$log" ] || [ -h "$log" ] || (set -C && umask 077 && : >"$log")
}

# For scripts that run as the account: nobody else gets in.
close_site() {
  chmod go= "$site/releases" "$site/shared"
  [ ! -f "$site/shared/.env" ] || chmod go= "$site/shared/.env"
}

# Prints the narrowest way that there is here to let the user $1 in.
way_to_admit() {
  : >"$work/test"
  if [ "$(id -u)" = 0 ]; then
    echo owner
  elif setfacl -m "u:$1:r" "$work/test" 2>/dev/null; then
    echo acl
  elif chgrp "$(id -g -- "$1")" "$work/test" 2>/dev/null; then
    echo group
  else
    echo everyone
  fi
}

# admit WAY USER: lets the server's user run the releases, read .env, and write the data and the logs.
admit() {
  grant "$1" "$2" X "$site/releases" "$site/shared" -prune
  grant "$1" "$2" r "$site/shared/.env"
  # Scripts may have private folders there, and may remove a file meanwhile.
  grant "$1" "$2" rwX "$site/shared/data/." "$site/shared/logs/." 2>/dev/null || :
}

# grant WAY USER RIGHTS PATH...: applies to what the account owns there. What the server's user made is its own already.
grant() {
  way=$1 user=$2 rights=$3
  shift 3
  set -- find "$@" -user "$(id -u)" \( -type d -o -type f \) -exec
  case $way,$rights in
    owner,rwX | owner,r) "$@" chown -h -- "$user" {} + ;;
    acl,*) "$@" setfacl -m "u:$user:$rights" {} + ;;
    everyone,*) "$@" chmod "go+$rights" {} + ;;
    *) "$@" chgrp -h "$(id -g -- "$user")" {} + -exec chmod "g+$rights" {} + ;;
  esac
}
