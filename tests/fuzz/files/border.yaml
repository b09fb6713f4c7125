# The gateway of the proxy target. No socket is opened.
version: 1
system:
  name: alpha
  domains: [alpha.example, "*.alpha.example"]
  numbers: ["+1555"]
  gateway_uri: sip:gw.alpha.example
  groups: ["group-*@alpha.example"]
  secret_file: fuzz.secret
inside:
  listen: [udp://127.0.1.1:5060, tcp://127.0.1.1:5060]
  accept_from: [127.0.1.0/24]
outside:
  listen: [udp://127.0.9.1:5060, tcp://127.0.9.1:5060]
servers:
  - service: mcptt
    function: participating
    psi: sip:ptt-pf@core.alpha.example
    next_hops: [udp://127.0.1.10:5060, tcp://127.0.1.11:5060]
  - service: mcptt
    function: controlling
    psi: sip:ptt-cf@core.alpha.example
    next_hops: [tcp://127.0.1.12:5060]
  - service: mcdata
    function: participating
    psi: sip:data-pf@core.alpha.example
    next_hops: [udp://127.0.1.10:5060]
partners:
  - name: bravo
    domains: [bravo.example]
    gateway_uri: sip:gw.bravo.example
    next_hops: [udp://127.0.9.2:5060]
    authenticate: address
    accept_from: [127.0.9.2]
    services: [mcptt, mcdata]
    allow: [migration-in, migration-out, calls, messages, subscriptions]
    deny_ids: ["covert-*@alpha.example"]
    deny_types: [ambient-listening]
    strip_elements: [gw-access-network-info]
    max_priority: 10
    rate: 5
  - name: charlie
    domains: [charlie.example]
    gateway_uri: sip:gw.charlie.example
    next_hops: [tcp://127.0.9.3:5060]
    authenticate: address
    accept_from: [127.0.9.3]
    services: [mcptt]
    allow: [migration-in, calls, messages, subscriptions]
    reach: ["group-*@alpha.example"]
    protection:
      key_file: fuzz.spk
      key_id: "0x20000001"
      send_identity: sip:link.example
      receive_identity: sip:link.example
timers:
  probe: 300s
