#!/usr/bin/env bash
# Checks that emulations pass one after another while every core is kept busy. Too slow for CI.
# Usage: scripts/check_under_load.sh [RUNS]    (20 by default; run scripts/setup.sh first)
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

runs=${1:-20}
[[ $runs =~ ^[1-9][0-9]*$ ]] || fail "usage: scripts/check_under_load.sh [RUNS]" 2
work=$(mktemp -d)
spinners=()
trap 'rm -rf "$work"; ((${#spinners[@]} == 0)) || kill "${spinners[@]}"' EXIT

"$venv/bin/topogen" synth zipf --nodes 100 -o "$work/trace.csv"
"$venv/bin/topogen" design "$work/trace.csv" --degree 8 --algorithm fixed-degree -o "$work/design.json" >/dev/null

for _ in $(seq "$(nproc)"); do
  (while kill -0 $$ 2>/dev/null; do :; done) &
  spinners+=($!)
done

passed=0
for run in $(seq "$runs"); do
  if with_rights "$venv/bin/topogen" emulate "$work/design.json" "$work/trace.csv" \
    --packets 50000 --seed "$run" >"$work/output" 2>&1; then
    passed=$((passed + 1))
    echo "run $run: $(grep -o '[0-9,]* sent, [0-9,]* received' "$work/output")"
  else
    echo "run $run failed:"
    cat "$work/output"
  fi
done
echo "$passed passed, $((runs - passed)) failed"
((passed == runs))
