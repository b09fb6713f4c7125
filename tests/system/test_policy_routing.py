"""Where a request goes, whatever its procedure."""
import pytest

from harness.policy import (
    ADA, ADAS_GROUP, BEN, BENS_GROUP, BOB, BOBS_GROUP, CAROL, CAROLS_GROUP, NOTIFY, cases, check, invite, message,
    regroup, subscribe)
from harness.mc_bodies import SDS_NOTIFICATION, body
from harness.pair import Pair
from harness.procedures import BY_IDS, C, N, NO_PARTNER, P, REACH, TRANSIT, psi

pytestmark = pytest.mark.xdist_group("policy_routing")  # so that one worker starts the gateways


TRANSFER, USER_LIST = "transfer-private-call-request", "get-userlist-adhoc-group-call-request"


@cases({
    **{f"the entry outranks the called party {called} in {name}": (
        message(BY_IDS, type=name, entry=BOB, called=called), C)
       for name in [TRANSFER, "remotely-initiated-private-call-request", None] for called in [ADA, CAROL]},
    "the entry takes it to another partner": (message(BY_IDS, type=TRANSFER, entry=CAROL, called=BOB), "charlie"),
    "the request outranks the entry": (message(BY_IDS, request=BOBS_GROUP, entry=CAROL), C),
    "the called party routes when nothing else does": (message(BY_IDS, called=CAROL), "charlie"),
    "an unknown type, to a user": (message(BY_IDS, type="not-yet-invented", request=BOB), P),
    "an unknown type, to a group": (message(BY_IDS, type="not-yet-invented", request=BOBS_GROUP), C),
    "an unknown call, from a focus": (invite(BY_IDS, type="not-yet-invented", request=BOB, focus=True), P),
    "a filter does not make a group of a user": (subscribe(BY_IDS, request=BOB, watched=BOB), P),
    "a PSI outranks a group call's function": (invite(N, type="prearranged", request=BOBS_GROUP), N),
    "a PSI outranks an alert's function": (message(P, flag="alert-ind", request=BOBS_GROUP), P),
    "a PSI outranks a location request's function": (message(C, location="Request", entry=BOB), C),
    "a PSI outranks a regroup's function": (regroup(N, regroup=ADAS_GROUP, listed_user=BOB), N),
    "the sender's own request, to a controller's PSI": (invite(C, type="adhoc", request=ADAS_GROUP, entry=BOB), C),
    "the sender's own regroup, to a controller's PSI": (
        regroup(C, regroup=ADAS_GROUP, request=ADAS_GROUP, template=BOBS_GROUP, listed_user=BOB), C),
    "a request for a user list": (message(P, caller=None, req_type=USER_LIST, request=ADAS_GROUP), P),
    "a request for a user list, typed in request-type": (message(P, type=USER_LIST, request=ADAS_GROUP), P),
    "a regroup of the receiver's template": (
        regroup(BY_IDS, regroup=BOBS_GROUP, template=BENS_GROUP, listed_user=[BOB, ADA]), C),
    "a regroup of the receiver's template and the sender's users": (
        regroup(BY_IDS, regroup=BOBS_GROUP, template=BENS_GROUP, listed_user=ADA), C),
    "a regroup for the receiver's groups": (
        regroup(BY_IDS, regroup=ADAS_GROUP, template=ADAS_GROUP, listed_group=[ADAS_GROUP, BOBS_GROUP]), N),
    "a regroup for the receiver's users": (
        regroup(BY_IDS, regroup=ADAS_GROUP, template=ADAS_GROUP, listed_user=[BOB, BEN]), P),
    "a regroup for the receiver's users, with an info body": (
        regroup(BY_IDS, caller=ADA, regroup=ADAS_GROUP, template=ADAS_GROUP, listed_user=BOB), P),
    "a regroup for another partner's users": (
        regroup(BY_IDS, regroup=ADAS_GROUP, template=ADAS_GROUP, listed_user=CAROL), "charlie"),
    "a regroup for nobody but the sender's": (
        regroup(BY_IDS, regroup=ADAS_GROUP, template=ADAS_GROUP, listed_user=ADA), NO_PARTNER),
    "a disposition goes by its group before its entry": (
        message(BY_IDS, "mcdata", signalling=SDS_NOTIFICATION, group=BOBS_GROUP, entry=CAROL), C),
    "a disposition goes by its controller's PSI": (
        message(BY_IDS, "mcdata", signalling=SDS_NOTIFICATION, controller_psi=psi(C, "mcdata"), entry=ADA), C),
    **{f"a list of both systems in {name}": (invite(C, type=name, entry=entries), C)
       for name, entries in [("adhoc", [ADA, BOB, BEN]), ("first-to-answer", [BOB, ADA])]},
})
def test_where_a_request_goes(pair, request_, right):
    check(pair.cross(request_), right)


@cases({
    "the sender's own request, with no PSI": (invite(type="adhoc", request=ADAS_GROUP), TRANSIT),
    "the sender's own request, to a participating PSI": (message(P, request=ADA), TRANSIT),
    "the sender's own request, to a constituent's PSI": (invite(N, request=ADAS_GROUP, focus=True), TRANSIT),
    "a third system's request, to a controller's PSI": (invite(C, type="adhoc", request=CAROLS_GROUP), TRANSIT),
    "a third system's entry, though the called party is ours": (message(type=TRANSFER, entry=CAROL, called=BOB),
                                                                TRANSIT),
})
def test_what_is_not_the_receivers_does_not_enter(pair, request_, right):
    check(pair.enter(request_), right)


OWNERLESS = ["tel:g101", "sip:gw.bravo.example", "sip:gw.alpha.example", "urn:example:group:17"]


@pytest.mark.parametrize("ownerless", OWNERLESS)
def test_an_id_with_no_owner_leaves_by_a_psi_alone_and_matches_no_reach(pair, ownerless):
    assert pair.cross(invite("sip:cf@gw.charlie.example", type="prearranged", request=ownerless)) == "charlie"
    assert pair.cross(invite(BY_IDS, type="prearranged", request=ownerless)) == NO_PARTNER
    check(pair.enter(invite(C, type="prearranged", request=ownerless)), (REACH, TRANSIT))
    check(pair.enter(invite(C, type="adhoc", entry=[BOB, ownerless])), (REACH, TRANSIT))


@pytest.mark.parametrize("ownerless", OWNERLESS)
def test_an_id_with_no_owner_may_stand_in_a_report(pair, ownerless):
    _, notifier = pair.establish(subscribe(request=BOBS_GROUP), C)
    for fields in [{"request": ownerless}, {"caller": ownerless}, {"group": ownerless}, {"entry": ownerless},
                   {"entity": ownerless, "tuple": ownerless}, {"conference": ownerless, "attendee": ownerless}]:
        report = body(**fields)
        assert pair.within(notifier, "NOTIFY", report, NOTIFY) == P, fields
        assert pair.arrived.body == report.content
        assert pair.cross(message(request=BOB), body=report) == P
        assert pair.response.body == report.content


def test_check_warns_where_an_alert_would_have_no_function(rig):
    side = Pair(rig).bravo

    def warns():
        result = side.gateway.command("check")
        assert result.returncode == 0, result.stderr
        return "system.groups" in result.stderr

    assert not warns()
    del side.config["system"]["groups"]
    assert warns()
    side.config["servers"] = [entry for entry in side.config["servers"] if entry["function"] == P]
    assert not warns()
