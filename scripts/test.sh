#!/usr/bin/env bash
# Sets up everything, then runs the linters and the tests. Arguments go to pytest.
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
trap 'take_back .pytest_cache .hypothesis' EXIT
with_rights pytest "$@"
