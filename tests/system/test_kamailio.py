"""Kamailio as a partner over mutual TLS, and as a record-routing proxy inside."""
import pytest

from harness import Border, Gateway, Peer, establish, relay, traffic
from harness.border import server
from harness.kamailio import Kamailio
from harness.pki import FAULTY_CERTIFICATES
from harness.system import address

pytestmark = pytest.mark.heavy


def tls_settings(rig, certificate):
    shown = f"certificate = {certificate.path}\nprivate_key = {certificate.key_path}\n" if certificate else ""
    verified = f"verify_certificate = yes\nrequire_certificate = yes\nca_list = {rig.alpha.authority.path}\n"
    as_server = "method = TLSv1.2+\n" + shown + verified
    if not certificate:
        # It insists on having one as a server, but under an anonymous cipher it shows none.
        unused = rig.bravo.certificate
        as_server = (f"method = TLSv1.2\ncertificate = {unused.path}\nprivate_key = {unused.key_path}\n"
                     "cipher_list = aNULL:@SECLEVEL=0\n")
    return rig.file("tls.cfg", f"[server:default]\n{as_server}[client:default]\nmethod = TLSv1.2+\n{shown}{verified}")


def link_with_kamailio(rig, certificate):
    """Alpha's gateway, alpha's server, and the server behind a Kamailio that shows `certificate`."""
    config = rig.alpha.configuration([rig.bravo, rig.charlie], "udp", "tls")
    config["partners"][0]["tls"]["crl"] = rig.bravo.authority.crl().name
    ours = server(rig, rig.alpha, "udp", rig.alpha.participating)
    theirs = Peer(rig, "udp", rig.bravo.participating, rig.bravo.outside)
    Kamailio(rig, "partner", rig.bravo.outside, ["udp", "tls"], tls_settings=tls_settings(rig, certificate),
             server=f"sip:{theirs.sent_by}", gateway=f"sip:{rig.alpha.outside}:5061;transport=tls")
    return Gateway(rig, config).start(), ours, theirs


def test_a_user_migrates_through_kamailio(rig):
    _, ours, theirs = link_with_kamailio(rig, rig.bravo.certificate)
    for entering, leaving in [("request", "response"), ("notify", "deauthorization")]:
        arrived, _ = relay(theirs, traffic.migration(entering), ours)
        assert (arrived.uri, arrived.body) == (rig.alpha.psi(), traffic.migration_info(entering).content)
        arrived, _ = relay(ours, traffic.migration(leaving), theirs)
        assert (arrived.uri, arrived.body) == (rig.bravo.gateway_uri, traffic.migration_info(leaving).content)
        assert arrived["Verified-Peer"] == rig.alpha.gateway_name


@pytest.mark.parametrize("fault", FAULTY_CERTIFICATES)
def test_a_faulty_certificate_gets_nothing_through_either_way(rig, fault):
    gateway, ours, theirs = link_with_kamailio(rig, FAULTY_CERTIFICATES[fault](rig))
    assert ours.ask(traffic.migration("response")).status == 500
    assert theirs.ask(traffic.migration("request")).status >= 400
    assert not ours.requests() and not theirs.requests()
    gateway.wait_for_metric("mcxgw_refusals_total", 1, reason="unreachable", partner="bravo")
    assert gateway.metric("mcxgw_refusals_total", reason="unknown_source") >= 1


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("direction", ["entry", "exit"])
def test_a_record_routing_core_stays_on_the_path(rig, transport, direction):
    border = Border(rig, inside=transport)
    core = rig.alpha.inside_host(4)
    ours = Peer(rig, transport, rig.alpha.inside_host(5), core)
    for entry in border.config["servers"]:
        entry["next_hops"] = [address(transport, core)]
    Kamailio(rig, "core", core, [transport], server=f"sip:{ours.sent_by};transport={transport}",
             gateway=f"sip:{rig.alpha.inside};transport={transport}", gateway_host=rig.alpha.inside)
    border.start()

    if direction == "entry":
        outer, inner = establish(border.bravo, traffic.group_call(traffic.BOB, traffic.ALPHA_GROUP), ours)
    else:
        inner, outer = establish(ours, traffic.group_call(traffic.ADA, traffic.BRAVO_GROUP), border.bravo)
    assert inner.tell(outer, "INFO")["Passed-Core"]
    border.gateway.kill()
    border.gateway.start()
    assert outer.tell(inner, "BYE")["Passed-Core"]
    assert all(request["Passed-Core"] for request in ours.requests() + border.bravo.requests())
    assert core.encode() not in border.bravo.received
