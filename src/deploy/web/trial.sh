#!/bin/sh
# Gives one script of a release a GET, and prints the head of its reply and what it logs. The page itself is dropped.
file=@file@
variables=@variables@

printf 'Content-Type: text/plain\r\nCache-Control: no-store\r\n\r\n'
echo "tscgi trial"
eval "export $variables"
cd "${file%/*}" || exit
{
  "$file" </dev/null | {
    while IFS= read -r line && [ "${#line}" -gt 1 ]; do printf 'tscgi head %s\n' "$line"; done
    head -c 1000000 >/dev/null
  }
} 2>&1
