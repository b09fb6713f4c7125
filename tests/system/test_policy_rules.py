"""Ways around the policy, emergencies, and the names of procedures."""
import json
import re

import pytest

from harness import bodies, traffic
from harness.policy import ADA, ADAS_GROUP, BANNED, BEN, BOB, CHIEF, check, invite, message, regroup
from harness.mc_bodies import FD, SDS, body, joined, signalling_part
from harness.pair import Pair, mismatches
from harness.procedures import (
    ALL, C, DENIED, FOREIGN, MALFORMED, P, REACH, RECEIVER, ROWS, SENDER, SESSION, THIRD, TRANSIT, compose)

pytestmark = pytest.mark.xdist_group("policy_rules")  # so that one worker starts the gateways


# ---- Ways around ----

@pytest.mark.parametrize("parameter", ["maddr", "MADDR", "transport=tcp;maddr", "m%61ddr"])
def test_maddr_does_not_take_a_listed_uri_elsewhere(pair, parameter):
    refused = (REACH, TRANSIT, MALFORMED, "not_allowed")
    disguised = CHIEF.replace(RECEIVER, f"{SENDER};{parameter}={RECEIVER}")
    for uri in [disguised, f"{BOB};{parameter}={THIRD}", f"{ADA};{parameter}=192.0.2.7"]:
        check(pair.enter(invite(C, type="adhoc", entry=[BOB, uri])), refused)
        check(pair.enter(regroup(P, regroup=ADAS_GROUP, listed_user=[BOB, uri])), refused)
    assert pair.enter(invite(C, type="adhoc", entry=[BOB, f"{BEN};transport=tcp"])) == C


@pytest.mark.parametrize("header", ["body", "BODY", "b%6Fdy", "Priority=urgent&body"])
@pytest.mark.parametrize("fields, right", [({"entry": CHIEF}, REACH), ({"caller": BOB}, FOREIGN),
                                           ({"alias": BANNED}, DENIED)], ids=["reach", "actor", "denied"])
def test_a_body_in_a_uri_gets_the_same_checks_or_is_refused(pair, header, fields, right):
    inner = body(**fields)
    content_type, content = ("".join(f"%{byte:02X}" for byte in text) for text in [inner.type.encode(), inner.content])
    uri = f"{BOB}?{header}={content}&Content-Type={content_type}"
    for request in [invite(C, type="adhoc", entry=[BEN, uri]), invite(C, type="private", entry=uri),
                    compose("REFER", P, caller=ADA, request=BOB, headers={"Refer-To": f"<{uri}>"})]:
        check(pair.enter(request), (right, MALFORMED, "malformed_sip", "not_allowed"))


@pytest.mark.parametrize("step", ["request", "response", "notify", "deauthorization"])
def test_a_migration_message_with_data_or_an_alert_needs_messages_too(rig, step):
    def migration(*more, service="mcdata", flag=""):
        primary, partner = (ADA, BOB) if step in ("response", "deauthorization") else (BOB, ADA)
        info = traffic.migration_info(step, primary, partner, service)
        info.content = info.content.replace(b"<anyExt>", f"<anyExt>{flag}".encode())
        return traffic.message(joined([info, *more]), service)

    def loaded():
        return [migration(signalling_part(SDS), bodies.BINARY), migration(signalling_part(FD)),
                migration(bodies.BINARY), migration(bodies.multipart(bodies.BINARY, boundary="inner")),
                migration(bodies.BINARY, service="mcptt"), migration(flag="<alert-ind>true</alert-ind>"),
                migration(service="mcptt", flag="<alert-ind><mcpttBoolean>1</mcpttBoolean></alert-ind>"),
                migration(service="mcvideo", flag="<adhoc-alert-ind>true</adhoc-alert-ind>")]

    pair = Pair(rig)
    pair.bravo.partner["allow"] = ["migration-in", "migration-out"]
    pair.start()
    assert pair.cross(migration()) == P
    assert pair.cross(migration(flag="<alert-ind>false</alert-ind>")) == P
    assert [pair.cross(request) for request in loaded()] == ["allow"] * len(loaded())
    for side, allow in [(pair.bravo, ["messages"]), (pair.alpha, [])]:
        side.partner["allow"] = ["migration-in", "migration-out", *allow]
        side.gateway.reload()
        assert {pair.cross(request) for request in loaded()} == {P if allow else "allow at exit"}


# ---- Emergencies ----

def test_each_of_the_five_flags_makes_an_emergency(rig):
    pair = Pair(rig)
    pair.bravo.partner.update(rate=0.001, emergency_rate=1000)
    pair.start()
    pair.enter(message(request=BOB))
    for flag in ["emergency-ind", "alert-ind", "imminentperil-ind", "adhoc-emergency-ind", "adhoc-alert-ind"]:
        for service in ALL:
            for write, fields in [(invite, {"type": "adhoc", "entry": [ADA, BOB]}), (message, {"criteria": "fire"})]:
                assert pair.enter(write(C, service, flag=flag, **fields)) == C, (flag, service)
        assert pair.enter(message(C, flag=f"{flag}=1")) == C, flag
        assert pair.enter(message(C, xml=f'<{flag} type="Normal"><mcpttBoolean>true</mcpttBoolean></{flag}>')) == C
        assert pair.enter(message(C, flag=f"{flag}=false")) == C, flag  # a cancellation is as urgent
        assert pair.enter(invite(C, type="adhoc", entry=[ADA, BOB])) == "rate_limited"
    assert pair.enter(message(request=BOB, flag="adhoc-alert-ind-rcvd")) == P


# ---- The procedure's name ----

NAMED = {"Location request": "location-request", "Ad hoc, who meets the criteria": "user-list-request"}


@pytest.mark.parametrize("name, procedure", NAMED.items())
def test_the_name_is_in_explain_the_log_and_the_audit_log(rig, name, procedure):
    def logged(side, event):
        return json.loads(side.gateway.wait_for_log(f'"{event}"', '"call_id"'))["procedure"]

    def explained(side, origin):
        saved = bytes(pair.unchecked.stamp(ROWS[name].request(P)))
        result = side.gateway.command("explain", "--from", origin, "--json", "-", input=saved, text=False)
        told = json.loads(result.stdout)
        return told["action"], told["procedure"]

    pair = Pair(rig)
    pair.alpha.config["log"] = pair.bravo.config["log"] = {"format": "json", "level": "debug"}
    pair.bravo.partner["deny_types"] = [procedure]
    pair.start()
    assert pair.cross(ROWS[name].request(P)) == "deny_types"
    assert logged(pair.alpha, "forwarded") == logged(pair.bravo, "refusal") == pair.record["procedure"] == procedure
    assert explained(pair.alpha, "inside") == ("forward", procedure)
    assert explained(pair.bravo, "alpha") == ("refuse", procedure)


def test_deny_types_refuses_location_requests_and_user_lists_alone(rig):
    pair = Pair(rig)
    pair.alpha.partner["deny_types"], pair.bravo.partner["deny_types"] = ["location-request"], ["user-list-request"]
    pair.start()
    assert ".deny_types" not in pair.alpha.gateway.command("check").stderr + pair.bravo.gateway.command("check").stderr
    refused = {"Location request": "deny_types at exit", "Location configuration": "deny_types at exit",
               "Ad hoc, who meets the criteria": "deny_types"}
    assert not mismatches(((name, form), pair.cross(row.request(row.function, form)), refused.get(name, row.function))
                          for name, row in ROWS.items() if row.routed_by != SESSION
                          for form in (row.forms if name in refused else row.forms[:1]))


def test_every_procedure_has_a_name_that_deny_types_takes(rig):
    def request(row, **changed):
        return row.request(session if row.routed_by == SESSION else row.function, **changed)

    pair = Pair(rig).start()
    session, names = pair.session(), {}
    for name, row in ROWS.items():
        assert pair.enter(request(row, headers={"From": f"<{BANNED}>;tag=1"})) == DENIED, name
        names[name] = pair.record.get("procedure")
    assert not [name for name, procedure in names.items() if not re.fullmatch("[a-z]+(-[a-z]+)*", procedure or "")]
    pair.bravo.partner["deny_types"] = sorted(set(names.values()))
    assert ".deny_types" not in pair.bravo.gateway.command("check").stderr
    pair.bravo.gateway.reload()
    assert not mismatches((name, pair.enter(request(row)), "deny_types") for name, row in ROWS.items())
