#!/bin/sh
# Usage: round-trip.sh PLAN CAPTURE EXPECTED
# Logs CAPTURE on a virtual CR3101 that has PLAN, and compares the records with those in the folder EXPECTED.
# With UPDATE=1 it writes that folder instead. Copy this script into your own project.
set -eu
plan=$1 capture=$2 expected=$3
node=${CANMEM_NODE:-32}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CANMEM_BUS="sim:$work/net" XDG_STATE_HOME="$work/state"

canmem -q sim create "$work/net" "cr3101@$node" --start 2024-01-01T00:00 --bitrate "${BITRATE:-125k}"
canmem -q configure "$plan" >/dev/null
canmem -q nmt start
canmem -q replay "$capture" >/dev/null
canmem -q nmt preop

# The card's records must come through a bad bus unchanged.
canmem -q convert "$work/net/$node.img" --plan "$plan" -o "$work/card/"
canmem -q sim set "$work/net" bus loss=2% duplicates=1% delay=5ms seed=1 >/dev/null
canmem -q read --plan "$plan" -o "$work/read/"
diff -r "$work/card" "$work/read"

# Times depend on how long the set-up took, so only addresses and values are kept.
mkdir "$work/values"
for file in "$work"/read/*.csv; do
    cut -d, -f1,3- "$file" >"$work/values/${file##*/}"
done
if [ "${UPDATE:-0}" = 1 ]; then
    mkdir -p "$expected"
    cp "$work"/values/*.csv "$expected"
fi
diff -ru "$expected" "$work/values"
echo "The records match $expected."
