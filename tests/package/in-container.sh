# shellcheck shell=bash
# What the scripts share that run under systemd in clean-root.sh's container. Each ends by making /service.passed.
exec >/service.log 2>&1
set -euxo pipefail
trap '[ -e /service.passed ] || journalctl --unit mcxgw --no-pager' EXIT

property() { systemctl show mcxgw --value --property "$1"; }
has() { [ "$(property "$1")" = "$2" ]; }
runs_as() { has ActiveState active && has MainPID "$1"; }
runs_anew() { has ActiveState active && ! has MainPID "$1"; }
eventually() {
  for _ in {1..120}; do
    if "$@"; then return; fi
    sleep 0.5
  done
  false
}
