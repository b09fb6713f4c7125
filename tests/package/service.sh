#!/bin/bash
# The service's life, from installation to purge. clean-root.sh runs this in its container, under systemd.
[ "$(systemd-detect-virt --container)" = systemd-nspawn ] && [ -e /mcxgw.deb ] || exit 2
# shellcheck source=tests/package/in-container.sh
. /package/in-container.sh

file=/etc/mcxgw/mcxgw.yaml
audit=/var/log/mcxgw/audit.jsonl
store=/var/lib/mcxgw/store.db

fails() { ! "$@"; }
logged() { journalctl --unit mcxgw --quiet --grep "$1"; }
get_refused() {
  printf '%s\r\n' 'REGISTER sip:alpha.example SIP/2.0' "Via: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK$1" 'Max-Forwards: 70' \
    'From: <sip:a@alpha.example>;tag=1' 'To: <sip:a@alpha.example>' "Call-ID: $1" 'CSeq: 1 REGISTER' '' >/tmp/request
  cat /tmp/request >/dev/udp/127.0.0.1/5060
  eventually grep --silent bad_method $audit
}

: It waits for a configuration
systemctl is-enabled mcxgw
systemctl start mcxgw
has ActiveState inactive

: The steps of docs/install.md start it
mcxgw init -c $file --socket /run/mcxgw/admin.sock --domain alpha.example
chmod -R g+r /etc/mcxgw
systemctl start mcxgw
mcxgw status
first=$(property MainPID)
[ "$(stat --format %U "/proc/$first")" = mcxgw ]
fails runuser -u nobody -- cat /etc/mcxgw/alpha.example.key

: The store is where the service may write
mcxgw block stolen@alpha.example
[ "$(stat --format '%U %a' $store)" = 'mcxgw 600' ]

: A reload applies a good file, and fails on a bad one or one that needs a restart
echo "audit: {file: $audit}" >>$file
systemctl reload mcxgw
cp $file /tmp/good.yaml
for fault in 's/^version/verison/' 's/:5061/:5062/'; do
  sed "$fault" /tmp/good.yaml >$file
  fails systemctl reload mcxgw
done
runs_as "$first"
cp /tmp/good.yaml $file

: The audit log goes on after logrotate
get_refused before
logrotate --force /etc/logrotate.d/mcxgw
[ -s $audit.1 ]
get_refused after

: The watchdog replaces a stuck gateway
kill -STOP "$first"
eventually logged 'Watchdog timeout'
kill -CONT "$first" || true # systemd may have ended it already
eventually runs_anew "$first"
second=$(property MainPID)
mcxgw blocks | grep stolen@alpha.example

: An upgrade restarts it, unless the configuration has an error
sed -i 's/^version/verison/' $file
dpkg --install /mcxgw.deb
runs_as "$second"
sed '/^  socket:/d' /tmp/good.yaml >$file
sha256sum /etc/mcxgw/* >/tmp/sums
dpkg --install /mcxgw.deb
runs_anew "$second"

: Without a socket, a reload is a signal
journalctl --rotate --vacuum-time 1us
systemctl reload mcxgw
eventually logged 'configuration reloaded'

: Removal stops it, and even a purge keeps the files of the operator
dpkg --remove mcxgw
has ActiveState inactive
eventually logged 'no request awaits'
dpkg --purge mcxgw
sha256sum --check /tmp/sums
[ -s $audit ]
[ -s $store ]
[ ! -L /etc/systemd/system/multi-user.target.wants/mcxgw.service ]

touch /service.passed
