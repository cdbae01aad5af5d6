#!/bin/sh
# Fails if the given object files use one another's symbols in a circle, and names the files in it.
set -eu

symbols=$(nm --print-file-name --extern-only --portability "$@")

# Each line is "file: symbol type ...". tsort gets a pair for each use, and reports any loop.
echo "$symbols" | awk '
    { sub(/:$/, "", $1) }
    $3 == "U" { user[NR] = $1; used[NR] = $2; next }
    { home[$2] = $1 }
    END { for (i in user) if (used[i] in home) print user[i], home[used[i]] }
' | sort -u | tsort >/dev/null || {
    echo 'the files above call one another in a circle: move what both need into a file below them' >&2
    exit 1
}
