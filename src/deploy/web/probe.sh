#!/bin/sh
# Lies in the web folder under a random name while a deploy runs, and tells how the server runs a script there.
nodes=@nodes@

printf 'Content-Type: text/plain\r\nCache-Control: no-store\r\n\r\n'
printf 'uid %s\nuser %s\npath %s\nroot %s\n' "$(id -u)" "$(id -un)" "$SCRIPT_NAME" "${CONTEXT_DOCUMENT_ROOT:-$DOCUMENT_ROOT}"
# A Node that runs in a shell may be hidden from a script, or need more memory than a script gets.
if [ "$QUERY_STRING" = nodes ]; then
  for node in $nodes; do
    if "$node" -e '' >/dev/null 2>&1; then
      printf 'node %s\n' "$node"
      break
    fi
  done
fi
