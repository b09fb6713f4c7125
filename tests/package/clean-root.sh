#!/bin/bash
# Tries both ways of installing, each in a fresh Debian 12 root under TMPDIR, from this machine's mirror:
#   package  makes the .deb from the build in BUILD (build), runs its demo, then its service under systemd
#   source   clones HEAD, runs deploy/quickstart.sh as a user with sudo, and sees that the tests have their packages
# usage: sudo tests/package/clean-root.sh [package|source]...
set -euo pipefail
script=$(readlink -f "$0")
cd "$(dirname "$script")/../.."

[ $# -gt 0 ] || set -- package source
for way; do
  [[ $way =~ ^(package|source)$ && $EUID -eq 0 ]] || { echo "usage: sudo $0 [package|source]..." >&2 && exit 2; }
done

# Mounts and processes end with their namespaces, so the folder is removed from outside, where nothing is mounted in it.
if [ $$ -ne 1 ]; then
  deploy/install-packages.sh deploy/packages.txt tests/package/packages.txt
  work=$(mktemp -d)
  trap 'rm -rf --one-file-system "$work"' EXIT
  TMPDIR=$work unshare --mount --propagation private --pid --fork --kill-child --mount-proc "$script" "$@"
  echo "Passed: $*"
  exit
fi

# usage: fresh_root NAME
fresh_root() {
  root=$TMPDIR/$1
  cp -a "$TMPDIR/base" "$root"
  mount --bind "$root" "$root"
  mount -t proc proc "$root/proc"
  cp /etc/hosts "$root/etc/"
}

in_root() {
  env -i PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive chroot "$root" "$@" </dev/null
}

install_in_root() {
  in_root apt-get -qq -o Dpkg::Use-Pty=0 install --yes --no-install-recommends "$@" >/dev/null
}

try_package() {
  fresh_root package
  (cd "${BUILD:-build}" && cpack -G DEB -B "$TMPDIR/made")
  install -m 644 "$TMPDIR"/made/*.deb "$root/mcxgw.deb"
  in_root apt-get -qq update
  install_in_root /mcxgw.deb
  in_root runuser -u nobody -- mcxgw demo

  install_in_root systemd logrotate
  install tests/package/service.sh "$root/service.sh"
  umount "$root/proc"
  boot_and_run /service.sh
}

# The container has a network of its own, and ends with the command's status.
boot_and_run() {
  local options=(--quiet --register=no --private-network --link-journal=no --console=pipe --directory "$root")
  [ -d /run/systemd/system ] || options+=(--keep-unit)
  timeout 600 systemd-nspawn "${options[@]}" --boot -- --show-status=no "systemd.run=$1" </dev/null || true
  cat "$root/service.log"
  [ -e "$root/service.passed" ]
}

try_source() {
  fresh_root source
  in_root apt-get -qq update
  install_in_root git sudo
  in_root useradd --create-home operator1
  echo 'operator1 ALL=(ALL) NOPASSWD: ALL' >"$root/etc/sudoers.d/operator1"
  git -c safe.directory="$PWD" bundle create --quiet "$TMPDIR/mcxgw.bundle" HEAD
  git clone --quiet --bare "$TMPDIR/mcxgw.bundle" "$root/srv/mcxgw.git"
  in_root chown -R operator1 /srv/mcxgw.git
  in_root runuser --login operator1 --command '
    set -e
    git clone --quiet file:///srv/mcxgw.git && cd mcxgw
    deploy/quickstart.sh
    (cd build && cpack -G DEB)
    deploy/install-packages.sh tests/packages.txt
    cmake -S . -B build -DMCXGW_TESTS=ON
    /usr/bin/python3 -m pytest tests/system --collect-only -qq'
}

# shellcheck disable=SC2016 # apt expands it
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' 'Label: Debian' | sed -n 1p)
debootstrap --variant=minbase bookworm "$TMPDIR/base" "${mirror:?no mirror of Debian 12 is configured}" >/dev/null
for way; do
  case $way in
    package) try_package ;;
    source) try_source ;;
  esac
done
