"""A dialog's tokens open only as they were sealed, for whom they were sealed, and for no more than policy allows."""
import re

import pytest

from harness import Border, Peer, bodies, establish, relay, sip, traffic
from harness.traffic import ADA, ALPHA_GROUP, BOB, BRAVO_GROUP, CAROL

TOKEN = re.compile(r"[\w-]{24,}")
COVERT = "sip:covert@alpha.example"
FOCUS = {"Contact": "<sip:session-1@core.alpha.example>;isfocus"}


def call(border, headers=None):
    return establish(border.bravo, traffic.group_call(BOB, ALPHA_GROUP), border.controlling, headers)


def spoilings(token):
    """The token forged, cut short, lengthened, and altered at each place but the last, which may be padding."""
    yield from ["", "A" * len(token), token[::-1], token[:8], token[:-4], token + "AAAA"]
    for at in range(len(token) - 1):
        yield token[:at] + ("B" if token[at] in "aA" else "A") + token[at + 1:]


@pytest.mark.parametrize("hide_topology", [True, False])
@pytest.mark.parametrize("place", ["route", "target"])
def test_a_spoiled_token_gets_481_and_reaches_no_server(rig, hide_topology, place):
    border = Border(rig)
    border.partner["hide_topology"] = hide_topology
    outer, inner = call(border.start())
    route, target = ",".join(outer.route), outer.target
    tokens = set(TOKEN.findall(route if place == "route" else target))
    if not tokens:
        # Without hiding the partner may see the Contact; the route token must then hold the target.
        assert (place, hide_topology) == ("target", False)
        outer.target = f"sip:other@{border.participating.sent_by}"
        assert outer.tell(inner, "BYE").uri == target
        return
    border.controlling.answers["INFO"] = 200
    for spoiled in zip(*map(spoilings, tokens)):
        changes = dict(zip(tokens, spoiled))
        outer.route, outer.target = (TOKEN.sub(lambda found: changes.get(found[0], found[0]), text)
                                     for text in (route, target))
        request = outer.request("INFO")
        assert border.bravo.ask(request).status in ((481,) if all(spoiled) else (400, 481)), request
    outer.route, outer.target = route, target
    outer.tell(inner, "BYE")
    assert not border.controlling.requests("INFO")


def test_a_borrowed_token_gets_481(border):
    outer, inner = call(border)
    charlies, _ = establish(border.charlie, traffic.group_call(CAROL, ALPHA_GROUP), border.controlling)
    other_call, _ = call(border)
    with_charlies_target = outer.request("BYE")
    with_charlies_target.start_line = f"BYE {charlies.target} SIP/2.0"
    for sender, request in [(border.charlie, outer.request("BYE")),
                            (border.bravo, with_charlies_target),
                            (border.bravo, outer.request("BYE", headers={"Route": None})),
                            (border.bravo, outer.request("BYE", headers={"Route": other_call.route})),
                            (border.bravo, outer.request("BYE", headers={"Call-ID": "another"})),
                            (border.bravo, outer.request("BYE", headers={"From": "<sip:a@b>;tag=another"})),
                            (border.controlling, inner.request("BYE", headers={"Call-ID": "another"}))]:
        border.assert_refused(sender, request, 481, "bad_token")
    outer.tell(inner, "BYE")


@pytest.mark.parametrize("change", ["secret", "disabled", "removed"])
def test_tokens_die_with_their_secret_or_their_partner(rig, border, change):
    _, inner = call(border)
    if change == "secret":
        rig.file(border.config["system"]["secret_file"], sip.unique() * 6)
    elif change == "disabled":
        border.partner["enabled"] = False
    else:
        border.config["partners"].remove(border.partner)
    border.gateway.reload()
    border.assert_refused(border.controlling, inner.request("BYE"), 481, "bad_token")


@pytest.mark.parametrize("hide_topology", [True, False])
def test_a_partner_cannot_choose_an_inside_address(rig, hide_topology):
    border = Border(rig)
    border.partner["hide_topology"] = hide_topology
    border.start()
    bait = Peer(rig, "tcp", rig.alpha.inside_host(9), rig.alpha.inside)
    hop = f"<sip:{bait.sent_by};transport=tcp;lr>"
    invite = traffic.group_call(BOB, ALPHA_GROUP, headers={"Record-Route": hop, "Contact": bait.contact, "Route": hop})
    outer, inner = establish(border.bravo, invite, border.controlling)
    inner.tell(outer, "INFO")
    route = [entry for entry in outer.route if entry != hop]
    border.controlling.answers["INFO"] = 200
    for routes, target in [(route + [hop], outer.target), ([hop] + route, outer.target),
                           (route, sip.uri_of(bait.contact)), (route, f"{outer.target};maddr={bait.host}")]:
        outer.route, outer.target = routes, target
        assert border.bravo.ask(outer.request("INFO")).status in (200, 481)
    assert not bait.connections
    assert not [found for found in border.controlling.requests("INFO") if bait.host in f"{found.uri} {found['Route']}"]


@pytest.mark.parametrize("hide_topology", [True, False])
def test_a_partners_response_cannot_take_the_gateway_off_the_path(rig, hide_topology):
    border = Border(rig)
    border.partner["hide_topology"] = hide_topology
    border.start()
    bait = f"<sip:{rig.alpha.inside_host(9)};lr>"
    for rewrite in lambda route: [], lambda route: [bait], lambda route: route + [bait], lambda route: [bait] + route:
        invite = border.participating.send(traffic.group_call(ADA, BRAVO_GROUP))
        arrived = border.bravo.receive("INVITE")
        border.bravo.reply(arrived, headers={"Record-Route": rewrite(arrived.all("Record-Route")), "Contact": bait,
                                             "Via": [arrived.all("Via")[0], "SIP/2.0/TCP elsewhere.invalid"]})
        response = border.participating.response_to(invite)
        assert response.all("Via") == invite.all("Via")
        assert f"{rig.alpha.inside}:5060" in response.all("Record-Route")[-1]


def test_a_dialog_carries_nothing_that_policy_refuses_outside_one(rig):
    border = Border(rig)
    border.partner.update(deny_ids=["covert@*"], deny_types=["ambient-listening"])
    border.start()
    outer, _ = call(border)
    watcher, _ = establish(border.bravo, traffic.subscription(BOB, ADA), border.participating)
    for request in [outer.request("MESSAGE", traffic.migration_info("request")),
                    outer.request("INFO", bodies.info({"X-request-uri": COVERT})),
                    outer.request("INVITE", bodies.info({"session-type": "ambient-listening"})),
                    outer.request("INFO", bodies.info({"X-access-token": "secret"})),
                    outer.request("REFER", bodies.resource_lists(COVERT), {"Refer-To": "<cid:a@b>"}),
                    outer.request("REFER", headers={"Refer-To": f"<{COVERT}>"}),
                    watcher.request("INVITE", bodies.SDP), watcher.request("MESSAGE")]:
        border.assert_refused(border.bravo, request, 403, "not_allowed")
    for ids, reason in [({"X-request-uri": ALPHA_GROUP, "X-calling-user-id": CAROL}, "foreign_identity"),
                        ({"X-request-uri": CAROL, "X-calling-user-id": BOB}, "transit")]:
        border.assert_refused(border.bravo, outer.request("MESSAGE", bodies.info(ids)), 403, reason)


@pytest.mark.parametrize("settings", [{"allow": ["migration-in"]}, {"services": ["mcdata"]}], ids=["allow", "services"])
def test_todays_policy_applies_but_a_dialog_can_always_be_ended(border, settings):
    outer, inner = call(border)
    watcher, notifier = establish(border.bravo, traffic.subscription(BOB, ADA), border.participating)
    border.partner.update(settings)
    border.gateway.reload()
    for request in outer.request("UPDATE"), watcher.request("SUBSCRIBE", headers={"Event": "presence", "Expires": 60}):
        border.assert_refused(border.bravo, request, 403, "not_allowed")
    outer.tell(inner, "BYE")
    watcher.tell(notifier, "SUBSCRIBE", headers={"Event": "presence", "Expires": 0})


def test_only_a_session_identity_opens_outside_its_dialog_and_under_full_policy(rig, border):
    session, _ = call(border, FOCUS)
    assert "isfocus" in session.formed_by["Contact"].rpartition(">")[2]
    for request in [traffic.group_call(BOB, ALPHA_GROUP, uri=session.target),
                    traffic.subscription(BOB, ALPHA_GROUP, {"Event": "conference"}, uri=session.target)]:
        assert relay(border.bravo, request, border.controlling, 486)[0].uri == sip.uri_of(FOCUS["Contact"])
    foreigner = traffic.group_call(CAROL, ALPHA_GROUP, uri=session.target)
    border.assert_refused(border.bravo, foreigner, 403, "foreign_identity")

    plain, _ = call(border)
    border.controlling.answers["INVITE"] = 486
    earlier = len(border.controlling.requests("INVITE"))
    border.charlie.ask(traffic.group_call(CAROL, ALPHA_GROUP, uri=session.target))
    border.bravo.ask(traffic.group_call(BOB, ALPHA_GROUP, uri=plain.target))
    assert {found.uri for found in border.controlling.requests("INVITE")[earlier:]} <= {rig.alpha.psi("controlling")}
