"""Encrypted and signed XML at the border, made and checked by xmlsec1."""
import re

import pytest

from harness import Border, Link, bodies, establish, relay, traffic
from harness.bodies import BINARY, SDP, Part, multipart, parts_of
from harness.protection import SharedKey, meaning
from harness.traffic import ADA, ALPHA_GROUP, BOB, BRAVO_GROUP, VISITOR

ALPHA, BRAVO = "sip:gw.alpha.example", "sip:gw.bravo.example"
REQUEST = traffic.migration_info("request")
INTEGRITY = "139 integrity protection check failed"
DECRYPTION = "140 unable to decrypt XML content"


@pytest.fixture
def key(rig):
    return SharedKey(rig, 0x30000001)


def protected_border(rig, key, **settings):
    border = Border(rig)
    border.partner["protection"] = {**key.settings, **settings}
    return border.start()


def test_xmlsec1_opens_what_leaves_and_the_gateway_opens_what_xmlsec1_made(rig, key):
    border = protected_border(rig, key)
    parts = [BINARY, bodies.info({"X-calling-user-id": ADA}), bodies.resource_lists(BOB)]
    answer = bodies.info({"X-called-party-id": BOB})
    arrived, response = relay(border.participating, traffic.message(multipart(*parts)), border.bravo,
                              body=key.protect(BRAVO, answer))
    assert ADA.encode() not in arrived.body and BOB.encode() not in arrived.body
    assert b"aes128-gcm" in arrived.body and f">{key.name}<".encode() in arrived.body
    assert meaning(key.open(ALPHA, arrived)) == meaning(parts)
    assert meaning(parts_of(response)) == meaning([answer])

    parts = [SDP, bodies.info({"X-calling-user-id": BOB}), bodies.resource_lists(ADA)]
    request = traffic.message(key.protect(BRAVO, *parts))
    arrived, response = relay(border.bravo, request, border.controlling, body=answer)
    assert meaning(parts_of(arrived)) == meaning(parts)
    assert meaning(key.open(ALPHA, response)) == meaning([answer])


def test_three_keys_through_two_gateways(rig, key):
    link = Link(rig, "udp", "tls")
    ends = []
    for number, (gateway, system) in enumerate([(link.alpha, rig.alpha), (link.bravo, rig.bravo)]):
        inside_key = SharedKey(rig, 0x20000001 + number)
        gateway.config["inside"]["protection"] = {**inside_key.settings, "receive_identity": system.psi()}
        gateway.config["partners"][0]["protection"] = key.settings
        ends.append((system, link.server(system), inside_key))
    link.start()
    for step, service in [("request", "mcptt"), ("response", "mcdata"), ("notify", "mcvideo")]:
        ends.reverse()
        (origin, sender, sender_key), (target, receiver, receiver_key) = ends
        info = traffic.migration_info(step, service=service)
        arrived, _ = relay(sender, traffic.message(sender_key.protect(origin.psi(), info), service), receiver)
        assert ADA.encode() not in arrived.body and VISITOR.encode() not in arrived.body
        assert meaning(receiver_key.open(target.gateway_uri, arrived)) == meaning([info])


def test_each_encryption_has_a_fresh_iv(rig, key):
    border = protected_border(rig, key)
    sent = b"".join(relay(border.participating, traffic.migration("response"), border.bravo)[0].body for _ in range(20))
    ivs = re.findall(rb"CipherValue>([\w+/]{16})", sent)
    assert len(set(ivs)) == len(ivs) >= 40


def test_a_wrong_or_missing_signature_gets_139(rig, key):
    border = protected_border(rig, key)
    encrypted = key.encrypt(BRAVO, REQUEST)
    info, signatures = key.sign(BRAVO, encrypted)
    for body in [encrypted,
                 multipart(Part(info.type, info.content.replace(b">1<", b">2<"), info.id), signatures),
                 multipart(info, bodies.resource_lists(ADA), signatures),
                 multipart(*SharedKey(rig, 0x30000001).sign(BRAVO, encrypted)),
                 key.protect(ALPHA, REQUEST)]:  # what the gateway itself might have sent, reflected
        assert border.assert_refused(border.bravo, traffic.message(body), 403, "integrity") == INTEGRITY
    border.gateway.wait_for_log("integrity", "bravo", "protection")
    relay(border.bravo, traffic.message(multipart(info, signatures)), border.participating)


def test_an_id_that_is_clear_or_will_not_decrypt_gets_140(rig, key):
    border = protected_border(rig, key)
    for info in [REQUEST, *(SharedKey(rig, key_id).encrypt(BRAVO, REQUEST) for key_id in (0x30000001, 0x30000002))]:
        request = traffic.message(multipart(*key.sign(BRAVO, info)))
        assert border.assert_refused(border.bravo, request, 403, "decryption") == DECRYPTION
    request = traffic.message(key.encrypt(BRAVO, REQUEST))
    assert border.assert_refused(border.charlie, request, 403, "decryption") == DECRYPTION


def test_confidentiality_without_integrity(rig, key):
    border = protected_border(rig, key, integrity=False)
    arrived, response = relay(border.bravo, traffic.message(key.encrypt(BRAVO, REQUEST)), border.participating,
                              body=REQUEST)
    assert meaning(parts_of(arrived)) == meaning([REQUEST])
    assert [part.type for part in parts_of(response)] == [REQUEST.type] and ADA.encode() not in response.body


def test_integrity_without_confidentiality(rig, key):
    border = protected_border(rig, key, confidentiality=False)
    arrived, response = relay(border.bravo, traffic.message(multipart(*key.sign(BRAVO, REQUEST))), border.participating,
                              body=REQUEST)
    assert arrived.body.count(REQUEST.content) == 1 and b"Signature" not in arrived.body
    assert [part.content for part in key.open(ALPHA, response)] == [REQUEST.content]


def test_what_is_stripped_or_hidden_is_so_within_the_encryption(rig, key):
    border = Border(rig)
    border.partner.update(protection=key.settings, strip_elements=["functional-alias-URI"])
    border.start()

    def info(controller, alias):
        return bodies.info({"X-request-uri": BOB, "X-controller-psi": controller, "functional-alias-URI": alias},
                           service="mcdata")

    request = traffic.message(info(rig.alpha.psi("controlling", "mcdata"), "sip:alias-1@alpha.example"), "mcdata")
    arrived, _ = relay(border.controlling, request, border.bravo)
    assert meaning(key.open(ALPHA, arrived)) == meaning([info(rig.alpha.public_psi("controlling", "mcdata"), None)])


def test_policy_reads_the_clear_ids(rig, key):
    border = protected_border(rig, key)
    stolen = traffic.migration_info("request", partner="sip:carol@charlie.example")
    border.assert_refused(border.bravo, traffic.message(key.protect(BRAVO, stolen)), 403, "foreign_identity")


def test_an_old_key_opens_and_the_new_one_protects(rig, key):
    new = SharedKey(rig, 0x30000002)
    border = protected_border(rig, new, old_keys=[key.settings])
    _, response = relay(border.bravo, traffic.message(key.protect(BRAVO, REQUEST)), border.participating, body=REQUEST)
    assert meaning(new.open(ALPHA, response)) == meaning([REQUEST])


def test_a_response_that_fails_its_protection_loses_those_parts(rig, key):
    border = protected_border(rig, key)
    _, response = relay(border.participating, traffic.group_call(ADA, BRAVO_GROUP), border.bravo,
                        body=multipart(SDP, bodies.info({"X-called-party-id": BOB})))
    assert parts_of(response) == [SDP]
    border.gateway.wait_for_metric("mcxgw_refusals_total", 1, partner="bravo", reason="integrity")


def test_protection_holds_within_a_dialog(rig, key):
    border = protected_border(rig, key)
    ours, theirs = establish(border.participating, traffic.group_call(ADA, BRAVO_GROUP), border.bravo)
    info = bodies.info({"X-calling-user-id": ADA})
    assert meaning(key.open(ALPHA, ours.tell(theirs, "INFO", info))) == meaning([info])
    border.assert_refused(border.bravo, theirs.request("INFO", info), 403, "integrity")


def test_without_a_key_a_signature_passes_unless_its_part_needs_an_edit(rig, key):
    border = Border(rig)
    border.partner["strip_elements"] = ["gw-access-network-info"]
    border.start()

    def signed(more):
        info = bodies.info({"X-request-uri": BRAVO_GROUP, "X-calling-user-id": ADA, **more})
        return traffic.message(multipart(*key.sign(ALPHA_GROUP, info)))

    request = signed({})
    assert relay(border.participating, request, border.bravo)[0].body == request.body
    border.assert_refused(border.participating, signed({"gw-access-network-info": "cell-7"}), 403, "not_allowed")
