#!/usr/bin/env bash
# Turns a new Debian root into a Vagrant box with topogen. scripts/build_box.sh runs this inside that root.
set -euo pipefail
[[ -e /build/vagrant.pub ]] || { echo "error: run scripts/build_box.sh instead" >&2; exit 2; }

# Numba compiles for one model of processor. With this one, the kernels in the box run on every student's machine.
processor=(NUMBA_CPU_NAME=x86-64-v2 NUMBA_CPU_FEATURES=+popcnt)
guest_venv=/home/vagrant/.venv-topogen

install_system() {
  printf '#!/bin/sh\nexit 101\n' | install /dev/stdin /usr/sbin/policy-rc.d
  echo force-unsafe-io >/etc/dpkg/dpkg.cfg.d/build
  apt-get -qq update
  apt-get -qq install --no-install-recommends linux-image-amd64 initramfs-tools zstd grub-pc-bin \
    systemd-sysv systemd-timesyncd dbus udev ifupdown isc-dhcp-client netbase openssh-server sudo rsync \
    less nano tcpdump xauth xterm >/dev/null
}

add_user() {
  useradd --create-home --shell /bin/bash vagrant
  install -d -m 700 -o vagrant -g vagrant /home/vagrant/.ssh
  install -m 600 -o vagrant -g vagrant /build/vagrant.pub /home/vagrant/.ssh/authorized_keys
  install -m 440 /dev/stdin /etc/sudoers.d/vagrant <<END
vagrant ALL=(ALL) NOPASSWD: ALL
Defaults env_keep += "${processor[*]%=*}"
END
  chown -R vagrant: /vagrant
}

install_topogen() {
  printf '%s\n' LANG=C.UTF-8 "${processor[@]}" >/etc/environment
  runuser -u vagrant -- env PATH=/usr/bin TOPOGEN_VENV=$guest_venv "${processor[@]}" \
    UV_CACHE_DIR=/tmp/uv UV_LINK_MODE=hardlink PIP_NO_CACHE_DIR=1 \
    SSL_CERT_FILE=/build/certificates.crt PIP_CERT=/build/certificates.crt bash /vagrant/scripts/setup.sh
}

make_bootable() {
  echo 'LABEL=topogen / ext4 defaults 0 1' >/etc/fstab
  printf '%s\n' 'auto eth0' 'iface eth0 inet dhcp' >/etc/network/interfaces.d/eth0
  mkdir -p /boot/grub /etc/systemd/system/ssh.service.d
  # Debian points these two links at its newest kernel. Without no_timer_check, a busy host can stop the boot.
  # The mitigations slow down each system call, and would guard the kernel from a user who has sudo anyway.
  cat >/boot/grub/grub.cfg <<END
linux /vmlinuz root=LABEL=topogen ro quiet net.ifnames=0 no_timer_check mitigations=off console=ttyS0 console=tty0
initrd /initrd.img
boot
END
  grub-mkimage -O i386-pc -o /boot/grub/core.img -p '(,msdos1)/boot/grub' biosdisk part_msdos ext2 normal linux boot
  # Each machine makes host keys of its own.
  printf '%s\n' '[Service]' 'ExecStartPre=' 'ExecStartPre=/usr/bin/ssh-keygen -A' \
    >/etc/systemd/system/ssh.service.d/host-keys.conf
}

forget_the_build() {
  apt-get clean
  rm -rf /build /tmp/* /var/lib/apt/lists/* /usr/sbin/policy-rc.d /etc/dpkg/dpkg.cfg.d/build \
    /etc/ssh/ssh_host_* /var/lib/dbus/machine-id
  truncate -s 0 /etc/machine-id /etc/resolv.conf
  echo topogen >/etc/hostname
  printf '%s\n' '127.0.0.1 localhost' '127.0.1.1 topogen' '::1 localhost' >/etc/hosts
}

install_system
add_user
install_topogen
make_bootable
forget_the_build
