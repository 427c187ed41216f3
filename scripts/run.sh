#!/usr/bin/env bash
# Sets up everything, then designs and emulates a network for the bundled example.
# With arguments, runs topogen with those instead.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
bash "$checkout/scripts/setup.sh" </dev/null

(($#)) || set -- run "$checkout/examples/example.csv" --ports 5

case " $* " in
  " run "* | " emulate "* | " shell "* | " doctor "* | *" --emulate "*)
    with_rights "$venv/bin/topogen" "$@"
    ;;
  *) exec "$venv/bin/topogen" "$@" ;;
esac
