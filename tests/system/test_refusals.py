"""Each refusal's status, Warning, `reason` and log line."""
import pytest

from harness import Border, Peer, relay, sip, traffic
from harness.refused import BEFORE_POLICY, POLICY
from harness.traffic import ADA, ALPHA_GROUP, BOB, CAROL, migration

EXIT = "179 service not authorized with the interconnected system"
ENTRY = "180 service not authorized by the interconnected system"


@pytest.mark.parametrize("request_, status, reason", BEFORE_POLICY,
                         ids=lambda value: "" if isinstance(value, sip.Message) else None)
def test_what_is_refused_before_policy(border, request_, status, reason):
    border.assert_refused(border.bravo, request_, status, reason)
    border.gateway.wait_for_log(reason, "bravo")
    answer = next(found for found in border.bravo.messages if found.status == status)
    assert status != 420 or answer["Unsupported"] == "teleport"
    assert status != 405 or "MESSAGE" in answer.all("Allow")
    border.assert_serving()


@pytest.mark.parametrize("case", POLICY)
def test_policy(rig, case):
    direction, request, reason, settings, key = POLICY[case]
    border = Border(rig)
    border.partner.update(settings)
    border.start()
    sender, text = (border.bravo, ENTRY) if direction == "entry" else (border.participating, EXIT)
    assert border.assert_refused(sender, request, 403, reason) == text
    border.gateway.wait_for_log(reason, key)
    assert border.gateway.metric("mcxgw_refusals_total", direction=direction) == 1
    border.gateway.wait_for_metric("mcxgw_requests_total", 1, direction=direction, outcome="refused")


def test_nothing_is_allowed_by_default(rig):
    border = Border(rig)
    del border.partner["allow"], border.partner["services"]
    border.start().assert_refused(border.bravo, migration("request"), 403, "not_allowed")


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_an_unknown_source_gets_nothing(rig, transport):
    border = Border(rig, transport, transport).start()
    trespassers = [Peer(rig, transport, rig.stranger, rig.alpha.outside),
                   Peer(rig, transport, rig.stranger, rig.alpha.inside, port=5070),
                   Peer(rig, transport, rig.bravo.outside, rig.alpha.inside, port=5070),
                   Peer(rig, transport, rig.alpha.participating, rig.alpha.outside, port=5070)]
    for peer in trespassers:
        connection = peer.connect()
        connection.write(bytes(peer.stamp(migration("request"))))
        if transport == "tcp":
            connection.wait_until_closed()
    border.gateway.wait_for_metric("mcxgw_refusals_total", len(trespassers), reason="unknown_source", partner="none")
    border.gateway.wait_for_log("unknown_source", rig.stranger, "accept_from")
    border.assert_serving()
    assert not any(peer.received for peer in trespassers)


def test_an_ack_is_never_answered(border):
    border.bravo.send(sip.request("ACK", "sip:gw.alpha.example", headers={"To": "<sip:a@b>;tag=1"}))
    border.bravo.send(sip.request("ACK", "sip:gw.alpha.example", headers={"Max-Forwards": 0}))
    border.assert_serving()
    assert not [found for peer in border.peers for found in peer.messages if found.method == "ACK"]


def test_past_its_rate_a_partner_is_told_to_retry_but_its_emergencies_pass(rig):
    border = Border(rig)
    border.partner["rate"] = 1
    border.start().participating.answers["MESSAGE"] = 200
    burst = [border.bravo.send(migration("request")) for _ in range(20)]
    responses = [border.bravo.response_to(request) for request in burst]
    refused = [response for response in responses if response.status != 200]
    assert responses[0].status == 200 and {response.status for response in refused} == {500}
    assert all(response["Retry-After"].isdigit() and response["Warning"] for response in refused)
    border.gateway.wait_for_metric("mcxgw_refusals_total", len(refused), partner="bravo", reason="rate_limited")
    border.gateway.wait_for_log("rate_limited", ".rate")
    relay(border.bravo, traffic.emergency_alert(BOB, ALPHA_GROUP), border.controlling)
    relay(border.charlie, migration("request", ADA, CAROL), border.participating)


def test_no_server(rig):
    border = Border(rig)
    border.config["servers"] = [entry for entry in border.config["servers"] if entry["service"] != "mcvideo"]
    border.start().assert_refused(border.bravo, migration("request", service="mcvideo"), 404, "no_server")
    border.gateway.wait_for_log("no_server", "servers")


def test_a_closed_port_is_unreachable(rig):
    border = Border(rig)
    border.participating.close()
    text = border.start().assert_refused(border.bravo, migration("request"), 500, "unreachable")
    assert rig.prefix not in text and rig.alpha.core not in text
    border.gateway.wait_for_log("unreachable", "next_hops")


@pytest.mark.lengthy
def test_silence_gets_a_100_and_then_a_504(border):
    request = border.bravo.send(migration("request"))
    late = border.participating.receive("MESSAGE")
    border.bravo.response_to(request, 100)
    response = border.bravo.response_to(request, timeout=60)
    assert response.status == 504 and response["Warning"].startswith("399 gw.alpha.example ")
    border.gateway.wait_for_metric("mcxgw_refusals_total", 1, direction="entry", partner="bravo", reason="timeout")
    border.gateway.wait_for_log("timeout", "bravo")
    border.participating.reply(late)
    relay(border.bravo, migration("request"), border.participating)
