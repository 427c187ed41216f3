#!/usr/bin/env bash
# Sets up everything, then runs the linters, builds the manual and runs the tests. Arguments go to pytest.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
bash "$checkout/scripts/setup.sh" --tests
cd "$checkout"
PATH=$venv/bin:$PATH:$venv-uv/bin

ruff check
ruff format --check
mypy
lint-imports

site=$(mktemp -d)
trap 'rm -rf "$site"; take_back .pytest_cache .hypothesis' EXIT
NO_MKDOCS_2_WARNING=1 mkdocs build --strict --site-dir "$site"

# Some tests start processes of their own, so more than four workers only compete for the cores.
with_rights pytest --numprocesses auto --maxprocesses 4 --dist loadfile "$@"
