"""Where migration messages go, and what is counted for them."""
import pytest

from harness import Border, Link, relay, traffic
from harness.border import server
from harness.system import SERVICES
from harness.traffic import ADA, VISITOR


@pytest.mark.parametrize("inside, outside", [("udp", "tcp"), ("tcp", "udp"), ("udp", "tls"), ("tls", "tls")])
def test_each_step_crosses_two_gateways_in_each_service_and_schema(rig, inside, outside):
    link = Link(rig, inside, outside)
    servers = {system: link.server(system) for system in (rig.alpha, rig.bravo)}
    link.start()
    for service in SERVICES:
        for early in False, True:
            for step, sender, receiver in [("request", rig.bravo, rig.alpha), ("response", rig.alpha, rig.bravo),
                                           ("notify", rig.bravo, rig.alpha), ("deauthorization", rig.alpha, rig.bravo)]:
                sent = traffic.migration(step, service=service, early=early)
                arrived, _ = relay(servers[sender], sent, servers[receiver])
                assert (arrived.uri, arrived.body) == (receiver.psi(service=service), sent.body)
                assert arrived["Max-Forwards"] == "68"
        link.alpha.wait_for_metric("mcxgw_migrations_total", 2, service=service, flow="out", result="completed")


def test_the_request_uri_at_exit(rig):
    border = Border(rig)
    border.partner.update(psis={"mcdata": {"participating": "sip:data@bravo.example"}}, hosts=["edge.example.net"])
    border.start()
    for service, received, expected in [("mcdata", "sip:pf@bravo.example", "sip:data@bravo.example"),
                                        ("mcptt", "sip:pf@bravo.example", "sip:pf@bravo.example"),
                                        ("mcptt", "sip:pf@edge.example.net", "sip:pf@edge.example.net"),
                                        ("mcptt", "sip:pf@charlie.example", rig.bravo.gateway_uri)]:
        request = traffic.migration("response", service=service, uri=received)
        assert relay(border.participating, request, border.bravo)[0].uri == expected


def test_the_longest_match_owns_an_id_and_the_most_specific_server_serves_it(rig):
    border = Border(rig)
    north = server(rig, rig.alpha, "tcp", rig.alpha.inside_host(4))
    border.config["servers"].append({"service": "mcptt", "function": "participating", "psi": "sip:north@core.invalid",
                                     "serves": "*@north.alpha.example", "next_hops": north.address})
    border.partner.update(domains=["bravo.example", "*.bravo.example"], numbers=["+1555"])
    border.config["partners"][1].update(domains=["lent.bravo.example"], numbers=["+15559"])
    border.start()
    for visitor, owner in [("sip:v@a.b.BRAVO.example.:5060;x=y", border.bravo), ("tel:+15551234", border.bravo),
                           ("sip:v@lent.bravo.example", border.charlie), ("tel:+15559876", border.charlie)]:
        relay(border.participating, traffic.migration("response", partner=visitor), owner)
    arrived, _ = relay(border.bravo, traffic.migration("request", primary="sip:n@North.alpha.example"), north)
    assert arrived.uri == "sip:north@core.invalid"
    relay(border.bravo, traffic.migration("request", primary="sip:s@south.alpha.example"), border.participating)


def test_a_deauthorization_goes_to_the_other_owner_whatever_the_patterns(rig):
    border = Border(rig)
    border.partner.update(deny_ids=["*"], migrants_out=["nobody@alpha.example"])
    border.start()
    relay(border.participating, traffic.migration("deauthorization"), border.bravo)
    relay(border.participating, traffic.migration("deauthorization", primary=None), border.bravo)
    relay(border.bravo, traffic.migration("deauthorization"), border.participating)
    relay(border.bravo, traffic.migration("deauthorization", partner=None), border.participating)


def test_the_final_response_is_the_far_servers(border):
    warning = '399 gw.bravo.example "101 user authorisation failed"'
    _, response = relay(border.participating, traffic.migration("response"), border.bravo, 403,
                        headers={"Warning": warning})
    assert response["Warning"] == warning
    border.gateway.wait_for_metric("mcxgw_responses_total", 1, direction="exit", partner="bravo", class_="4xx")
    assert border.gateway.metric("mcxgw_refusals_total") == 0


def test_a_denial_is_counted_and_timed(border):
    relay(border.bravo, traffic.migration("request", ADA, VISITOR), border.participating)
    relay(border.participating, traffic.migration("response", ADA, VISITOR, authorized=False), border.bravo)
    border.gateway.wait_for_metric("mcxgw_migrations_total", 1, partner="bravo", flow="out", result="denied")
    border.gateway.wait_for_metric("mcxgw_migration_duration_seconds_count", 1, partner="bravo", flow="out")
    assert border.gateway.metric("mcxgw_migrations_total") == 1
