#!/usr/bin/env bash
# Sets up everything that topogen needs on Debian or Ubuntu, as root or with sudo. Safe to repeat.
# With --tests, also what the tests need. The Python environment is $TOPOGEN_VENV, by default .venv.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$checkout"
# Print everything on standard error, so that it does not mix with a command's --json output.
exec >&2

packages=(ca-certificates ethtool iperf iproute2 iputils-ping mininet net-tools openvswitch-switch
  procps python3 python3-venv util-linux)
case "${1:-}" in
  "") ;;
  --tests)
    packages+=(git graphviz lldpd openmpi-bin python3-mpi4py python3-simgrid shellcheck sudo wget
      xauth xfonts-base xterm xvfb)
    command -v chromium >/dev/null || command -v chromium-browser >/dev/null || packages+=(chromium)
    command -v npm >/dev/null || packages+=(npm)
    ;;
  *) fail "usage: scripts/setup.sh [--tests]" 2 ;;
esac

install_system_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "There is no apt-get here. You can still design; 'topogen doctor' shows what emulation needs."
    return
  fi
  local package missing=()
  for package in "${packages[@]}"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}"
  # A machine that has just booted may still be updating itself, and holds the lock meanwhile.
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600 -o Acquire::Retries=3)
  as_root "${apt[@]}" update || echo "Some package lists could not be updated; trying with the others."
  local install=(as_root "${apt[@]}" install --no-install-recommends "${missing[@]}")
  [[ " ${missing[*]} " != *" lldpd "* ]] || install=(without_lldpd_service "${install[@]}")
  "${install[@]}" </dev/null >/dev/null
}

# The tests run lldpd in namespaces of their own. As a service, it would announce this machine on its real networks.
without_lldpd_service() (
  policy=/usr/sbin/policy-rc.d
  if [[ ! -e $policy ]]; then
    trap 'as_root rm -f "$policy"' EXIT
    # shellcheck disable=SC2016
    printf '%s\n' '#!/bin/sh' 'case " $* " in *" lldpd"*) exit 101 ;; esac' | as_root tee "$policy"
    as_root chmod +x "$policy"
  fi
  "$@"
  as_root /usr/sbin/update-rc.d lldpd disable
)

find_uv() {
  uv=$venv-uv/bin/uv
  if uv --version >/dev/null 2>&1; then
    uv=uv
  elif ! "$uv" --version >/dev/null 2>&1; then
    echo "Installing uv in $venv-uv"
    python3 -m venv --clear "$venv-uv"
    "$venv-uv/bin/pip" install --quiet --disable-pip-version-check uv
  fi
}

install_topogen() {
  if [[ ! -x $venv/bin/topogen ]]; then
    echo "Installing topogen in $venv"
    # Compile now. Runs under sudo do not, because they would leave root's files in the user's folders.
    local -x UV_COMPILE_BYTECODE=1
  fi
  # uv builds topogen again when pyproject.toml has a new date, as after a copy, and that needs the network.
  local wanted options=(--quiet --all-extras --frozen --inexact)
  wanted=$(pwd && cat pyproject.toml)
  if [[ -x $venv/bin/topogen && $wanted == "$(cat "$venv/installed.txt" 2>/dev/null)" ]]; then
    options+=(--no-install-project)
  fi
  UV_PROJECT_ENVIRONMENT=$venv "$uv" sync "${options[@]}" ||
    fail "cannot install the Python packages. The first set-up needs the network, and so does a change to
pyproject.toml or uv.lock" 4
  echo "$wanted" >"$venv/installed.txt"
}

install_ryu() {
  local home=$venv-ryu wanted=scripts/ryu-requirements.txt
  if cmp -s "$wanted" "$home/installed.txt" && [[ -x $home/bin/python ]]; then return; fi
  echo "Installing Ryu 4.34 in $home"
  rm -rf "$home"
  "$uv" venv --quiet --python "$venv/bin/python" "$home"
  "$uv" pip install --quiet --python "$home/bin/python" --compile-bytecode --requirement "$wanted"
  # Ryu builds only with the old setuptools that is now in place, and we do not need its other dependencies.
  "$uv" pip install --quiet --python "$home/bin/python" --no-build-isolation --no-deps --compile-bytecode ryu==4.34
  cp "$wanted" "$home/installed.txt"
}

# The linter and the type checker of the report's script.
install_script_tools() {
  cmp -s package-lock.json node_modules/installed.json && return
  echo "Installing Biome and TypeScript in node_modules"
  npm ci --silent --no-audit --no-fund --ignore-scripts
  cp package-lock.json node_modules/installed.json
}

export UV_PYTHON_DOWNLOADS=never UV_LINK_MODE=${UV_LINK_MODE:-copy}
unset VIRTUAL_ENV
install_system_packages
[[ -x $venv/bin/python ]] || python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
  fail "topogen needs Python 3.10 or later as python3; Debian 12 and Ubuntu 22.04 have it" 4
find_uv
install_topogen
if [[ $(uname) == Linux ]]; then install_ryu; fi
if [[ ${1:-} == --tests ]]; then install_script_tools; fi
"$venv/bin/topogen" --version >/dev/null # This refuses a processor on which the next step would crash.
"$venv/bin/python" -m topogen.warmup
