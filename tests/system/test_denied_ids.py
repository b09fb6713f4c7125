"""Who never crosses."""
import random
import re

import pytest

from harness import bodies, sip, traffic
from harness.bodies import Part
from harness.policy import (
    ADA, ADAS_GROUP, BANNED, BEN, BOB, BOBS_GROUP, CAROL, COVERT, NOTIFY, invite, message, subscribe)
from harness.mc_bodies import SDS, SDS_NOTIFICATION, body, joined, parts, signalling_part
from harness.pair import Pair
from harness.procedures import (
    ALL, BY_GATEWAY, BY_IDS, C, DENIED, DENIED_AT_EXIT, GROUP, P, RECEIVER, ROWS, SENDER, SESSION, THIRD, USER, compose,
    mc_id, psi)

pytestmark = pytest.mark.xdist_group("denied_ids")  # so that one worker starts the gateways


def naming(user):
    """A request for each place outside the procedures' table where an ID can be read."""
    def signalling(text):
        return traffic.message(bodies.multipart(body("mcdata", request=BOB, group=ADAS_GROUP),
                                                signalling_part(SDS, text)), "mcdata", uri=BY_GATEWAY)
    return {
        **{name: message(request=BOB, headers={name: value}) for name, value in [
            ("P-Asserted-Identity", f'"Someone" <{user}>'), ("From", f"<{user}>;tag=1"),
            ("To", f"<{user};user=ip>")]},
        "From, without brackets": message(request=BOB, headers={"From": f"{user};tag=1"}),
        "the second of a P-Asserted-Identity": message(
            request=BOB, headers={"P-Asserted-Identity": f"<tel:+15550100>, <{user}>"}),
        "a second P-Asserted-Identity": message(
            request=BOB, headers={"P-Asserted-Identity": ["<tel:+15550100>", f"<{user}>"]}),
        "Refer-To": compose("REFER", P, caller=ADA, request=BOB, headers={"Refer-To": f"<{user};method=INVITE>"}),
        **{name: message(request=BOB, xml=f"<{name}><mcpttURI>{user}</mcpttURI></{name}>") for name in [
            "functional-alias-URI", "called-functional-alias-URI", "connected-functional-alias-URI",
            "non-acknowledged-user", "vendor-extension"]},
        **{name: message(request=BOB, xml=f"<{name}>{user}</{name}>") for name in [
            "forwarding-target-id", "forwarded-by-functional-alias", "unbinding-fa-uri", "vendor-text"]},
        **{name: message(request=BOB, xml=f"<{name}><entry><uri-entry>{user}</uri-entry></entry></{name}>")
           for name in ["forwarding-other-list", "adhoc-alert-participant-not-ack-list"]},
        "an unknown attribute": message(request=BOB, xml=f'<vendor xmlns="urn:example" who="{user}"/>'),
        "a client ID": message(request=BOB, client=user),
        "criteria": message(request=BOB, criteria=f"fire,{user},north"),
        "a floor request": message(request=BOB, talker=user),
        "a filter": subscribe(P, request=BOB, path=f"//pidf:tuple[@id='{user}']"),
        "MCData signalling": signalling(user),
        "MCData signalling, with no scheme": signalling(user.removeprefix("sip:")),
    }


@pytest.mark.parametrize("place", naming(ADA))
def test_a_denied_id_crosses_in_no_place_and_neither_way(pair, place):
    assert pair.cross(naming(ADA)[place]) == P
    assert pair.cross(naming(COVERT)[place]) == DENIED_AT_EXIT
    assert pair.enter(naming(mc_id(USER, SENDER, "banned"))[place]) == DENIED


@pytest.mark.parametrize("status", [200, 300, 302, 403, 486])
@pytest.mark.parametrize("denied", [BANNED, COVERT], ids=["at exit", "at entry"])
def test_a_response_goes_on_without_the_part_that_names_a_denied_id(pair, status, denied):
    for named, kept in [({"request": denied}, {"entry": BEN}), ({"forward_to": denied}, {"entry": BEN}),
                        ({"entry": [BOB, denied]}, {"request": BEN})]:
        answer = bodies.multipart(bodies.SDP, body(**named), body(**kept))
        assert pair.cross(invite(type="private", entry=BOB), status=status, body=answer) == C
        assert bodies.parts_of(pair.response) == [bodies.SDP, body(**kept)]
        assert pair.cross(message(request=BOB), status=status, body=body(**named)) == P
        assert (pair.response.body, pair.response["Content-Type"]) == (b"", None)


@pytest.mark.parametrize("denied", [BANNED, COVERT], ids=["at exit", "at entry"])
def test_a_response_does_not_assert_a_denied_identity(pair, denied):
    assert pair.cross(message(request=BOB), headers={"P-Asserted-Identity": f"<{denied}>"}) == P
    assert denied not in repr(pair.response)


@pytest.mark.parametrize("attendees", [[BANNED, BOB, CAROL], [BOB, COVERT, CAROL], [BOB, BANNED, COVERT], [BANNED]],
                         ids=["first", "at entry", "two", "the only one"])
def test_a_conference_info_loses_the_denied_user_and_the_rest_crosses(pair, attendees):
    def users(content):
        return re.findall(rb'<user entity="([^"]*)">(.*?)</user>', content)

    _, notifier = pair.establish(subscribe(pair.session(), event="conference", request=BOBS_GROUP), C)
    report = body(conference=BOBS_GROUP, attendee=attendees)
    rest = [found for found in users(report.content) if found[0].decode() not in (BANNED, COVERT)]
    assert pair.within(notifier, "NOTIFY", report, {**NOTIFY, "Event": "conference"}) == P
    assert users(pair.arrived.body) == rest and BOBS_GROUP.encode() in pair.arrived.body
    assert pair.cross(message(request=BOB), body=report) == P
    assert users(pair.response.body) == rest and BOBS_GROUP.encode() in pair.response.body


def test_a_conference_info_of_a_denied_group_does_not_cross(pair):
    _, notifier = pair.establish(subscribe(pair.session(), event="conference", request=BOBS_GROUP), C)
    report = body(conference=mc_id(GROUP, RECEIVER, "banned"), attendee=BOB)
    assert pair.within(notifier, "NOTIFY", report, {**NOTIFY, "Event": "conference"}) == DENIED_AT_EXIT


def dialog_then_denied(pair, side, name, field):
    """Forms the dialog of a row, and then has that side deny the ID in `field`, which no other test uses."""
    row = ROWS[name]
    slot = row.slots[field]
    denied = mc_id(slot.kind, slot.domain, sip.unique())
    ends = pair.establish(row.request(BY_IDS, **{field: denied}), row.function)
    getattr(pair, side).partner["deny_ids"].append(denied.removeprefix("sip:"))
    getattr(pair, side).gateway.reload()
    refusals = (DENIED_AT_EXIT, DENIED) if side == "alpha" else (DENIED, DENIED_AT_EXIT)
    return *ends, refusals, row.function


@pytest.mark.parametrize("side", ["alpha", "bravo"])
@pytest.mark.parametrize("name, field", [
    ("Group call, from a member", "caller"), ("Group call, from a member", "request"),
    ("Group call, to a member", "request"), ("Group call, to a member", "group"),
    ("Temporary group, from a constituent", "caller"), ("Private call, first leg", "entry"),
    ("Private call, second leg", "caller")])
def test_a_call_is_refused_all_but_its_end_once_its_caller_or_target_is_denied(pair, side, name, field):
    caller, callee, refusals, function = dialog_then_denied(pair, side, name, field)
    assert pair.within(caller, "ACK") == function
    for end, right in zip([caller, callee], refusals):
        for method, content in [("INVITE", bodies.SDP), ("UPDATE", None), ("INFO", body(flag="emergency-ind"))]:
            assert pair.within(end, method, content) == right, method
    assert pair.within(caller, "BYE") == function
    assert pair.within(callee, "BYE") == P


@pytest.mark.parametrize("side", ["alpha", "bravo"])
@pytest.mark.parametrize("field", ["caller", "request"])
def test_a_subscription_can_only_be_ended_once_its_caller_or_target_is_denied(pair, side, field):
    subscriber, notifier, refusals, _ = dialog_then_denied(pair, side, "Who holds an alias", field)
    assert pair.within(subscriber, "SUBSCRIBE", headers={"Event": "presence", "Expires": 3600}) == refusals[0]
    assert pair.within(notifier, "NOTIFY", headers=NOTIFY) == refusals[1]
    assert pair.within(subscriber, "SUBSCRIBE", headers={"Event": "presence", "Expires": 0}) == C


@pytest.mark.parametrize("side", ["alpha", "bravo"])
@pytest.mark.parametrize("name", ["Group call, to a member", "Ad hoc call, to a member",
                                  "Temporary group, to a constituent"])
def test_a_controllers_leg_to_another_member_goes_on_though_the_denied_user_began_the_call(pair, side, name):
    controller, member, _, function = dialog_then_denied(pair, side, name, "caller")
    assert pair.within(controller, "INVITE", bodies.SDP) == function
    assert pair.within(member, "UPDATE") == P


@pytest.mark.parametrize("service", ALL)
def test_a_deauthorization_is_never_stopped(pair, service):
    for primary, partner in [(COVERT, BOB), (ADA, BANNED), (BANNED, COVERT)]:
        headers = {"P-Asserted-Identity": f"<{primary}>", "From": f"<{primary}>;tag=1", "To": f"<{partner}>"}
        assert pair.cross(traffic.migration("deauthorization", primary, partner, service, headers=headers)) == P
    assert pair.cross(traffic.migration("notify", BANNED, ADA, service)) == DENIED


def test_a_configured_psi_or_gateway_uri_is_not_an_id(rig):
    pair = Pair(rig)
    pair.alpha.partner["psis"] = {"mcdata": {C: psi(C, "mcdata")}}
    pair.bravo.partner["psis"] = {"mcdata": {P: rig.alpha.public_psi(P, "mcdata")}}
    for side in [pair.alpha, pair.bravo]:
        side.partner["deny_ids"] = ["mc*@*", "*gw.*"]
    pair.start()
    for asserted in [rig.alpha.psi(P, "mcdata"), rig.alpha.gateway_uri]:
        headers = {"P-Asserted-Identity": f"<{asserted}>", "From": f"<{asserted}>;tag=1"}
        request = message(C, "mcdata", signalling=SDS_NOTIFICATION, entry=BOB, controller_psi=psi(C, "mcdata"),
                          headers=headers)
        assert pair.cross(request) == C
    assert pair.cross(message(request=BOB, headers={"From": "<sip:mcdonald@alpha.example>;tag=1"})) == DENIED_AT_EXIT


SPELLINGS = ["sip:{user}@{domain}", "sips:{user}@{domain}", "{user}@{domain}", "SIP:{user}@{DOMAIN}.",
             "sip:{user}@{domain}:5060;transport=tcp", " sip:{user}@{domain}\r\n", "sip:{escaped}@{domain}",
             "sip:{user}&#64;{domain}"]
ELEMENTS = ["vendor-extension", "functional-alias-URI", "originated-by", "non-acknowledged-user", "uri-entry", "user",
            "group", "user-id", "display-name", "note", "by", "forwarding-target-id"]
TAG = re.compile(r"<(/?)[^<>]*?(/?)>")


def plant(chance, text):
    """XML with `{}` where an ID is to stand: in a new element, in a new attribute, or in the place of another ID."""
    tags = list(TAG.finditer(text))
    present = list(re.finditer(r"sip:[\w-]+@[\w.]+", text))
    how = chance.choice(["element", "element", "attribute", "replacement" if present else "element"])
    if how == "replacement":
        (start, end), new = chance.choice(present).span(), "{}"
    elif how == "attribute":
        start = end = chance.choice([tag for tag in tags if not tag[1]]).start(2)
        new = chance.choice([' who="{}"', " about='{}'", ' xmlns:v="urn:example" v:uri="{}"'])
    else:
        start = end = chance.choice(tags[1:]).start()
        name = chance.choice(ELEMENTS)
        new = chance.choice(["<N>{}</N>", '<N type="Normal"><mcpttURI>{}</mcpttURI></N>', '<N uri="{}"/>',
                             '<v:N xmlns:v="urn:example">{}</v:N>', "<anyExt><a><b><N>{}</N></b></a></anyExt>"]
                            ).replace("<N", f"<{name}").replace("N>", f"{name}>").replace(":N ", f":{name} ")
    return text[:start] + new + text[end:]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("carrier", ["request", "request in a call", "request back", "NOTIFY", "response"])
def test_a_denied_id_planted_anywhere_never_crosses(pair, carrier, seed):
    """Each body goes first with a harmless ID in that place. If that crosses, only `deny_ids` may stop the other."""
    chance = random.Random(f"{carrier} {seed}")
    rounds, harmless_crossed = 40, 0
    rows = [row for row in ROWS.values() if row.routed_by != SESSION]
    more = [{"conference": BOBS_GROUP, "attendee": [BOB, CAROL]}, {"talker": ADA}]
    begin = subscribe if carrier == "NOTIFY" else invite
    dialogs = {service: pair.establish(begin(service=service, request=BOBS_GROUP), C) for service in ALL}

    def send(row, service, content):
        """The outcome, and the message that got to the far end."""
        if carrier == "request":
            return pair.cross(row.request(row.function, (service, 0)).carrying(content)), pair.arrived
        if carrier == "response":
            return pair.cross(message(service=service, request=BOB), status=300, body=content), pair.response
        if carrier == "NOTIFY":
            return pair.within(dialogs[service][1], "NOTIFY", content, NOTIFY), pair.arrived
        return pair.within(dialogs[service][carrier == "request back"], "INFO", content), pair.arrived

    for _ in range(rounds):
        row = chance.choice(rows)
        service, spelling = chance.choice(row.forms)
        fields = {name: value for name, value in row.values(spelling).items() if name not in ("focus", "icsi")}
        if carrier == "request back":  # bravo sends it, so the two systems change places
            fields = {name: re.sub("alpha|bravo", lambda found: "bravo" if found[0] == "alpha" else "alpha", value)
                      if isinstance(value, str) else value for name, value in fields.items()}
        found = parts(service, row.method, **fields, **(chance.choice(more) if chance.random() < 0.3 else {}))
        index = chance.choice([index for index, part in enumerate(found) if part.type.endswith("+xml")])
        template = plant(chance, found[index].content.decode())
        media_type = found[index].type.removesuffix(chance.choice(["", "", "+xml"]))
        form, domain = chance.choice(SPELLINGS), chance.choice([SENDER, SENDER, RECEIVER, THIRD])
        results = []
        for name in ["harmless", chance.choice(["covert", "banned"])]:
            user = f"user-open-{name}-planted"
            value = form.format(user=user, escaped=user.replace(name, f"%{ord(name[0]):x}{name[1:]}"), domain=domain,
                                DOMAIN=domain.upper())
            found[index] = Part(media_type, template.replace("{}", value).encode())
            outcome, arrived = send(row, service, joined(found))
            results.append((outcome, bool(arrived) and b"planted" in arrived.body))
        (usual, harmless), (outcome, crossed) = results
        assert not crossed, (row.name, found[index])
        if harmless:
            harmless_crossed += 1
            trimmed = carrier == "response" or "conference-info" in media_type
            assert outcome in (DENIED, DENIED_AT_EXIT) or trimmed and outcome == usual, (row.name, found[index])
    assert harmless_crossed > rounds / 3
