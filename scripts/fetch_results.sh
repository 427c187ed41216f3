#!/usr/bin/env bash
# Copies what you made in the virtual machine's /vagrant to the same places in this checkout, and lists it.
# It deletes nothing, keeps a file that is newer here, and leaves the project's source folders alone.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$checkout"

(($# == 0)) || fail "usage: scripts/fetch_results.sh" 2
command -v vagrant >/dev/null || fail "there is no vagrant here; run this on your own system, not in the machine" 4
login=$(mktemp)
trap 'rm -f "$login"' EXIT
vagrant ssh-config >"$login" || fail "the virtual machine is not running; run 'vagrant up'" 4

rsync --recursive --times --update --prune-empty-dirs --out-format=%n --rsh "ssh -F '$login'" \
  --exclude={'.*',__pycache__,node_modules,/Vagrantfile} \
  --exclude=/{algorithms,benchmarks,controller,docs,emulation,scripts,tests,topogen}/ default:/vagrant/ .
