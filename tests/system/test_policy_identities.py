"""Whom a partner may speak as, and whom it may reach."""
import pytest

from harness.bodies import Part
from harness.policy import (
    ADA, ADAS_GROUP, BANNED, BEN, BENS_GROUP, BOB, BOBS_ALIAS, BOBS_GROUP, CAROL, CAROLS_GROUP, CHIEF, CHIEFS_ALIAS,
    CHIEFS_GROUP, DAN, DANS_GROUP, NOTIFY, PRIVATE_KINDS, cases, check, invite, message, publish, regroup, subscribe)
from harness.mc_bodies import FD, SDS, body
from harness.pair import Pair, mismatches
from harness.procedures import (
    BY_GATEWAY, BY_IDS, C, CLIENT, DENIED, FOREIGN, MALFORMED, N, P, REACH, RECEIVER, ROWS, SENDER, TRANSIT, USER,
    compose, mc_id)

pytestmark = pytest.mark.xdist_group("policy_identities")  # so that one worker starts the gateways


# ---- Whom a partner may speak as ----

def as_actor(user):
    """A request for each place where an actor stands, with the function that it goes to."""
    return {
        "the caller": (invite(type="prearranged", request=BOBS_GROUP, caller=user), C),
        "the caller of an unknown procedure": (message(type="not-yet-invented", request=BOB, caller=user), P),
        "a tuple": (publish(request=BOBS_GROUP, entity=BOBS_GROUP, tuple=user), C),
        "a second tuple": (publish(request=BOBS_GROUP, entity=BOBS_GROUP, tuple=[ADA, user]), C),
        "a tuple with no info body": (publish(C, caller=None, entity=BOBS_GROUP, tuple=user), C),
        "an alias's holder": (publish(request=BOBS_ALIAS, entity=BOBS_ALIAS, tuple=BOBS_ALIAS, holder=user), C),
        "a reporting user": (message(P, caller=None, location="Report", reporter=user), P),
        "a reporting user in an alert": (
            message(request=BOBS_GROUP, flag="alert-ind", location="Report", reporter=user), C),
        "a reporting user in a call": (
            invite(type="prearranged", request=BOBS_GROUP, location="Report", reporter=user), C),
        "the sender of short data": (
            message(service="mcdata", type="one-to-one-sds", request=BOB, signalling=SDS, data_sender=user), P),
        "the sender of a file, with no caller": (
            message(service="mcdata", caller=None, type="group-fd", request=BOBS_GROUP, signalling=FD,
                    data_sender=user), C),
    }


@pytest.mark.parametrize("place", as_actor(ADA))
def test_an_actor_is_the_senders_or_in_its_speaks_for(pair, place):
    for user in [ADA, DAN]:
        request, function = as_actor(user)[place]
        assert pair.cross(request) == function, user
    for user in [BOB, CAROL, mc_id(USER, "sub.delta.example")]:
        assert pair.enter(as_actor(user)[place][0]) == FOREIGN, user


@cases({
    **{f"the client {client}": (invite(type="prearranged", request=BOBS_GROUP, client=client), C)
       for client in [CLIENT, "sip:device-1@charlie.example"]},
    "a client in an affiliation": (
        publish(request=BOBS_GROUP, entity=BOBS_GROUP, tuple=ADA, affiliated_client="sip:device-1@bravo.example"), C),
    "a client as a user's tuple": (publish(request=BOB, entity=BOB, tuple=CLIENT, affiliated=BOBS_GROUP), P),
    **{f"its group's call from {caller}, to {function}": (
        invite(to, type="prearranged", focus=True, request=target, group=ADAS_GROUP, caller=caller), function)
       for caller in [CAROL, BEN] for to, target, function in [(BY_IDS, BOB, P), (N, BOBS_GROUP, N)]},
    **{f"the temporary group {group} calls a member of its constituent": (
        invite(BY_IDS, type="prearranged", focus=True, request=BOB, group=group, associated=ADAS_GROUP, caller=CAROL),
        P) for group in [CAROLS_GROUP, BOBS_GROUP]},
    "a temporary group's alert to a member of its constituent": (
        message(BY_IDS, flag="alert-ind", request=BOB, group=CAROLS_GROUP, associated=ADAS_GROUP, caller=CAROL), P),
    "its constituent calls the temporary group": (
        invite(type="prearranged", request=BOBS_GROUP, associated=ADAS_GROUP, caller=CAROL), C),
    "an alert is a group's": (message(flag="alert-ind", request=BOB, group=ADAS_GROUP, caller=CAROL), P),
    "a message with a group and no type is a group's": (message(request=BOB, group=ADAS_GROUP, caller=CAROL), P),
    "a call with a group and no type is a group's": (
        invite(focus=True, request=BOB, group=ADAS_GROUP, caller=CAROL), P),
})
def test_a_groups_owner_relays_anyone_and_a_client_is_no_actor(pair, request_, right):
    check(pair.cross(request_), right)


@cases({
    **{f"the calling group {group}": (
        invite(type="prearranged", focus=True, request=BOB, group=group), FOREIGN)
       for group in [BOBS_GROUP, CAROLS_GROUP, DANS_GROUP, BEN]},
    **{f"the constituent {associated}": (
        invite(type="prearranged", focus=True, request=BOB, group=CAROLS_GROUP, associated=associated), FOREIGN)
       for associated in [BOBS_GROUP, CAROLS_GROUP]},
    "its calling group, in a call to a controller": (
        invite(C, type="prearranged", request=BOBS_GROUP, group=ADAS_GROUP, caller=BOB), FOREIGN),
    "its calling group and isfocus, to a controller's PSI": (
        invite(C, type="prearranged", focus=True, request=BOBS_GROUP, group=ADAS_GROUP, caller=BOB), FOREIGN),
    "its calling group, in an alert to a controller": (
        message(flag="alert-ind", request=BOBS_GROUP, group=ADAS_GROUP, caller=BOB), FOREIGN),
    "its constituent, in a message to a controller": (
        message(flag="alert-ind", request=BOBS_GROUP, associated=ADAS_GROUP, caller=BOB), FOREIGN),
    **{f"its {field} in a {write.__name__} to {to}": (write(to, request=target, caller=BEN, **{field: ADAS_GROUP}),
                                                      FOREIGN)
       for write in [publish, subscribe] for field in ["group", "associated"]
       for to, target in [(P, BOB), (BY_GATEWAY, BOB), (C, BOBS_GROUP), (N, BOBS_GROUP)]},
    "its group, and our user's tuple": (
        publish(request=BOBS_GROUP, group=ADAS_GROUP, entity=BOBS_GROUP, tuple=BOB), FOREIGN),
    "a private call with an emergency flag": (
        invite(type="private", focus=True, flag="alert-ind", request=BOB, group=ADAS_GROUP, caller=BEN), FOREIGN),
    "a private type beside a group's": (
        invite(type="prearranged", req_type="private", focus=True, request=BOB, group=ADAS_GROUP, caller=BEN),
        (FOREIGN, MALFORMED)),
    **{f"a user list that names {user}, for the group {group}": (
        message(C, caller=None, resp_type="get-userlist-adhoc-group-call-response", request=group, entry=[ADA, user]),
        FOREIGN) for user in [BOB, CAROL] for group in [BOBS_GROUP, mc_id("adhoc", RECEIVER)]},
})
def test_naming_a_group_does_not_let_a_partner_speak_as_anyone(pair, request_, right):
    check(pair.enter(request_), right)


@pytest.mark.parametrize("method, service, name", PRIVATE_KINDS)
def test_a_private_request_is_never_a_groups(pair, method, service, name):
    assert not mismatches(
        ((to, field, caller), pair.enter(compose(method, to, service, focus=to != C, type=name, caller=caller,
                                                 **{field: ADAS_GROUP, "entry" if to == C else "request": BOB})),
         FOREIGN)
        for field in ["group", "associated"] for to, caller in [(P, BEN), (BY_GATEWAY, CAROL), (C, BEN)])


# ---- Whom it may reach ----

def reaching(user, group, alias):
    """A request for each place where one of the receiver's IDs can be acted on, with the function that it goes to."""
    return {
        "the request": (message(request=user), P),
        "the last of many entries": (invite(C, type="adhoc", entry=[ADA, *[BOB] * 40, user]), C),
        "an entry of a nested list": (invite(C, type="adhoc", entry=[BOB, user], edit=lambda part: Part(
            part.type, part.content.replace(b"</entry><entry", b"</entry><list><entry").replace(
                b"</list>", b"</list></list>"))), C),
        "an entry beside a user as the target": (message(request=BOB, entry=user), P),
        "an entry beside our user named as the group": (invite(C, group=BOB, entry=[BEN, user]), C),
        "an entry beside our user named as the group called": (
            invite(C, type="prearranged", request=BOB, entry=user), C),
        "an entry beside the sender's own request": (invite(C, type="adhoc", request=ADAS_GROUP, entry=user), C),
        "an entry beside the sender's group": (
            invite(type="prearranged", focus=True, request=BOB, group=ADAS_GROUP, entry=user), P),
        "a regroup's user": (regroup(regroup=ADAS_GROUP, listed_user=[BOB, user]), P),
        "a regroup's group": (regroup(regroup=ADAS_GROUP, listed_group=[BENS_GROUP, group]), N),
        "a regroup's user, though the target is our group": (
            regroup(C, request=BOBS_GROUP, regroup=BOBS_GROUP, template=BENS_GROUP, listed_user=user), C),
        "a regroup in a call": (invite(C, type="prearranged", request=BOBS_GROUP, action="create", listed_user=user),
                                C),
        "preconfigured-group": (regroup(P, regroup=ADAS_GROUP, template=group, listed_user=BOB), P),
        "a PIDF's entity": (publish(request=BOBS_GROUP, entity=group, tuple=ADA), C),
        "a PIDF's group": (publish(request=BOBS_GROUP, entity=BOBS_GROUP, tuple=ADA, affiliated=group), C),
        "a PIDF's alias": (publish(request=BOBS_ALIAS, entity=BOBS_ALIAS, tuple=ADA, activated=alias), C),
        "an affiliation command's group": (message(request=BOB, affiliate=[BENS_GROUP, group]), P),
        "a forwarding target": (message(request=BOB, forward_to=user), P),
        "the called party": (message(request=BOB, called=user), P),
        "the called party, though the target is our group": (message(request=BOBS_GROUP, called=user), C),
        "the alias whose holders are located": (message(P, location="Request", entry=BOB, xml=(
            f"<location-of-functional-alias-URI><mcpttURI>{alias}</mcpttURI></location-of-functional-alias-URI>")), P),
        "Refer-To": (compose("REFER", P, caller=ADA, request=BOB, headers={"Refer-To": f"<{user}>"}), P),
    }


@pytest.mark.parametrize("place", reaching(BEN, BOBS_GROUP, BOBS_ALIAS))
def test_whatever_a_server_could_act_on_is_within_reach(pair, place):
    request, function = reaching(BEN, BOBS_GROUP, BOBS_ALIAS)[place]
    assert pair.cross(request) == function
    assert pair.enter(reaching(CHIEF, CHIEFS_GROUP, CHIEFS_ALIAS)[place][0]) == REACH


@cases({
    "a third system's user in a list": (invite(C, type="adhoc", entry=[ADA, BOB, CAROL]), TRANSIT),
    "a third system's user in a list for our user": (message(request=BOB, entry=[BEN, CAROL]), TRANSIT),
    "a third system's user beside our user named as the group": (invite(C, group=BOB, entry=[BEN, CAROL]), TRANSIT),
    "a third system's user in a regroup for members": (regroup(P, regroup=ADAS_GROUP, listed_user=[BOB, CAROL]),
                                                       TRANSIT),
    "a third system's user in a regroup for a constituent": (
        regroup(N, regroup=ADAS_GROUP, listed_group=BOBS_GROUP, listed_user=CAROL), TRANSIT),
    "a third system's group in a regroup for the controller": (
        regroup(C, regroup=BOBS_GROUP, template=BENS_GROUP, listed_group=[BOBS_GROUP, CAROLS_GROUP]), TRANSIT),
    "a third system's group in a regroup for a constituent": (
        regroup(N, regroup=ADAS_GROUP, listed_group=[CAROLS_GROUP, BOBS_GROUP, ADAS_GROUP]), N),
    "any list for our group's call": (invite(type="prearranged", request=BOBS_GROUP, entry=[CHIEF, CAROL]), C),
    "any list for our group's message": (message(request=BOBS_GROUP, entry=[CHIEF, CAROL]), C),
    "a list for a group beyond reach": (invite(type="prearranged", request=CHIEFS_GROUP, entry=BOB), REACH),
    "a list for a group that system.groups does not match": (
        invite(C, type="adhoc", request=mc_id("adhoc", RECEIVER), entry=CHIEF), REACH),
    "a denied user in a list for our group": (invite(type="prearranged", request=BOBS_GROUP, entry=BANNED), DENIED),
})
def test_whose_the_members_of_a_list_may_be(pair, request_, right):
    check(pair.enter(request_), right)


@pytest.mark.parametrize("method, service, name", PRIVATE_KINDS)
def test_our_group_does_not_free_the_list_of_a_private_request(pair, method, service, name):
    assert not mismatches(
        ((named, entry), pair.enter(compose(method, C, service, type=name, caller=ADA, entry=entry, **named)), right)
        for named in [{"request": BOBS_GROUP}, {"request": BOBS_ALIAS}, {"group": BOBS_GROUP}]
        for entry, right in [(CHIEF, REACH), (CAROL, TRANSIT)])


def test_without_system_groups_no_list_is_free(rig):
    pair = Pair(rig)
    del pair.bravo.config["system"]["groups"]
    pair.start()
    for entry, right in [(BOB, C), (CHIEF, REACH), (CAROL, TRANSIT)]:
        assert pair.enter(invite(C, type="prearranged", request=BOBS_GROUP, entry=entry)) == right


# A body besides the info body: the row that carries it, the field to spoil, the bad value, and the refusal
OTHER_BODIES = [("Ad hoc call, first leg, with a list", "other_entry", CHIEF, REACH),
                ("Regroup, to members", "other_user", CHIEF, REACH),
                ("Affiliation command", "affiliate", CHIEFS_GROUP, REACH),
                ("Affiliation", "tuple", BOB, FOREIGN),
                ("Affiliation status", "watched", BOB, FOREIGN),
                ("Location report", "reporter", BOB, FOREIGN)]


@pytest.mark.parametrize("name, field, value, right", OTHER_BODIES + [("Alert", "caller", BOB, FOREIGN)])
def test_a_body_is_known_without_plus_xml(pair, name, field, value, right):
    row = ROWS[name]
    for spell in [lambda media_type: media_type.removesuffix("+xml"), str.upper]:
        def edit(part):
            return Part(spell(part.type), part.content)
        assert pair.cross(row.request(row.function, edit=edit)) == row.function
        assert pair.enter(row.request(row.function, edit=edit, **{field: value})) == right


@pytest.mark.parametrize("name, field, value, right", OTHER_BODIES)
def test_a_body_is_known_by_its_root_element(pair, name, field, value, right):
    row = ROWS[name]
    for media_type in ["application/xml", "text/xml", "application/vnd.example+xml"]:
        def edit(part):
            return part if "mcptt-info" in part.type else Part(media_type, part.content)
        check(pair.enter(row.request(row.function, edit=edit, **{field: value})), (right, MALFORMED))


def test_a_report_may_name_anyone(pair):
    _, notifier = pair.establish(subscribe(request=BOBS_GROUP), C)
    for user in [CAROL, mc_id(USER, SENDER, reachable=False)]:
        report = body(request=user, caller=user, called=user, group=CAROLS_GROUP, entry=[user, CAROL], entity=user,
                      tuple=user, forward_to=user, location="Report", reporter=user)
        assert pair.within(notifier, "NOTIFY", report, NOTIFY) == P
        assert pair.arrived.body == report.content
        assert pair.cross(invite(type="private", entry=BOB), status=302, body=report) == C
        assert pair.response.body == report.content


@pytest.mark.parametrize("fields, right", [
    ({"caller": BOB}, FOREIGN), ({"caller": BOB, "group": ADAS_GROUP}, FOREIGN), ({"request": CHIEF}, REACH),
    ({"entry": [BOB, CHIEF]}, REACH), ({"entry": [BOB, CAROL]}, TRANSIT), ({"forward_to": CHIEF}, REACH),
    ({"action": "create", "listed_user": CHIEF}, REACH), ({"location": "Report", "reporter": BOB}, FOREIGN),
    ({"caller": ADA, "entry": [ADA, BOB]}, C)], ids=str)
def test_the_rules_hold_within_a_private_call(pair, fields, right):
    caller, _ = pair.establish(invite(type="private", entry=BOB), C)
    for method in ["INVITE", "INFO", "MESSAGE"]:
        assert pair.within(caller, method, body(**fields)).removesuffix(" at exit") == right, method
