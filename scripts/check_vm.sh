#!/usr/bin/env bash
# Checks the committed code in its virtual machine. Too slow for CI; run it as root on Debian 12 on x86-64.
#
# It builds the box, runs `vagrant up` with libvirt, runs the README's first command in the guest, syncs, and
# fetches the report. The guest has no network beyond this script's namespaces, and nothing is left afterwards.
#
# Usage: scripts/check_vm.sh [COMMAND]
# COMMAND runs last, in the guest: for example 'python scripts/check_kernel_datapath.py'.
# If TOPOGEN_BOX_URL is the path of a box for libvirt, that box is used, and none is built.
# QEMU emulates the processor, because nested KVM sometimes fails to boot. ACCEL=kvm is faster where it works.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

step() {
  echo "== $((SECONDS / 60)) min $((SECONDS % 60)) s: $1"
}

# In the background, so that Ctrl-C reaches the trap at once. Killing unshare then ends all that it started.
isolated() {
  unshare --mount --pid --fork --kill-child --mount-proc "$@" &
  wait $!
}

# Gives libvirt folders and settings of its own. They hide this machine's, but only inside our namespaces.
start_libvirt() {
  local folder
  mount -t sysfs sysfs /sys
  mount -t tmpfs tmpfs /run
  for folder in /etc/libvirt /var/{lib,log,cache}/libvirt; do
    mkdir -p "$work$folder"
    [[ ! -d $folder ]] || mount --bind "$work$folder" "$folder"
  done
  printf '%s\n' 'user = "root"' 'group = "root"' 'security_driver = "none"' 'remember_owner = 0' \
    'cgroup_controllers = []' 'namespaces = []' >/etc/libvirt/qemu.conf
  echo 'auth_unix_rw = "none"' >/etc/libvirt/libvirtd.conf
  ip link set lo up
  virtlogd --daemon
  libvirtd --daemon
}

# These settings go in Vagrant's home, so that the project's Vagrantfile is tested as it is.
configure_vagrant() {
  export HOME=$work/home TMPDIR=$work/home VAGRANT_HOME=$work/home/.vagrant.d
  export VAGRANT_DEFAULT_PROVIDER=libvirt VAGRANT_CHECKPOINT_DISABLE=1
  mkdir -p "$VAGRANT_HOME"
  [[ ${ACCEL:-} == kvm ]] || cat >"$VAGRANT_HOME/Vagrantfile" <<'END'
Vagrant.configure("2") do |config|
  config.vm.boot_timeout = 1200
  config.vm.provider "libvirt" do |machine|
    machine.driver = "qemu"
    machine.cpu_mode = "custom"
    # It has no AVX2. QEMU 7.2 emulates that wrongly, so NumPy's argsort gives wrong results.
    machine.cpu_model = "SandyBridge"
  end
end
END
}

in_guest() {
  vagrant ssh --no-tty --command "cd /vagrant && $1" </dev/null
}

check_guest() {
  cd "$work/checkout"
  step "vagrant up"
  vagrant up --no-tty
  step "the README's first command"
  in_guest "scripts/run.sh && cp topogen-out/design.json mine.json && touch topogen/removed.py"
  step "a sync keeps the results, and removes old code"
  vagrant rsync
  in_guest "test ! -e topogen/removed.py" || fail "the sync left old code in the guest" 1
  step "fetching the results"
  scripts/fetch_results.sh
  cmp mine.json topogen-out/design.json || fail "a result did not come back" 1
  grep -q 'The emulation agrees' topogen-out/report.html || fail "the report does not say that the run passed" 1
  grep -q '"datapath": "kernel"' topogen-out/results.json || fail "the guest did not use the kernel datapath" 1
  if (($#)); then
    step "$*"
    in_guest "$*"
  fi
  step "the virtual machine passed"
}

# The script starts itself again, as the first process of new namespaces. When that ends, so do libvirt and QEMU.
if (($$ == 1)) && [[ -n ${TOPOGEN_VM_WORK:-} ]]; then
  work=$TOPOGEN_VM_WORK
  start_libvirt
  configure_vagrant
  check_guest "$@"
  exit
fi

[[ ${1:-} != -* ]] || fail "usage: scripts/check_vm.sh [COMMAND]" 2
((EUID == 0)) || fail "run this as root" 4
require_packages dnsmasq-base git iproute2 iptables libvirt-daemon-system openssh-client qemu-system-x86 \
  qemu-utils rsync vagrant vagrant-libvirt
work=$(mktemp -d "${TMPDIR:-/var/tmp}/topogen-vm.XXXXXX")
trap 'kill -KILL $(jobs -p) 2>/dev/null || true; wait; rm -rf --one-file-system "$work"' EXIT
mkdir "$work/checkout"
git -C "$checkout" archive HEAD | tar -x -C "$work/checkout"
unset TOPOGEN_BOX
if [[ -n ${TOPOGEN_BOX_URL:-} ]]; then
  [[ -f $TOPOGEN_BOX_URL ]] || fail "TOPOGEN_BOX_URL must be a file, because the check has no network" 2
  TOPOGEN_BOX_URL=$(realpath "$TOPOGEN_BOX_URL")
else
  step "building the box"
  isolated env TMPDIR="$work" "$checkout/scripts/build_box.sh" "$work/checkout" libvirt
fi
isolated --net --uts --ipc env TOPOGEN_VM_WORK="$work" SECONDS=$SECONDS bash "$work/checkout/scripts/check_vm.sh" "$@"
