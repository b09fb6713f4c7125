#!/bin/bash
# Tries the ways of installing, each in a fresh root that debootstrap makes under TMPDIR from this machine's mirror:
#   package    Debian 12: makes the .deb from the build in BUILD (build), runs its demo, then its service under systemd
#   upgrade    Debian 12: installs that .deb over the one in EARLIER_DEB, or else the last release's, during calls
#   source     Debian 12: runs deploy/quickstart.sh as a user with sudo, and sees that the tests have their packages
#   debian13   Debian 13: builds with GCC and with Clang, allowing no warning, and runs the demo from each build
#   container  Debian 13: builds deploy/Dockerfile with buildah on that root, and runs the demo in the image
# The last three use a clone of HEAD.
# usage: sudo tests/package/clean-root.sh [package|upgrade|source|debian13|container]...
set -euo pipefail
script=$(readlink -f "$0")
cd "$(dirname "$script")/../.."

last_release=072b135
ways='package|upgrade|source|debian13|container'
[ $# -gt 0 ] || set -- package upgrade source debian13 container
for way; do
  [[ $way =~ ^($ways)$ && $EUID -eq 0 ]] || { echo "usage: sudo $0 [$ways]..." >&2 && exit 2; }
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

# usage: bootstrap CODENAME
bootstrap() {
  base=$TMPDIR/$1
  [ -d "$base" ] || debootstrap --variant=minbase "$1" "$base" "${mirror:?no mirror of Debian is configured}" >/dev/null
}

# usage: fresh_root CODENAME
fresh_root() {
  bootstrap "$1"
  root=$(mktemp -d)/root
  cp -a "$base" "$root"
  mount --bind "$root" "$root"
  mount -t proc proc "$root/proc"
  cp /etc/hosts "$root/etc/"
  in_root apt-get -qq update
}

in_root() {
  env -i PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive chroot "$root" "$@" </dev/null
}

install_in_root() {
  in_root apt-get -qq -o Dpkg::Use-Pty=0 install --yes --no-install-recommends "$@" >/dev/null
}

# usage: make_package BUILD-FOLDER FILE
make_package() {
  local made
  made=$(mktemp -d)
  (cd "$1" && cpack -G DEB -B "$made")
  install -m 644 "$made"/*.deb "$2"
}

try_package() {
  fresh_root bookworm
  make_package "${BUILD:-build}" "$root/mcxgw.deb"
  install_in_root /mcxgw.deb
  in_root runuser -u nobody -- mcxgw demo

  install_in_root systemd logrotate
  boot_and_run service.sh
}

make_earlier_package() {
  clone_head "$TMPDIR/earlier"
  git -C "$TMPDIR/earlier" checkout --quiet $last_release
  cmake -S "$TMPDIR/earlier" -B "$TMPDIR/earlier/build" -G Ninja --log-level=WARNING
  cmake --build "$TMPDIR/earlier/build"
  make_package "$TMPDIR/earlier/build" "$root/earlier.deb"
}

try_upgrade() {
  fresh_root bookworm
  if [ -n "${EARLIER_DEB:-}" ]; then install -m 644 "$EARLIER_DEB" "$root/earlier.deb"; else make_earlier_package; fi
  make_package "${BUILD:-build}" "$root/mcxgw.deb"
  install_in_root /earlier.deb systemd sip-tester
  install_in_root --download-only /mcxgw.deb # Its new dependencies, since the container has no way out.
  boot_and_run upgrade.sh
}

# The container has a network of its own, and ends with the command's status.
boot_and_run() {
  local options=(--quiet --register=no --private-network --link-journal=no --console=pipe --directory "$root")
  [ -d /run/systemd/system ] || options+=(--keep-unit)
  cp -r tests/package tests/sipp "$root/"
  umount "$root/proc"
  timeout 600 systemd-nspawn "${options[@]}" --boot -- --show-status=no "systemd.run=/package/$1" </dev/null || true
  cat "$root/service.log"
  [ -e "$root/service.passed" ]
}

# usage: clone_head FOLDER
clone_head() {
  git -c advice.detachedHead=false clone --quiet "$TMPDIR/mcxgw.bundle" "$1"
}

# Gives the root a user with sudo, who has a clone in ~/mcxgw.
add_operator() {
  install_in_root sudo
  in_root useradd --create-home operator1
  echo 'operator1 ALL=(ALL) NOPASSWD: ALL' >"$root/etc/sudoers.d/operator1"
  clone_head "$root/home/operator1/mcxgw"
  in_root chown -R operator1: /home/operator1/mcxgw
}

# usage: as_operator SCRIPT
as_operator() {
  in_root runuser --login operator1 --command "set -e; cd mcxgw; $1"
}

try_source() {
  fresh_root bookworm
  add_operator
  as_operator '
    deploy/quickstart.sh
    (cd build && cpack -G DEB)
    deploy/install-packages.sh tests/packages.txt
    cmake -S . -B build -DMCXGW_TESTS=ON
    /usr/bin/python3 -m pytest tests/system --collect-only -qq'
}

# GCC finds some of its warnings only as it optimises. Clang does not, so its build is the quicker kind.
try_debian13() {
  fresh_root trixie
  add_operator
  as_operator 'CXXFLAGS=-Werror deploy/quickstart.sh'
  install_in_root clang
  as_operator '
    CXX=clang++ CXXFLAGS=-Werror cmake -S . -B build-clang -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=None
    cmake --build build-clang
    build-clang/mcxgw demo'
}

# The images stay under TMPDIR, and chroot isolation needs no container runtime.
try_container() {
  local buildah=(buildah --root "$TMPDIR/images" --runroot "$TMPDIR/images-run" --storage-driver vfs) container
  local -x BUILDAH_ISOLATION=chroot
  bootstrap trixie
  container=$("${buildah[@]}" from scratch)
  "${buildah[@]}" add --quiet "$container" "$base" /
  "${buildah[@]}" commit --quiet --rm "$container" localhost/base
  clone_head "$TMPDIR/context"
  (cd "$TMPDIR/context" && "${buildah[@]}" build --pull-never --build-arg BASE=localhost/base \
    --build-arg BUILD_TYPE=None -f deploy/Dockerfile -t localhost/mcxgw .)
  container=$("${buildah[@]}" from --pull-never localhost/mcxgw)
  "${buildah[@]}" run "$container" -- mcxgw demo
}

# shellcheck disable=SC2016 # apt expands it
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
git -c safe.directory="$PWD" bundle create --quiet "$TMPDIR/mcxgw.bundle" HEAD
for way; do
  case $way in
    package) try_package ;;
    upgrade) try_upgrade ;;
    source) try_source ;;
    debian13) try_debian13 ;;
    container) try_container ;;
  esac
done
