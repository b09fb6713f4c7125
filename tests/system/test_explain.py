"""`explain` says what the live gateway does, and reads a message as people save one."""
import copy
import json
import re

import pytest

from harness import Border, bodies, establish, sip, traffic
from harness.protection import SharedKey
from harness.refused import BEFORE_POLICY, POLICY
from harness.traffic import ADA, ALPHA_GROUP, BOB, BRAVO_GROUP, migration


def explain(border, origin, saved, *options):
    result = border.gateway.command("explain", "--from", origin, *options, "-", input=saved, text=False)
    assert (result.returncode, result.stderr) == (0, b""), result.stderr
    return json.loads(result.stdout) if "--json" in options else result.stdout.decode()


def foretell(border, sender, request):
    """Explains a request, and then sends it. Gives the explanation, and the request as it was sent."""
    request = sender.stamp(copy.deepcopy(request))
    told = explain(border, "bravo" if sender is border.bravo else "inside", bytes(request), "--json")
    return told, sender.send(request)


def counted_as(border, told, outcome):
    labels = {name: told[name] or "none" for name in ["partner", "service", "kind"]}
    return border.gateway.metric("mcxgw_requests_total", outcome=outcome, **labels)


def assert_forwarded_alike(border, sender, request, receiver):
    told, request = foretell(border, sender, request)
    arrived = receiver.receive(request.method)
    assert (told["action"], told["status"], told["reason"]) == ("forward", None, None)
    assert (told["request_uri"], told["next_hops"]) == (arrived.uri, [receiver.address])
    assert counted_as(border, told, "forwarded")
    shown = told["message"].split("\r\n\r\n")[0].split("\r\n")[1:]
    assert [line.split(":")[0] for line in shown] == [*(name for name, _ in arrived.headers), "Content-Length"]
    return told["kind"]


def assert_refused_alike(border, sender, request):
    told, request = foretell(border, sender, request)
    response = sender.response_to(request)
    assert (told["action"], told["status"]) == ("refuse", response.status)
    assert f"Warning: {response['Warning']}\r\n" in told["message"]
    assert counted_as(border, told, "refused") and border.gateway.metric("mcxgw_refusals_total", reason=told["reason"])
    return told["reason"]


def test_every_kind_of_request_in_each_direction(border):
    bravo, participating, controlling = border.bravo, border.participating, border.controlling
    entering = [(migration("request"), participating), (migration("response", BOB, ADA), participating),
                (migration("notify"), participating), (migration("deauthorization", BOB, ADA), participating),
                (traffic.group_call(BOB, ALPHA_GROUP), controlling), (traffic.short_data(BOB, ADA), participating),
                (traffic.subscription(BOB, ALPHA_GROUP), controlling)]
    leaving = [migration("request", BOB, ADA), migration("response"), migration("notify", BOB, ADA),
               migration("deauthorization"), traffic.group_call(ADA, BRAVO_GROUP), traffic.short_data(ADA, BOB),
               traffic.subscription(ADA, BOB)]
    kinds = ["migration_request", "migration_response", "authorisation_notify", "deauthorization", "call", "message",
             "subscription"]
    assert [assert_forwarded_alike(border, bravo, *case) for case in entering] == kinds
    assert [assert_forwarded_alike(border, participating, request, bravo) for request in leaving] == kinds


def test_a_request_within_a_live_call(border):
    caller, callee = establish(border.participating, traffic.group_call(ADA, BRAVO_GROUP), border.bravo)
    assert assert_forwarded_alike(border, border.bravo, callee.request("INFO"), border.participating) == "call"
    assert assert_forwarded_alike(border, border.participating, caller.request("BYE"), border.bravo) == "call"


def test_what_the_gateway_answers_or_drops(border):
    told, ping = foretell(border, border.bravo, sip.request("OPTIONS", "sip:gw.alpha.example"))
    assert (told["action"], told["status"]) == ("answer", border.bravo.response_to(ping).status)
    ack = sip.request("ACK", "sip:gw.alpha.example", headers={"To": "<sip:a@b>;tag=1"})
    told, _ = foretell(border, border.bravo, ack)
    assert (told["action"], told["status"]) == ("drop", None)
    border.gateway.wait_for_metric("mcxgw_refusals_total", 1, reason=told["reason"])


def test_every_refusal_before_policy(border):
    for request, _, reason in BEFORE_POLICY:
        assert assert_refused_alike(border, border.bravo, request) == reason


def test_every_refusal_of_policy(border):
    agreed = dict(border.partner)
    for direction, request, reason, settings, _ in POLICY.values():
        border.config["partners"][0] = {**agreed, **settings}
        border.gateway.reload()
        sender = border.bravo if direction == "entry" else border.participating
        assert assert_refused_alike(border, sender, request) == reason


def test_refusals_of_size_protection_and_a_missing_server(rig):
    border, key = Border(rig), SharedKey(rig, 1)
    border.partner["protection"] = key.settings
    border.config["limits"] = {"message_bytes": 8192}
    border.config["servers"] = [entry for entry in border.config["servers"] if entry["service"] != "mcvideo"]
    identity, video = rig.bravo.gateway_uri, traffic.migration_info("request", service="mcvideo")
    border.start()
    for reason, request in {"too_large": migration("request", headers={"Subject": "x" * 9000}),
                            "integrity": migration("request"),
                            "decryption": traffic.message(bodies.multipart(*key.sign(identity, video)), "mcvideo"),
                            "no_server": traffic.message(key.protect(identity, video), "mcvideo")}.items():
        assert assert_refused_alike(border, border.bravo, request) == reason


def test_the_rule_that_decided_is_shown_with_its_line(rig):
    border = Border(rig)
    border.partner["migrants_out"] = "fire-*@alpha.example"
    text = explain(border, "bravo", bytes(border.bravo.stamp(migration("request"))))
    line = int(re.search(r"partners\[bravo\]\.migrants_out \(.*alpha\.yaml:(\d+)\)", text)[1])
    assert "migrants_out" in border.gateway.write().read_text().splitlines()[line - 1]
    assert "SIP/2.0 403" in text


@pytest.mark.parametrize("save", [
    lambda text: text.replace("\r\n", "\n").encode(),
    lambda text: (text + "\r\n").encode("utf-8-sig"),
    lambda text: text.encode("utf-16"),
    lambda text: text.replace("\r\n", "\r").encode(),
    lambda text: text.replace("visitor-7", "visitor-77").encode(),
    lambda text: text.replace("visitor-7", "v").encode(),
], ids=["LF", "byte-order mark", "UTF-16", "CR", "grown", "shrunk"])
def test_a_message_as_people_save_one(rig, save):
    border = Border(rig)
    told = explain(border, "bravo", save(bytes(border.bravo.stamp(migration("request"))).decode()), "--json")
    assert (told["action"], told["kind"], told["request_uri"]) == ("forward", "migration_request", rig.alpha.psi())


def test_a_peers_text_becomes_no_terminal_escape(rig):
    border = Border(rig)
    text = explain(border, "bravo", bytes(border.bravo.stamp(migration("request", headers={"Subject": "\x1b[2J"}))))
    assert "Subject: " in text and "\x1b" not in text


def test_a_missing_file_or_an_unknown_sender(rig):
    gateway = Border(rig).gateway
    missing = gateway.command("explain", "--from", "bravo", rig.directory / "absent.sip")
    assert (missing.returncode, missing.stderr.count("\n")) == (1, 1) and "absent.sip" in missing.stderr
    unknown = gateway.command("explain", "--from", "delta", "-", input="")
    assert unknown.returncode == 2 and "inside, bravo, charlie" in unknown.stderr
