#!/usr/bin/env bash
# Builds Vagrant boxes from Debian's packages, with the committed topogen set up in them. They need no network.
# Usage: scripts/build_box.sh FOLDER [virtualbox] [libvirt]    (both by default; run it as root on x86-64)
# It writes FOLDER/topogen-PROVIDER.box. SUITE names Debian's release, and MIRROR its mirror.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

usage="usage: scripts/build_box.sh FOLDER [virtualbox] [libvirt]"
[[ ${1:--} != -* && $1 != virtualbox && $1 != libvirt ]] || fail "$usage" 2
folder=$1
shift
(($#)) || set -- virtualbox libvirt
for provider; do
  [[ $provider == virtualbox || $provider == libvirt ]] || fail "$usage" 2
done
((EUID == 0)) || fail "run this as root" 4
[[ $(uname -m) == x86_64 ]] || fail "the box is for x86-64, and can only be built there" 4
require_packages debootstrap e2fsprogs fdisk git qemu-utils vagrant

[[ -d $folder ]] || install -d -o "${SUDO_UID:-0}" -g "${SUDO_GID:-0}" "$folder"
work=$(mktemp -d "${TMPDIR:-/var/tmp}/topogen-box.XXXXXX")
trap 'rm -rf --one-file-system "$work"' EXIT
root=$work/root
disk=$work/disk.raw
disk_gib=20
umask 022

# The mounts and the processes are in namespaces of their own, so they end with the command.
isolated() {
  unshare --mount --pid --fork --kill-child "$@"
}

in_root() {
  # shellcheck disable=SC2016
  isolated bash -ec '
    mount --bind "$0" "$0"
    mount -t proc proc "$0/proc"
    mount --rbind /dev "$0/dev"
    exec chroot "$0" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive "$@"
  ' "$root" "$@"
}

make_root() {
  echo "Installing Debian"
  isolated --mount-proc debootstrap --variant=minbase "${SUITE:-bookworm}" "$root" \
    "${MIRROR:-http://deb.debian.org/debian}" >"$work/log" || fail "debootstrap failed: $(tail -n 3 "$work/log")" 1
  mkdir "$root/vagrant" "$root/build"
  # The files get an old date, so that a sync replaces them with those of any checkout.
  git -C "$checkout" archive HEAD | tar -x -C "$root/vagrant"
  find "$root/vagrant" -exec touch -h -d 2000-01-01 {} +
  # Vagrant logs in with this well-known key once, and then replaces it.
  cp "$(dpkg -L vagrant | grep '/keys/vagrant\.pub$' | tail -n 1)" "$root/build/vagrant.pub"
  # The build reaches the network as this machine does. None of these files stays in the box.
  cp -L /etc/resolv.conf /etc/hosts "$root/etc/"
  cp -L /etc/ssl/certs/ca-certificates.crt "$root/build/certificates.crt"
  in_root bash /vagrant/scripts/box/install.sh
}

# One partition from the first MiB on, and GRUB before it. Nothing is mounted, so no loop device is needed.
make_disk() {
  echo "Making the disk"
  truncate -s "${disk_gib}G" "$disk"
  echo 'start=2048, type=linux, bootable' | sfdisk --quiet "$disk"
  mke2fs -q -t ext4 -L topogen -E offset=1048576 -d "$root" "$disk" "$((disk_gib * 1024 - 1))M"
  dd if="$root/usr/lib/grub/i386-pc/boot.img" of="$disk" bs=440 count=1 conv=notrunc status=none
  dd if="$root/boot/grub/core.img" of="$disk" bs=512 seek=1 conv=notrunc status=none
}

pack_libvirt() {
  qemu-img convert -f raw -O qcow2 "$disk" "$1/box.img"
  echo "{\"provider\": \"libvirt\", \"format\": \"qcow2\", \"virtual_size\": $disk_gib}" >"$1/metadata.json"
  tar -c -C "$1" metadata.json Vagrantfile box.img | gzip --fast
}

pack_virtualbox() {
  qemu-img convert -f raw -O vmdk -o subformat=streamOptimized "$disk" "$1/disk.vmdk"
  sed "s/DISK_BYTES/$((disk_gib << 30))/" "$root/vagrant/scripts/box/box.ovf" >"$1/box.ovf"
  echo '{"provider": "virtualbox"}' >"$1/metadata.json"
  tar -c -C "$1" metadata.json Vagrantfile box.ovf disk.vmdk
}

make_root
make_disk
for provider; do
  echo "Packing the box for $provider"
  install -D -m 644 "$root/vagrant/scripts/box/Vagrantfile" "$work/$provider/Vagrantfile"
  "pack_$provider" "$work/$provider" >"$work/box"
  rm -r "${work:?}/$provider"
  chown "${SUDO_UID:-0}:${SUDO_GID:-0}" "$work/box"
  mv "$work/box" "$folder/topogen-$provider.box"
  echo "Wrote $folder/topogen-$provider.box"
done
