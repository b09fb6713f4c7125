"""Mutual TLS: who gets in, whom the gateway trusts on its way out, and what a reload changes."""
import re
import signal
import socket
import ssl

import pytest

from harness import Border, Message, Peer, establish, relay, traffic, wait_for
from harness.pki import FAULTY_CERTIFICATES, Credentials
from harness.traffic import ADA, ALPHA_GROUP, BOB, BRAVO_GROUP, CAROL
from harness.waiting import PATIENCE

each_version = pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3], ids=["1.2", "1.3"])


def show(peer, certificate):
    """Makes a peer show another certificate from now on."""
    peer.close()
    peer.credentials.certificate = certificate
    peer.open()


def assert_turned_away(peer):
    try:
        connection = peer.connect()
    except OSError:
        return
    # Under TLS 1.3 a client's handshake ends before the server has judged it.
    connection.write(bytes(peer.stamp(traffic.migration("request"))))
    connection.wait_until_closed()
    assert not connection.received


@each_version
def test_both_sides_in_both_directions(rig, version):
    border = Border(rig, "tls", "tls")
    for peer in border.peers:
        peer.credentials.version = version
        show(peer, peer.credentials.certificate)
    border.start().assert_serving()
    for peer in border.bravo, border.participating:
        assert {connection.certificate for connection in peer.connections} == {rig.alpha.certificate.der}
    assert border.bravo.requests()[0]["Via"].startswith("SIP/2.0/TLS ")
    expiries = border.gateway.metrics().series("mcxgw_certificate_expiry_timestamp_seconds")
    assert rig.alpha.certificate.expiry in [value for _, value in expiries]


CAUSES = {"missing": "no certificate", "expired": "expired", "not yet valid": "not (yet )?valid", "revoked": "revoked",
          "misnamed": "name", "named as another partner": "name|CA", "from another partner's CA": "name|CA",
          "from an unknown CA": "CA|authority"}


@pytest.mark.parametrize("fault", FAULTY_CERTIFICATES)
def test_a_faulty_certificate_is_turned_away_with_its_cause(rig, fault):
    border = Border(rig, outside="tls")
    certificate = FAULTY_CERTIFICATES[fault](rig)
    border.partner["tls"]["crl"] = rig.bravo.authority.crl().name
    border.start()
    impostor = Peer(rig, "tls", rig.stranger, rig.alpha.outside,
                    Credentials(certificate, rig.alpha.authority, rig.alpha.gateway_name))
    for impostor.credentials.version in ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3:
        assert_turned_away(impostor)
    border.gateway.wait_for_metric("mcxgw_refusals_total", 2, reason="unknown_source")
    assert re.search(CAUSES[fault], border.gateway.wait_for_log(rig.stranger))
    border.assert_serving()


def test_a_certificate_counts_only_on_its_own_side_and_within_accept_from(rig):
    border = Border(rig, "tls", "tls")
    border.partner["accept_from"] = [rig.bravo.outside]
    border.start()
    assert_turned_away(Peer(rig, "tls", rig.stranger, rig.alpha.outside, border.bravo.credentials))
    assert_turned_away(Peer(rig, "tls", rig.alpha.inside_host(4), rig.alpha.inside, border.bravo.credentials))
    assert_turned_away(Peer(rig, "tls", rig.alpha.inside_host(5), rig.alpha.outside, border.participating.credentials))
    assert_turned_away(Peer(rig, "tls", rig.host(2), rig.alpha.inside, border.participating.credentials))
    border.assert_serving()


def test_an_address_does_not_stand_in_for_a_certificate(rig):
    border = Border(rig, outside="tls")
    border.config["outside"]["listen"].append(f"tcp://{rig.alpha.outside}:5060")
    border.partner["accept_from"] = [rig.bravo.outside]
    border.start()
    assert_turned_away(Peer(rig, "tcp", rig.bravo.outside, rig.alpha.outside))


def test_one_partners_hop_may_not_show_anothers_certificate(rig):
    border = Border(rig, outside="tls")
    show(border.bravo, rig.charlie.certificate)
    border.start()
    relay(border.bravo, traffic.migration("request", ADA, CAROL), border.participating)  # as charlie, from there
    border.assert_refused(border.participating, traffic.migration("response"), 500, "unreachable")


class ByServerName:
    """The credentials of a host that serves several partners."""

    def __init__(self, credentials):
        self._credentials = credentials

    def context(self, server):
        def choose(tls, name, _):
            tls.context, tls.name = self._credentials[name].context(server), name
        context = next(iter(self._credentials.values())).context(server)
        context.sni_callback = choose
        return context


def test_two_partners_behind_one_address_and_port(rig):
    border = Border(rig, outside="tls")
    shared = Peer(rig, "tls", rig.host(2), rig.alpha.outside, ByServerName(
        {rig.bravo.gateway_name: border.bravo.credentials, rig.charlie.gateway_name: border.charlie.credentials}))
    for partner in border.config["partners"]:
        partner["next_hops"] = [shared.address]
    border.start()
    for system in [rig.bravo, rig.charlie] * 2:
        arrived, _ = relay(border.participating, traffic.migration("response", ADA, f"sip:v@{system.domain}"), shared)
        assert arrived.connection.tls.name == system.gateway_name
    assert len({found.connection for found in shared.requests()}) == 2


def test_a_partner_may_be_shown_a_certificate_of_its_own(rig):
    border = Border(rig, outside="tls")
    special = rig.alpha.authority.issue(rig.alpha.gateway_name)
    border.partner["tls"].update(special.settings)
    border.start()
    for user, peer, certificate in [(BOB, border.bravo, special), (CAROL, border.charlie, rig.alpha.certificate)]:
        arrived, _ = relay(border.participating, traffic.migration("response", ADA, user), peer)
        assert arrived.connection.certificate == certificate.der


@each_version
def test_a_resumed_session_keeps_its_identity_and_is_judged_again(rig, version):
    border = Border(rig, outside="tls").start()
    border.participating.answers["MESSAGE"] = 200
    border.bravo.credentials.version = version
    context = border.bravo.credentials.context(server=False)

    def ask(visitor, session=None):
        plain = socket.create_connection(border.bravo.gateway, PATIENCE, (rig.charlie.outside, 0))
        with context.wrap_socket(plain, server_hostname=rig.alpha.gateway_name, session=session) as tls:
            tls.sendall(bytes(border.bravo.stamp(traffic.migration("request", ADA, visitor))))
            response, _ = Message.take(tls.recv(4096))
            if not response:
                raise ConnectionResetError
            return response.status, tls.session, tls.session_reused

    status, session, _ = ask(BOB)
    assert status == 200
    assert ask(BOB, session)[::2] == (200, True)
    assert ask(CAROL, session)[::2] == (403, True)
    border.partner["tls"]["crl"] = rig.bravo.authority.crl(rig.bravo.certificate).name
    border.gateway.reload()
    with pytest.raises((ssl.SSLError, ConnectionError)):
        ask(BOB, session)


def test_a_certificate_swapped_in_mid_call_and_then_one_with_the_wrong_key(rig):
    border = Border(rig, outside="tls").start()
    caller, callee = establish(border.bravo, traffic.group_call(BOB, ALPHA_GROUP), border.controlling)
    first_connection = border.bravo.connection
    old, new = rig.alpha.certificate, rig.alpha.authority.issue(rig.alpha.gateway_name, days=(-1, 500))
    old.path.write_bytes(new.path.read_bytes())
    old.key_path.write_bytes(new.key_path.read_bytes())
    border.gateway.process.signal(signal.SIGHUP)
    wait_for(lambda: border.charlie.connect().certificate == new.der, "the new certificate")
    caller.tell(callee, "INFO")

    old.path.write_bytes(rig.alpha.authority.issue(rig.alpha.gateway_name).path.read_bytes())
    border.gateway.process.signal(signal.SIGHUP)
    border.gateway.wait_for_metric("mcxgw_config_last_reload_successful", 0)
    border.gateway.wait_for_log(old.key_path.name)
    assert border.charlie.connect().certificate == new.der
    callee.tell(caller, "BYE")
    assert not first_connection.closed


def test_a_new_revocation_closes_that_partners_connections_alone(rig):
    border = Border(rig, outside="tls")
    border.partner["tls"]["crl"] = rig.bravo.authority.crl().name
    border.start().assert_serving()
    relay(border.charlie, traffic.migration("request", ADA, CAROL), border.participating)
    revoked, kept = list(border.bravo.connections), border.charlie.connection

    rig.bravo.authority.crl(rig.bravo.certificate)
    border.gateway.process.signal(signal.SIGHUP)
    for connection in revoked:
        connection.wait_until_closed()
    assert_turned_away(border.bravo)
    border.assert_refused(border.participating, traffic.group_call(ADA, BRAVO_GROUP), 500, "unreachable")
    relay(border.charlie, traffic.migration("request", ADA, CAROL), border.participating)
    assert border.charlie.connection is kept
