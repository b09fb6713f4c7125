"""Next hops that are names (RFC 3263), against dnsmasq on loopback."""
import socket

import pytest

from harness import Border, Peer, relay, sip, traffic, wait_for
from harness.border import partner
from harness.dns import PORT, Dnsmasq, Zone

NAME = "border.bravo.example"


class Named:
    """A border that finds bravo by `NAME`, and two `hops` that the name may lead to."""

    def __init__(self, rig, transport="tcp", port=""):
        self._rig, self.resolver = rig, None
        self.border = Border(rig, outside=transport)
        self.gateway = self.border.gateway
        self.hops = [partner(rig, rig.bravo, transport, rig.host(number)) for number in (2, 3)]
        self.border.partner["next_hops"] = f"{transport}://{NAME}{port}"
        self.border.config["dns"] = {"resolvers": f"{rig.host(53)}:{PORT}"}

    def publish(self, *records, ttl=1):
        """The hops are `one` and `two` in bravo.example."""
        if self.resolver:
            self.resolver.kill()
        hosts = [f"{name}.bravo.example. IN A {hop.host}" for name, hop in zip(["one", "two"], self.hops)]
        self.resolver = Dnsmasq(self._rig, Zone("\n".join([f"$TTL {ttl}", *hosts, *records])), self._rig.host(53))
        return self

    def start(self):
        self.gateway.start()
        return self

    def reaches(self, hop, user=traffic.ADA):
        return relay(self.border.participating, traffic.migration("response", user), hop)[0]

    def wait_until_it_reaches(self, hop):
        for each in self.hops:
            each.answers["MESSAGE"] = 200

        def reached():
            request = traffic.migration("response")
            self.border.participating.ask(request)
            return any(found["Call-ID"] == request["Call-ID"] for found in hop.requests())
        wait_for(reached, f"a request to reach {hop.address}")


def srv(target, priority=0, weight=1, port=5060, service="_sip._tcp"):
    return f"{service}.{NAME}. IN SRV {priority} {weight} {port} {target}.bravo.example."


@pytest.mark.parametrize("transport, service", [("udp", "_sip._udp"), ("tcp", "_sip._tcp"), ("tls", "_sips._tcp")])
def test_srv_targets_are_tried_by_priority_from_the_first_request(rig, transport, service):
    named = Named(rig, transport)
    one, two = named.hops
    named.publish(srv("one", 20, 100, one.port, service), srv("two", 10, 1, two.port, service)).start().reaches(two)
    two.answers["MESSAGE"] = 503
    named.reaches(one)
    named.gateway.wait_for_metric("mcxgw_next_hop_up", 1, peer="bravo", address=f"{transport}://{NAME}")


def test_srv_gives_the_port_and_the_weights(rig):
    named = Named(rig)
    named.hops[1] = Peer(rig, "tcp", named.hops[1].host, rig.alpha.outside, port=5090)
    light, heavy = named.hops
    light.answers["MESSAGE"] = heavy.answers["MESSAGE"] = 200
    named.publish(srv("one", weight=10), srv("two", weight=30, port=5090)).start()
    wait_for(lambda: named.resolver.questions("A", "one.bravo.example") > 1, "a second round of questions")
    for number in range(400):
        request = traffic.migration("response", f"sip:{number}@alpha.example")
        assert named.border.participating.ask(request).status == 200
    assert 55 < len(light.requests()) < 145 and len(light.requests()) + len(heavy.requests()) == 400


@pytest.mark.parametrize("port, records", [("", []), (":5060", [srv("two")])])
def test_a_name_without_srv_or_with_a_port_is_looked_up_by_a(rig, port, records):
    named = Named(rig, port=port)
    named.publish(f"{NAME}. IN A {named.hops[0].host}", *records).start().reaches(named.hops[0])


def test_each_address_of_a_name_gets_a_try(rig):
    named = Named(rig, port=":5060")
    for hop in named.hops:
        hop.answers["MESSAGE"] = 503
    named.publish(*(f"{NAME}. IN A {hop.host}" for hop in named.hops)).start()
    assert named.border.participating.ask(traffic.migration("response")).status == 500
    assert [len(hop.requests()) for hop in named.hops] == [1, 1]


def test_aaaa(rig):
    try:
        with socket.create_server(("::1", 0), family=socket.AF_INET6) as one, \
                socket.create_server(("::1", 0), family=socket.AF_INET6) as another:
            ours, theirs = one.getsockname()[1], another.getsockname()[1]
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    named, hop = Named(rig), Peer(rig, "tcp", "::1", "::1", port=theirs)
    named.border.config["outside"]["listen"].append(f"tcp://[::1]:{ours}")
    named.publish(srv("six", port=theirs), "six.bravo.example. IN AAAA ::1").start().reaches(hop)


def test_a_change_is_followed_once_its_ttl_has_run_out(rig):
    named = Named(rig).publish(srv("one")).start()
    named.reaches(named.hops[0])
    named.publish(srv("two")).wait_until_it_reaches(named.hops[1])


def test_nothing_is_asked_again_within_its_ttl(rig):
    named = Named(rig)
    named.border.config["timers"]["probe"] = "100ms"
    named.publish(srv("one"), ttl=3600).start().reaches(named.hops[0])
    named.publish(srv("two"))
    named.gateway.reload()
    wait_for(lambda: len(named.hops[0].requests("OPTIONS")) > 25, "a few seconds of probes")
    named.reaches(named.hops[0])
    assert not named.resolver.questions("SRV", f"_sip._tcp.{NAME}")


def test_the_last_good_answer_outlives_the_resolver_and_a_reload(rig):
    named = Named(rig).publish(srv("one")).start()
    named.reaches(named.hops[0])
    named.resolver.kill()
    named.gateway.wait_for_log("dns_failed")
    named.reaches(named.hops[0])
    named.border.partner["deny_ids"] = "nobody@*"
    named.gateway.reload()
    named.reaches(named.hops[0])
    named.publish(srv("two")).wait_until_it_reaches(named.hops[1])


def test_a_silent_resolver_at_the_start_holds_up_nothing_else(rig):
    named = Named(rig)
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind((rig.host(53), PORT))
        border = named.start().border
        waiting = border.participating.send(traffic.migration("response"))
        relay(border.participating, traffic.migration("response", partner=traffic.CAROL), border.charlie)
        assert border.participating.response_to(waiting, timeout=40).status in (500, 504)
    named.publish(srv("one")).wait_until_it_reaches(named.hops[0])


def test_a_name_that_does_not_exist_is_down_and_the_next_hop_serves(rig):
    named = Named(rig).publish()
    named.border.partner["next_hops"] = [f"tcp://{NAME}", named.hops[1].address]
    named.start().reaches(named.hops[1])
    named.gateway.wait_for_log("dns_failed", NAME)
    wait_for(lambda: [value for _, value in named.gateway.metrics().series(
        "mcxgw_next_hop_up", address=f"tcp://{NAME}")] == [0], "the name to be down")


def test_a_second_resolver_stands_in_for_a_dead_one(rig):
    named = Named(rig)
    named.border.config["dns"]["resolvers"] = [f"{rig.host(number)}:{PORT}" for number in (54, 53)]
    named.publish(srv("one")).start().reaches(named.hops[0])


def test_no_name_in_a_message_is_looked_up(rig):
    named = Named(rig).publish(srv("one")).start()
    mark = sip.unique()
    request = traffic.migration("response", uri=f"sip:pf@{mark}.bravo.example",
                                headers={"Route": f"<sip:{mark}.example;lr>"})
    relay(named.border.participating, request, named.hops[0])
    assert mark not in named.resolver.log
