"""Each procedure crosses two gateways, and each of its IDs is checked. harness/procedures.py holds the table."""
import itertools

import pytest

from harness import Rig, bodies
from harness.mc_bodies import body, parts
from harness.pair import Pair, mismatches
from harness.procedures import (
    ALIAS, ALL, BY_GATEWAY, BY_IDS, C, CROSSES, DENIED, DENIED_AT_EXIT, GROUP, IDS, N, NO_PARTNER, P, PSI_ALONE,
    RECEIVER, RECEIVERS, ROWS, SENDER, SENDERS, SESSION, THIRD, THIRDS, UNREACHABLE, USER, Same, mc_id, psi)

pytestmark = pytest.mark.xdist_group("procedures")  # so that one worker starts the gateways

OWNERS = {THIRDS: THIRD, UNREACHABLE: RECEIVER, RECEIVERS: RECEIVER, SENDERS: SENDER}


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    with Rig(tmp_path_factory.mktemp("pair")) as rig:
        yield Pair(rig).start()


@pytest.fixture(scope="module")
def pair_with_psis(tmp_path_factory):
    """Alpha knows bravo's PSIs and groups, so its gateway chooses the function, and bravo's obeys."""
    with Rig(tmp_path_factory.mktemp("psis")) as rig:
        started = Pair(rig)
        started.alpha.partner.update(groups=list(started.bravo.config["system"]["groups"]), psis={
            service: {function: psi(function, service) for function in (P, C, N)} for service in ALL})
        yield started.start()


def rows(*routed_by):
    return pytest.mark.parametrize("row", [pytest.param(row, id=name) for name, row in ROWS.items()
                                           if row.routed_by in routed_by])


def delivery(pair, row, to, form):
    """Sends a row through both gateways. If it arrives, it must be whole and addressed to the server's own PSI."""
    request = row.request(to, form)
    outcome = pair.cross(request)
    if outcome == row.function:
        assert pair.arrived.body == request.body
        assert pair.arrived.uri == pair.bravo.system.psi(row.function, form[0])
    return f"{form} to {to}", outcome, row.function


@rows(IDS, PSI_ALONE)
def test_it_crosses_with_a_psi(pair, row):
    assert not mismatches(delivery(pair, row, row.function, form) for form in row.forms)


@rows(IDS)
def test_it_crosses_without_a_psi(pair, pair_with_psis, row):
    assert not mismatches(delivery(pair, row, BY_IDS, form) for form in row.forms)
    assert not mismatches([delivery(pair, row, BY_GATEWAY, row.forms[0])])
    assert not mismatches(delivery(pair_with_psis, row, BY_IDS, form) for form in {row.forms[0], row.forms[-1]})


@rows(SESSION)
def test_it_crosses_to_a_session_identity(pair, row):
    for form in row.forms:
        request = row.request(pair.session(form[0]), form)
        assert pair.cross(request) == C
        assert pair.arrived.uri.startswith("sip:session-") and pair.bravo.servers[C].host in pair.arrived.uri
        assert pair.arrived.body == request.body


@pytest.mark.parametrize("name", ["Ad hoc, who meets the criteria", "Ad hoc, stop looking", "Location report",
                                  "Video pull from a server", "Video push to a server",
                                  "Ad hoc call, first leg, with criteria"])
def test_what_only_a_psi_can_route_goes_nowhere_without_one(pair, name):
    assert pair.cross(ROWS[name].request(BY_IDS)) == NO_PARTNER


@pytest.mark.parametrize("row, field", [pytest.param(row, field, id=f"{name}: {field}")
                                        for name, row in ROWS.items() for field in row.slots])
def test_an_id_made_foreign_out_of_reach_and_denied(pair, row, field):
    """The cases take the row's services and spellings in turn."""
    slot, forms, results = row.slots[field], itertools.cycle(row.forms), []

    def attempt(send, to, value, right):
        form = next(forms)
        request = row.request(pair.session(form[0]) if to == SESSION else to, form, **{field: value})
        results.append((f"{form} to {to} with {value}", send(request), right))

    ways = {IDS: [row.function, BY_GATEWAY], PSI_ALONE: [row.function], SESSION: [SESSION]}[row.routed_by]
    for whose, right in slot.outcomes.items():
        value = mc_id(slot.kind, OWNERS[whose], "other", reachable=whose != UNREACHABLE)
        for to in ways[:1] if whose == SENDERS else ways:
            if right == CROSSES:
                # A regroup that lists the groups of two partners must be addressed to one of them.
                by_ids = to == BY_GATEWAY and field != "other_group"
                attempt(pair.cross, BY_IDS if by_ids else to, value, row.function)
            else:
                attempt(pair.enter, to, value, right)
    attempt(pair.cross, ways[0], mc_id(slot.kind, slot.domain, "covert"), DENIED_AT_EXIT)
    attempt(pair.cross, ways[-1], mc_id(slot.kind, slot.domain, "banned"), DENIED)
    assert not mismatches(results)


# The subscription's row, the field of its NOTIFY that may be anyone's, that field's kind, and the NOTIFY's other fields
REPORTS = [
    ("Affiliation status", "tuple", USER, {"affiliated": Same("request")}),
    ("Group status", "modified_by", USER, {"tuple": "status"}),
    ("Group status", "regroup_alias", GROUP, {"tuple": "status"}),
    ("Alias status", "tuple", USER, {"activated": Same("request")}),
    ("Who holds an alias", "holder", USER, {"tuple": Same("request")}),
    ("Another user's aliases or affiliations, asked for", "activated", ALIAS, {"tuple": "client"}),
    ("Another user's aliases or affiliations, asked for", "affiliated", GROUP, {"tuple": "client"}),
]


def variations(kind):
    """For a report from bravo to alpha: each ID, and what becomes of the request that names it."""
    return [(mc_id(kind, RECEIVER), P), (mc_id(kind, THIRD), P), (mc_id(kind, SENDER, reachable=False), P),
            (mc_id(kind, RECEIVER, "banned"), DENIED_AT_EXIT), (mc_id(kind, THIRD, "covert"), DENIED)]


@pytest.mark.parametrize("service", ALL)
@pytest.mark.parametrize("name, field, kind, others", REPORTS)
def test_a_notify_names_anyone_who_is_not_denied(pair, service, name, field, kind, others):
    row = ROWS[name]
    _, notifier = pair.establish(row.request(BY_IDS, (service, 0)), row.function)
    subject = row.values()["request"]
    others = {key: subject if isinstance(value, Same) else value for key, value in others.items()}
    headers = {"Event": "presence", "Subscription-State": "active"}
    assert not mismatches(
        (value, pair.within(notifier, "NOTIFY", body(service, entity=subject, **others, **{field: value}), headers),
         right) for value, right in variations(kind))


@pytest.mark.parametrize("service", ALL)
def test_a_conference_notify_names_users_of_any_system(pair, service):
    row = ROWS["Conference"]
    _, notifier = pair.establish(row.request(pair.session(service), (service, 0)), C)
    report = body(conference=row.values()["request"],
                  attendee=[value for value, right in variations(USER) if right == P])
    assert pair.within(notifier, "NOTIFY", report, {"Event": "conference", "Subscription-State": "active"}) == P
    assert pair.arrived.body == report.content


@pytest.mark.parametrize("service", ALL)
def test_the_300_for_an_alias_names_any_holder_who_is_not_denied(pair, service):
    row = ROWS["Data session to an alias" if service == "mcdata" else "Call to an alias"]
    for holder, right in variations(USER):
        answer = body(service, request=holder)
        assert pair.cross(row.request(BY_IDS, (service, 0)), status=300, body=answer) == C
        assert pair.response.body == (answer.content if right == P else b"")


@pytest.mark.parametrize("service", ["mcptt", "mcvideo"])
def test_what_a_call_carries_after_it_began(pair, service):
    def reinvite(**fields):
        return bodies.multipart(bodies.SDP, *parts(service, "INVITE", **fields))

    row = ROWS["Ad hoc call, first leg, to a group that exists"]
    member, controller = pair.establish(row.request(BY_IDS, (service, 0)), C)
    group, caller = row.values()["request"], row.values()["caller"]
    for flag in ["emergency-ind", "emergency-ind=false", "adhoc-emergency-ind"]:
        assert pair.within(member, "INVITE", reinvite(request=group, caller=caller, flag=flag)) == C
        assert pair.within(controller, "INVITE",
                           reinvite(request=caller, group=group, caller=mc_id(USER, THIRD), flag=flag)) == P
    assert pair.within(member, "INVITE", reinvite(type="adhoc", request=group, caller=caller,
                                                  entry=[mc_id(USER, SENDER), mc_id(USER, RECEIVER)])) == C
    assert pair.within(controller, "INFO", body(service, push_url="rtsp://video.bravo.example/17")) == P


@pytest.mark.parametrize("service", ["mcptt", "mcvideo"])
def test_a_constituents_floor_request_names_anyone_who_is_not_denied(pair, service):
    _, constituent = pair.establish(ROWS["Temporary group, to a constituent"].request(BY_IDS, (service, 0)), N)
    assert not mismatches((talker, pair.within(constituent, "INFO", body(service, talker=talker)), right)
                          for talker, right in variations(USER))
