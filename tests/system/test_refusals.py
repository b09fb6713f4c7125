"""Each refusal's status, Warning, `reason` and log line."""
import pytest

from harness import Border, Peer, bodies, relay, sip, traffic
from harness.traffic import ADA, ALPHA_GROUP, BOB, BRAVO_GROUP, CAROL, VISITOR, migration

EXIT = "179 service not authorized with the interconnected system"
ENTRY = "180 service not authorized by the interconnected system"
TEXT = bodies.Part("text/plain", b"hello")


def changed(start_line=None, **headers):
    request = migration("request")
    request.start_line = start_line or request.start_line
    return request.carrying(None, {name.replace("_", "-"): value for name, value in headers.items()})


@pytest.mark.parametrize("request_, status, reason", [
    (changed(Call_ID=["a", "b"]), 400, "malformed_sip"),
    (changed(From=["<sip:a@b>;tag=1", "<sip:c@d>;tag=2"]), 400, "malformed_sip"),
    (changed(Content_Type=["text/plain", migration("request")["Content-Type"]]), 400, "malformed_sip"),
    (changed(Max_Forwards="many"), 400, "malformed_sip"),
    (changed("MESSAGE sip:gw.alpha.example?Route=x SIP/2.0"), 400, "malformed_sip"),
    (changed("MESSAGE sip:gw.alpha.example SIP/7.0"), 505, "malformed_sip"),
    (changed("MESSAGE mailto:gw@alpha.example SIP/2.0"), 416, "malformed_sip"),
    (changed("MESSAGE urn:service:sos SIP/2.0"), 416, "malformed_sip"),
    (changed(Proxy_Require="teleport"), 420, "malformed_sip"),
    (changed(Max_Forwards=0), 483, "too_many_hops"),
    (sip.request("REGISTER", "sip:alpha.example", headers={"Max-Forwards": 0}), 483, "too_many_hops"),
    (sip.request("REGISTER", "sip:alpha.example"), 405, "bad_method"),
    (sip.request("DANCE", "sip:gw.alpha.example"), 405, "bad_method"),
    (changed(To="<sip:gw.alpha.example>;tag=1"), 481, "bad_token"),
    (traffic.message(bodies.Part(migration("request")["Content-Type"], b"<")), 400, "malformed_body"),
], ids=lambda value: "" if isinstance(value, sip.Message) else None)
def test_what_is_refused_before_policy(border, request_, status, reason):
    border.assert_refused(border.bravo, request_, status, reason)
    border.gateway.wait_for_log(reason, "bravo")
    answer = next(found for found in border.bravo.messages if found.status == status)
    assert status != 420 or answer["Unsupported"] == "teleport"
    assert status != 405 or "MESSAGE" in answer.all("Allow")
    border.assert_serving()


NO_ICSI = {"P-Asserted-Service": None}
ALL_BUT = {word: [other for other in ["migration-in", "migration-out", "calls", "messages", "subscriptions"]
                  if other != word] for word in ["migration-in", "migration-out", "calls", "messages", "subscriptions"]}
TOKEN = bodies.info({"X-request-uri": BOB, "X-access-token": "secret"})
AMBIENT = bodies.info({"session-type": "ambient-listening", "X-request-uri": ADA, "X-calling-user-id": BOB})

# name: (direction, request, reason, bravo's settings, the key that the log must name)
POLICY = {
    "not MC, leaving": ("exit", traffic.message(TEXT, uri=BOB, headers=NO_ICSI), "not_mc", {}, ""),
    "not MC, entering": ("entry", traffic.message(TEXT, uri=ADA, headers=NO_ICSI), "not_mc", {}, ""),
    "we speak for a partner": ("exit", migration("response", CAROL, VISITOR), "foreign_identity", {}, "domains"),
    "a partner speaks for another": ("entry", migration("request", ADA, CAROL), "foreign_identity", {}, "domains"),
    "a partner authorizes our user": ("entry", migration("response", ADA, "sip:v@alpha.example"), "foreign_identity",
                                      {}, "domains"),
    "a foreign caller": ("entry", traffic.group_call(CAROL, ALPHA_GROUP), "foreign_identity", {}, "speaks_for"),
    "an unknown domain": ("exit", migration("response", ADA, "sip:v@x.bravo.example"), "unknown_domain", {}, "domains"),
    "a migration in transit": ("entry", migration("request", CAROL, VISITOR), "transit", {}, ""),
    "a call in transit": ("entry", traffic.group_call(BOB, "sip:group-1@charlie.example"), "transit", {}, ""),
    "a service not agreed": ("entry", migration("request"), "not_allowed", {"services": "mcdata"}, "services"),
    "from a disabled partner": ("entry", migration("request"), "not_allowed", {"enabled": False}, "enabled"),
    "to a disabled partner": ("exit", migration("response"), "not_allowed", {"enabled": False}, "enabled"),
    **{f"no {word}": (direction, request, "not_allowed", {"allow": ALL_BUT[word]}, word)
       for word, direction, request in [("migration-out", "entry", migration("request")),
                                        ("migration-in", "exit", migration("request", BOB, ADA)),
                                        ("calls", "exit", traffic.group_call(ADA, BRAVO_GROUP)),
                                        ("messages", "entry", traffic.short_data(BOB, ADA)),
                                        ("subscriptions", "entry", traffic.subscription(BOB, ADA))]},
    "migrants_out": ("entry", migration("request"), "not_allowed", {"migrants_out": "fire-*@*"}, "migrants_out"),
    "migrants_in": ("exit", migration("request", BOB, ADA), "not_allowed", {"migrants_in": "fire-*@*"}, "migrants_in"),
    "an escaped denied ID": ("entry", migration("request", "sip:%61da@ALPHA.example."), "not_allowed",
                             {"deny_ids": "ada@alpha.example"}, "deny_ids"),
    "a denied caller": ("exit", traffic.group_call(ADA, BRAVO_GROUP), "not_allowed", {"deny_ids": "ada@*"}, "deny_ids"),
    "out of reach": ("entry", traffic.short_data(BOB, ADA), "not_allowed", {"reach": "guest-*@*"}, "reach"),
    "a denied type": ("entry", traffic.mc_request("INVITE", AMBIENT), "not_allowed",
                      {"deny_types": "ambient-listening"}, "deny_types"),
    "an access token": ("exit", traffic.message(TOKEN), "not_allowed", {}, ""),
    "poc-settings": ("exit", traffic.subscription(ADA, BOB, {"Event": "poc-settings"}), "not_allowed", {}, ""),
}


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
