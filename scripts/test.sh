#!/usr/bin/env bash
# Sets up everything, then runs the linters, builds the manual and runs the tests. Arguments go to pytest.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
# The tests start Python some hundred times. Without cached bytecode, each start compiles the sources again.
unset PYTHONDONTWRITEBYTECODE
bash "$checkout/scripts/setup.sh" --tests
cd "$checkout"
PATH=$venv/bin:$PATH:$venv-uv/bin

ruff check
ruff format --check
lint-imports
find scripts -name '*.sh' -exec shellcheck --external-sources .ci/run {} +
node_modules/.bin/biome check --error-on-warnings
node_modules/.bin/tsc

scratch=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; rm -rf "$scratch"; take_back .pytest_cache .hypothesis' EXIT
# mypy is slow and uses one core, so it runs beside the rest, and reports last.
mypy >"$scratch/mypy.txt" 2>&1 &
types=$!
NO_MKDOCS_2_WARNING=1 mkdocs build --strict --site-dir "$scratch/site"

# An emulation spends much of its time waiting, so there is one worker more than there are cores. Some tests start
# processes of their own, so more than four workers only compete. conftest.py puts the longest files first.
status=0
with_rights pytest --numprocesses "$(($(nproc) < 3 ? $(nproc) + 1 : 4))" --dist loadfile --no-loadscope-reorder "$@" || status=$?
wait "$types" || status=$?
echo "mypy: $(<"$scratch/mypy.txt")"
exit "$status"
