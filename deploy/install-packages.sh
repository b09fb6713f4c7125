#!/bin/bash
# Installs those Debian packages in the given lists that are missing, and leaves none of their services running.
# usage: deploy/install-packages.sh LIST...
set -euo pipefail

fail() {
  echo "$1" >&2
  exit 1
}

[ $# -gt 0 ] || { echo "usage: $0 LIST..." >&2; exit 2; }
command -v dpkg-query >/dev/null || fail "This is not Debian: install what $* names, then build with cmake."

wanted=$(sed 's/#.*//' "$@")
missing=()
for package in $wanted; do
  status=$(dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null || true)
  grep -qx installed <<<"$status" || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

if [ "$EUID" -ne 0 ]; then
  command -v sudo >/dev/null || fail "Packages are missing, and so is sudo. As root, run: $0 $*"
  exec sudo -- "$BASH" "$0" "$@"
fi

# Debian starts a service as it installs it, unless this file forbids that. An administrator's own is left alone.
policy=/usr/sbin/policy-rc.d
if [ ! -e $policy ]; then
  trap 'rm -f $policy' EXIT
  printf '#!/bin/sh\nexit 101\n' >$policy
  chmod 755 $policy
fi

echo "Installing ${missing[*]}"
export DEBIAN_FRONTEND=noninteractive PATH=$PATH:/usr/sbin:/sbin
apt=(apt-get -qq -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3 -o Dpkg::Use-Pty=0)
"${apt[@]}" update </dev/null || echo "Could not update every package list; trying with those at hand." >&2
"${apt[@]}" install --yes --no-install-recommends "${missing[@]}" </dev/null

for package in "${missing[@]}"; do
  if [ -x "/etc/init.d/$package" ]; then
    update-rc.d "$package" disable
    invoke-rc.d --quiet "$package" stop || true # does nothing where the policy kept it from starting
  fi
done
