"""The gateway on a host of its own: routes, firewalls, dead neighbours, several addresses and a floating one."""
import ctypes
import os
import signal
import socket
import stat
import struct
import sys
import time

import pytest

from harness import REPOSITORY, Border, Peer, establish, relay, traffic, wait_for
from harness.border import server
from harness.namespaces import isolated
from harness.system import System
from harness.traffic import ADA, ALPHA_GROUP, BOB, BRAVO_GROUP

sys.path.append(str(REPOSITORY / "tests" / "faults"))
from hosts import Host, Switch  # noqa: E402 (it is found only now)

each_family = pytest.mark.parametrize("family", ["ipv4", "ipv6"])


def url(transport, host):
    return f"{transport}://[{host}]:5060" if ":" in host else f"{transport}://{host}:5060"


class Site:
    """A `border` whose gateway runs on `host`. The test's own namespace is the `switch`, and holds every peer.

    All share 10.1.0.0/24 and fd00::/64 on eth0. eth1 is a second link, 10.2.0.0/24. No silence moves a request on.
    """

    def __init__(self, rig, inside="udp", outside="udp"):
        rig.prefix = "10.1.0"
        rig.alpha, rig.bravo, rig.charlie = (
            System(rig, name, index) for index, name in enumerate(["alpha", "bravo", "charlie"]))
        self.switch = Switch(main=[rig.host(number) for number in (130, 131, 132, 133, 202, 203)], second=["10.2.0.2"])
        self.host = Host("gateway", main="10.1.0.129", second="10.2.0.1")
        self.host.run("ip", "address", "add", f"{rig.alpha.outside}/24", "dev", "eth0")
        self.host.run("ip", "address", "add", "fd00::1/64", "dev", "eth0", "nodad")
        for address in ("fd00::2", "fd00::3"):
            self.switch.run("ip", "address", "add", f"{address}/64", "dev", "main", "nodad")
        self.border = Border(rig, inside, outside)
        self.config, self.gateway = self.border.config, self.border.gateway
        self.config["timers"].update(probe="1h", failover="25s")

    def start(self):
        self.gateway.start(self.host.enter)

    def hops_up(self, address):
        return {value for _, value in self.gateway.metrics().series("mcxgw_next_hop_up", address=address)}


def firewall(machine, hook, rule):
    machine.run("nft", "-f", "-", text=f"table inet t {{ chain c {{ type filter hook {hook} priority 0; {rule}; }}\n}}")


OBSTACLES = {
    "no-route": lambda site, to: site.host.run("ip", "route", "add", "unreachable", to),
    "prohibited-route": lambda site, to: site.host.run("ip", "route", "add", "prohibit", to),
    "own-firewall": lambda site, to: firewall(site.host, "output", f"{'ip6' if ':' in to else 'ip'} daddr {to} drop"),
    "far-firewall": lambda site, to: firewall(
        site.switch, "input", f"{'ip6' if ':' in to else 'ip'} daddr {to} udp dport 5060 reject with icmpx type "
                              "admin-prohibited"),
    "closed-port": lambda site, to: None,
}


@pytest.mark.parametrize("obstacle, family", [*((name, "ipv4") for name in OBSTACLES),
                                              ("no-route", "ipv6"), ("closed-port", "ipv6")])
@isolated
def test_requests_move_on_from_a_hop_that_datagrams_cannot_reach(rig, obstacle, family):
    site = Site(rig)
    border, dead = site.border, "10.1.0.132" if family == "ipv4" else "fd00::2"
    site.config["inside"]["listen"].append(url("udp", "fd00::1"))
    site.config["servers"][0]["next_hops"].insert(0, url("udp", dead))
    site.config["servers"][1]["next_hops"] = url("udp", dead)
    OBSTACLES[obstacle](site, dead)
    site.start()
    # With no other hop, the sender is told long before the 504 is due.
    assert border.bravo.ask(traffic.group_call(BOB, ALPHA_GROUP)).status == 500
    border.participating.answers["MESSAGE"] = 200
    requests = [border.bravo.send(traffic.migration("request")) for _ in range(20)]
    assert [border.bravo.response_to(request).status for request in requests] == [200] * 20
    site.gateway.wait_for_log("hop_down", dead, rig.alpha.psi("controlling"))
    assert site.hops_up(border.participating.address) == {1}


def port_unreachable(source, destination, payload):
    """The ICMP message about a datagram between the SIP ports of two hosts (RFC 792)."""
    quoted = struct.pack("!BBHIBBH4s4sHHHH", 0x45, 0, 28 + len(payload), 0, 64, socket.IPPROTO_UDP, 0,
                         socket.inet_aton(source), socket.inet_aton(destination), 5060, 5060, 8 + len(payload), 0)
    body = bytes(4) + quoted + payload
    total = 0x0303 + sum(struct.unpack(f"!{len(body) // 2}H", body))
    return struct.pack("!BBH", 3, 3, 0xffff - total % 0xffff) + body


@pytest.mark.parametrize("quoted", [0, 400])
@isolated
def test_a_false_icmp_error_neither_fails_a_request_nor_marks_its_hop_down(rig, quoted):
    site = Site(rig)
    border, hop = site.border, site.border.participating
    site.start()
    request = border.bravo.send(traffic.migration("request"))
    arrived = hop.receive("MESSAGE")
    with socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP) as icmp:
        icmp.sendto(port_unreachable(rig.alpha.inside, hop.host, bytes(hop.received[:quoted])), (rig.alpha.inside, 0))
    hop.receive("OPTIONS")
    hop.reply(arrived, 200)
    assert border.bravo.response_to(request).status == 200
    assert "hop_down" not in site.gateway.log


def set_send_buffers(pid, size):
    """Of a gateway's UDP sockets. The sysctl that would cap them is shared by all namespaces."""
    pidfd_getfd = 438
    process = os.pidfd_open(pid)
    for number in os.listdir(f"/proc/{pid}/fd"):
        copy = ctypes.CDLL(None).syscall(pidfd_getfd, process, int(number), 0)
        if copy < 0:  # It has been closed since.
            continue
        if not stat.S_ISSOCK(os.fstat(copy).st_mode):
            os.close(copy)
            continue
        with socket.socket(fileno=copy) as each:
            if each.type == socket.SOCK_DGRAM:
                each.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, size)
    os.close(process)


@pytest.mark.parametrize("size, listener", [(1, "10.1.0.129"), (106_496, "10.1.0.129"), (1, "0.0.0.0")])
@isolated
def test_datagrams_that_wait_for_a_dead_neighbour_hold_up_no_other_hop(rig, size, listener):
    site = Site(rig, outside="tcp")
    border = site.border
    site.config["inside"]["listen"] = [{"address": url("udp", listener), "advertise": rig.alpha.inside}]
    site.config["servers"][0]["next_hops"] = [{"address": url("udp", rig.host(number))} for number in (140, 141, 142)]
    site.host.run("sysctl", "net.ipv4.neigh.eth0.mcast_solicit=100")  # so that they wait for the whole test
    site.start()
    set_send_buffers(site.gateway.process.pid, size)
    padding = "x" * min(size, 20_000)  # the kernel refuses a datagram that is far larger than the buffer
    for number in range(30):
        border.bravo.send(traffic.migration("request", f"sip:user-{number}@alpha.example",
                                            headers={"Subject": padding}))
    site.gateway.wait_for_metric("mcxgw_requests_total", 30, outcome="forwarded")

    caller, callee = establish(border.bravo, traffic.group_call(BOB, ALPHA_GROUP), border.controlling)
    assert callee.formed_by.connection.source == (rig.alpha.inside, 5060)
    callee.tell(caller, "BYE")
    second = f"import socket; s = socket.socket(type=2); s.setsockopt(1, 2, 1); s.bind(('{listener}', 5060))"
    with pytest.raises(AssertionError, match="Address already in use"):
        site.host.run(sys.executable, "-c", second)


def test_the_metric_of_dropped_datagrams_equals_the_kernels_count(rig):
    border = Border(rig, "udp", "udp").start()
    gateway, listeners = border.gateway, [rig.alpha.inside, rig.alpha.outside]
    assert gateway.metrics().series("mcxgw_udp_dropped_total") == [({}, 0)]

    def kernel_counts():
        names = [f"{struct.unpack('=I', socket.inet_aton(host))[0]:08X}:13C4" for host in listeners]
        with open("/proc/net/udp") as table:
            return [int(line.split()[-1]) for line in table if line.split()[1] in names]

    gateway.process.signal(signal.SIGSTOP)
    try:
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for host in listeners * 400:
                sender.sendto(b"\r\n" * 30_000, (host, 5060))
    finally:
        gateway.process.signal(signal.SIGCONT)
    wait_for(lambda: len(kernel_counts()) == 2 and all(kernel_counts()), "both listeners to drop datagrams")
    wait_for(lambda: gateway.metric("mcxgw_udp_dropped_total") == sum(kernel_counts()), "the metric to be the sum")


@each_family
@isolated
def test_a_wildcard_listener_answers_from_the_address_that_was_asked(rig, family):
    site = Site(rig, inside="tcp")
    wildcard, peer, addresses = {"ipv4": ("0.0.0.0", "10.1.0.133", ["10.1.0.201", "10.1.0.129", "10.2.0.1"]),
                                 "ipv6": ("::", "fd00::2", ["fd00::1", "fd00::11"])}[family]
    site.host.run("ip", "address", "add", "fd00::11/64", "dev", "eth0", "nodad")
    bravo, participating = Peer(rig, "udp", peer, addresses[0]), site.border.participating
    site.config["outside"]["listen"] = [{"address": url("udp", wildcard), "advertise": "gw.alpha.example"}]
    site.config["partners"] = [{**site.border.partner, "accept_from": peer, "next_hops": bravo.address}]
    site.start()
    for address in addresses:
        bravo.gateway = (address, 5060)
        bravo.connect()
        request = traffic.migration("request")
        _, relayed = relay(bravo, request, participating)
        repeated = bravo.ask(request)
        refused = bravo.ask(traffic.migration("request", "sip:eve@charlie.example"))
        assert [each.connection.source[0] for each in (relayed, repeated, refused)] == [address] * 3


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@isolated
def test_a_request_leaves_by_the_listener_on_its_hops_network(rig, transport):
    """Bravo is behind a router on the second link, at an address that looks more like the first link's."""
    site = Site(rig, outside=transport)
    site.switch.run("ip", "address", "add", "10.1.1.2/32", "dev", "second")
    site.host.run("ip", "route", "add", "10.1.1.0/24", "via", "10.2.0.2")
    border, bravo = site.border, Peer(rig, transport, "10.1.1.2", "10.2.0.1")
    site.config["outside"]["listen"].append(url(transport, "10.2.0.1"))
    border.partner.update(accept_from=bravo.host, next_hops=bravo.address)
    site.start()
    caller, callee = establish(border.participating, traffic.group_call(ADA, BRAVO_GROUP), bravo)
    assert "@10.2.0.1:5060;" in callee.route[0]
    to_charlie, _ = relay(border.participating, traffic.migration("response", partner="sip:v@charlie.example"),
                          border.charlie)
    for request, listener in [(callee.formed_by, "10.2.0.1"), (caller.tell(callee, "BYE"), "10.2.0.1"),
                              (to_charlie, rig.alpha.outside)]:
        assert request.connection.source[0] == listener and f" {listener}:5060;" in request["Via"]


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("side", ["inside", "outside"])
def test_a_dialog_keeps_to_the_listener_at_which_it_began(rig, side, transport):
    border = Border(rig, transport, transport)
    listeners = [getattr(rig.alpha, side), rig.host(9)]
    border.config[side]["listen"] = [url(transport, host) for host in listeners]
    border.start()
    caller, callee, call = ((border.bravo, border.controlling, (BOB, ALPHA_GROUP)) if side == "outside" else
                            (border.participating, border.bravo, (ADA, BRAVO_GROUP)))
    calls = []
    for listener in listeners:
        caller.gateway = (listener, 5060)
        caller.connect()
        calls.append(establish(caller, traffic.group_call(*call), callee))
    border.gateway.stop()
    border.config[side]["listen"].reverse()
    border.start()
    for listener, (near, far) in zip(listeners, calls):
        goodbye = far.tell(near, "BYE")
        assert goodbye.connection.source[0] == listener and f" {listener}:5060;" in goodbye["Via"]


@pytest.mark.parametrize("transport, family", [("udp", "ipv4"), ("tcp", "ipv4"), ("udp", "ipv6")])
@isolated
def test_a_standby_marks_no_hop_down_and_ends_each_call_at_its_server(rig, transport, family):
    site = Site(rig, transport)
    border, gateway = site.border, site.gateway
    floating, prefix, hosts = {"ipv4": ("10.1.0.139", ["10.1.0.139/24"], ["10.1.0.132", "10.1.0.133"]),
                               "ipv6": ("fd00::9", ["fd00::9/64", "nodad"], ["fd00::2", "fd00::3"])}[family]
    rig.alpha.inside = floating
    servers = [server(rig, rig.alpha, transport, host) for host in hosts]
    site.config["inside"] = {"listen": url(transport, floating), "accept_from": hosts}
    for each in site.config["servers"]:
        each["next_hops"] = [peer.address for peer in servers]
    site.config["timers"].update(probe="100ms", failover="1s")
    site.host.run("sysctl", f"--load={REPOSITORY / 'deploy/ha/floating/60-mcxgw.conf'}")
    site.host.run("ip", "address", "add", *prefix, "dev", "eth0")
    site.start()
    # A Contact that is a name leaves only the token to say which server has the call.
    invite = traffic.group_call(ADA, BRAVO_GROUP, headers={"Contact": f"<sip:call@{rig.alpha.core}>"})
    caller, callee = establish(servers[1], invite, border.bravo)

    gateway.stop()
    site.host.run("ip", "address", "delete", prefix[0], "dev", "eth0")
    site.start()
    time.sleep(1.5)  # no event tells that a probe has not failed
    assert all(site.hops_up(peer.address) == {1} for peer in servers)
    assert not any("hop_down" in line and "core" in line for line in gateway.log.splitlines())

    site.host.run("ip", "address", "add", *prefix, "dev", "eth0")
    callee.tell(caller, "BYE")
    assert not servers[0].requests("BYE")
    servers[0].close()
    wait_for(lambda: site.hops_up(servers[0].address) == {0}, "the active node to find a dead hop")
    site.host.run("ip", "address", "delete", prefix[0], "dev", "eth0")
    wait_for(lambda: site.hops_up(servers[0].address) == {1}, "the standby to forget it")
