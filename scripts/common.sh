# Sourced by the other scripts.
# shellcheck shell=bash disable=SC2034

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${TOPOGEN_VENV:-$checkout/.venv}
[[ $venv == /* ]] || venv=$PWD/$venv
export TOPOGEN_VENV=$venv
used_sudo=

fail() {
  echo "error: $1" >&2
  exit "$2"
}

is_installed() {
  [[ $(dpkg-query -W -f '${Status}' "$1" 2>/dev/null) == *"ok installed" ]]
}

require_packages() {
  local package missing=()
  for package; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]} == 0)) || fail "this needs Debian or Ubuntu, and 'apt-get install ${missing[*]}'" 4
}

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    fail "this step needs root, and there is no sudo; run the script as root" 4
  fi
}

# Runs a command that needs Mininet: as this user if user namespaces allow it, and otherwise with sudo.
with_rights() {
  local probe='import sys; from emulation.sandbox.machine import lacks_only_root; sys.exit(not lacks_only_root())'
  if "$venv/bin/python" -I -c "$probe"; then
    used_sudo=$(($(date +%s) - 1))
    echo "Emulation needs root on this machine; using sudo." >&2
    as_root env PYTHONDONTWRITEBYTECODE=1 PATH="$PATH" CI="${CI:-}" TOPOGEN_RYU_PYTHON="${TOPOGEN_RYU_PYTHON:-}" "$@"
  else
    "$@"
  fi
}

# Gives the files that the tests wrote with sudo back to the user. topogen does this for its own files.
take_back() {
  local path
  for path in "$@"; do
    if [[ -n $used_sudo && -e $path ]]; then
      as_root find "$path" -maxdepth 2 -user root -newerct "@$used_sudo" -exec chown -h "$(id -u):$(id -g)" {} +
    fi
  done
}
