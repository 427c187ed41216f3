#!/usr/bin/env bash
# Checks the committed code on a newly installed system. Too slow for CI; run it as root on x86-64.
#
# 1. In a fresh Debian root, a user with sudo runs Vagrant's provisioning and the README's first command.
# 2. QEMU boots that root with Debian's kernel and no network, and emulates on the kernel datapath.
#
# Usage: scripts/check_fresh_machine.sh [FOLDER]
# If you give a FOLDER, it is kept and the next run reuses it. Needs debootstrap, qemu-system-x86 and git.
# QEMU emulates the processor, because nested KVM sometimes fails to boot. ACCEL=kvm is faster where it works.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

((EUID == 0)) || fail "run this as root" 4
for program in debootstrap qemu-system-x86_64 mke2fs git; do
  command -v "$program" >/dev/null || fail "run 'apt-get install debootstrap qemu-system-x86 e2fsprogs git'" 4
done
if (($#)); then
  mkdir -p "$1"
  work=$(realpath "$1")
else
  work=$(mktemp -d /var/tmp/topogen-fresh.XXXXXX)
  trap 'rm -rf --one-file-system "$work"' EXIT
fi
root=$work/root
guest_venv=/home/vagrant/.venv-topogen
# Compile the Numba code for a generic processor, so that the guest can reuse it.
portable_kernels=NUMBA_CPU_NAME=generic
certificates=/etc/ssl/certs/ca-certificates.crt

# The mounts and the processes are in namespaces of their own, so they end with the command.
in_root() {
  # shellcheck disable=SC2016
  unshare --mount --pid --fork --kill-child bash -ec '
    mount --bind "$0" "$0"
    mount -t proc proc "$0/proc"
    mount -t sysfs sysfs "$0/sys"
    mount --rbind /dev "$0/dev"
    exec chroot "$0" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive "$@"
  ' "$root" "$@"
}

as_user() {
  in_root runuser -u vagrant -- env PATH=/usr/bin TOPOGEN_VENV=$guest_venv $portable_kernels \
    SSL_CERT_FILE=/etc/host-certificates.crt PIP_CERT=/etc/host-certificates.crt bash -ec "cd /vagrant; $1"
}

make_root() {
  [[ -x $root/usr/bin/apt-get ]] || debootstrap --variant=minbase "${SUITE:-bookworm}" "$root" >"$work/debootstrap.log"
  # Give the root this machine's DNS settings and certificates, and stop it from starting services.
  cp -L /etc/resolv.conf /etc/hosts "$root/etc/"
  cp -L $certificates "$root/etc/host-certificates.crt"
  printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d"
  in_root sh -ec 'apt-get -qq update; apt-get -qq install sudo >/dev/null; id vagrant 2>/dev/null || useradd -m vagrant'
  echo 'vagrant ALL=(ALL) NOPASSWD: ALL' >"$root/etc/sudoers.d/vagrant"
  mkdir -p "$root/vagrant"
  git -C "$checkout" archive HEAD | tar -x -C "$root/vagrant"
  in_root chown -R vagrant: /vagrant
}

boot_guest() {
  in_root apt-get -qq install --no-install-recommends linux-image-amd64 initramfs-tools >/dev/null
  install /dev/stdin "$root/check" <<GUEST
#!/bin/bash
export PATH=$guest_venv/bin:/usr/sbin:/usr/bin HOME=/root LANG=C.UTF-8 TERM=dumb $portable_kernels
mount -t tmpfs tmpfs /tmp
modprobe -a openvswitch veth tun && chmod 666 /dev/net/tun
cd /vagrant
printf '%s\n' 'a b' 'b c' 'c d' 'd e' 'e a' >/tmp/ring.txt
printf '%s\n' src,dst,weight a,b,5 a,c,3 b,e,2 d,c,1 >/tmp/small.csv
kernel="--datapath kernel --timeout 900"
small="/tmp/ring.txt /tmp/small.csv"
topogen emulate topogen-out/design.json examples/example.csv \$kernel &&
  topogen emulate \$small \$kernel --links veth --controller ryu --packets 5000 --fail-link a,b &&
  printf 'pingall\niperf h1 h2\n' | topogen shell /tmp/ring.txt \$kernel 2>&1 | tee /tmp/shell.txt &&
  grep -q ' 0% dropped' /tmp/shell.txt && grep -q 'bits/sec' /tmp/shell.txt &&
  runuser -u vagrant -- topogen emulate \$small \$kernel &&
  echo "GUEST PASSED on \$(uname -r)" || tail -n 40 /tmp/topogen-*.log
echo o >/proc/sysrq-trigger
sleep 60
GUEST
  rm -f "$work/disk.img"
  mke2fs -q -t ext4 -d "$root" "$work/disk.img" 6G
  timeout 3600 qemu-system-x86_64 -accel "${ACCEL:-tcg}" -cpu max -smp 2 -m 4096 \
    -nic none -nographic -no-reboot -drive "file=${work//,/,,}/disk.img,format=raw,if=virtio" \
    -kernel "$root/vmlinuz" -initrd "$root/initrd.img" \
    -append "root=/dev/vda rw console=ttyS0 quiet no_timer_check panic=-1 init=/check" </dev/null | tee "$work/guest.log"
  grep -q 'GUEST PASSED' "$work/guest.log" || fail "the guest did not pass" 1
}

make_root
as_user "bash /vagrant/scripts/setup.sh"
as_user "scripts/run.sh; test -O topogen-out/results.json"
as_user "$guest_venv/bin/topogen evaluate topogen-out/design.json examples/example.csv"
boot_guest
echo "The fresh root and the guest both passed."
