#!/bin/bash
# An upgrade in the middle of calls. clean-root.sh runs this in its container, under systemd. Alpha is the packaged
# service. Its partner bravo stays on the earlier release, and SIPp plays both systems' servers.
[ "$(systemd-detect-virt --container)" = systemd-nspawn ] && [ -e /earlier.deb ] || exit 2
# shellcheck source=tests/package/in-container.sh
. /package/in-container.sh

calls=4
count() { cat /tmp/*.notes | grep --count "^$1" || true; }
all_are() { [ "$(count "$1")" = $calls ]; }
is_ready() { /bravo/mcxgw status -c /bravo/mcxgw.yaml >/dev/null; }

# usage: play SCENARIO ADDRESS GATEWAY SIPP-OPTION...
play() {
  sed 's/pause milliseconds="1000"/pause milliseconds="15000"/' "/sipp/$1.xml" >"/tmp/$1.xml"
  sipp "$3:5060" -sf "/tmp/$1.xml" -t u1 -i "$2" -p 5070 -bind_local -nostdin -default_behaviors none -timeout 60 \
    -trace_logs -log_file "/tmp/$1.notes" "${@:4}" >/dev/null
}

# usage: init FOLDER DOMAIN NETWORK INIT-OPTION...
init() {
  mcxgw init -c "$1/mcxgw.yaml" --domain "$2" --outside "$3.1" --inside "$3.1" --admin "$3.1" --server "$3.2:5070" "${@:4}"
  sed -i '/next_hops/s/tcp:/udp:/' "$1/mcxgw.yaml"
}

: The earlier release writes both configurations, and links them by mutual TLS
install -D /usr/bin/mcxgw /bravo/mcxgw
init /etc/mcxgw alpha.example 127.0.1 --socket /run/mcxgw/admin.sock
init /bravo bravo.example 127.0.2
cp /bravo/bravo.example-ca.pem /etc/mcxgw
cp /etc/mcxgw/alpha.example-ca.pem /bravo
cat /bravo/bravo.example-entry.yaml >>/etc/mcxgw/mcxgw.yaml
cat /etc/mcxgw/alpha.example-entry.yaml >>/bravo/mcxgw.yaml
chmod -R g+r /etc/mcxgw
sha256sum /etc/mcxgw/* >/tmp/sums

play call-callee 127.0.2.2 127.0.2.1 &
/bravo/mcxgw run -c /bravo/mcxgw.yaml &
eventually is_ready
systemctl start mcxgw
earlier=$(property MainPID)

: It sets up the calls
play call-caller 127.0.1.2 127.0.1.1 -m $calls -aa &
eventually all_are established

: The new package replaces it while they are up
apt-get --quiet --quiet install --yes /mcxgw.deb
runs_anew "$earlier"
cmp /usr/bin/mcxgw "/proc/$(property MainPID)/exe"
[ "$(mcxgw --version)" != "$(/bravo/mcxgw --version)" ]
sha256sum --check /tmp/sums
[ "$(count ended)" = 0 ]

: Each side hangs up half of them through the new release
eventually all_are ended
grep --quiet ^ended /tmp/call-caller.notes
grep --quiet ^ended /tmp/call-callee.notes

mcxgw probe bravo

touch /service.passed
