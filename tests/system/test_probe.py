"""`mcxgw probe` tries a link step by step, and says at the first failure whose side it is on."""
import concurrent.futures
import re
import socket
import ssl

import pytest

from harness import Border, Link, mcxgw, sip


def probe(border, name="bravo"):
    return border.gateway.command("probe", name)


def steps(result):
    return re.findall(r"^  (\w+) +(ok|FAILED) ", result.stdout, re.MULTILINE)


def probe_answered(border, answer):
    """Probes while `answer` deals with the OPTIONS that bravo gets."""
    border.bravo.answers.clear()
    with concurrent.futures.ThreadPoolExecutor() as pool:
        running = pool.submit(probe, border)
        answer(border.bravo.receive("OPTIONS"))
        return running.result()


@pytest.mark.parametrize("transport, expected", [
    ("udp", ["OPTIONS"]), ("tcp", ["connection", "OPTIONS"]), ("tls", ["connection", "TLS", "OPTIONS"])])
def test_a_link_between_two_running_gateways_passes(rig, transport, expected):
    link = Link(rig, outside=transport).start()
    result = link.alpha.command("probe", "bravo")
    assert (result.returncode, steps(result)) == (0, [(step, "ok") for step in expected]), result.stdout
    assert "200 OK" in result.stdout


def test_every_hop_is_tried_and_a_closed_port_is_the_partners_to_open(rig):
    border = Border(rig)
    border.partner["next_hops"].insert(0, f"tcp://{rig.host(2)}:5060")
    result = probe(border)
    assert result.returncode == 1
    assert steps(result) == [("connection", "FAILED"), ("connection", "ok"), ("OPTIONS", "ok")]
    assert "connection refused" in result.stdout and "partner's side" in result.stdout and "1 of 2" in result.stdout


@pytest.mark.parametrize("fault, words", [
    ("expired", ["expired on", "partner's side"]),
    ("revoked", ["revoked", "partner's side", "partners[bravo].tls.crl"]),
    ("misnamed", ["names other.example, but we wanted gw.bravo.example", "partners[bravo].tls.names"]),
    ("foreign", ["unknown CA", "charlie-ca", "partners[bravo].tls.ca"])])
def test_a_bad_certificate_is_named_and_gets_no_request(rig, fault, words):
    authority = (rig.charlie if fault == "foreign" else rig.bravo).authority
    rig.bravo.certificate = authority.issue("other.example" if fault == "misnamed" else rig.bravo.gateway_name,
                                            (-9, -1) if fault == "expired" else (-1, 365))
    border = Border(rig, outside="tls")
    if fault == "revoked":
        border.partner["tls"]["crl"] = authority.crl(rig.bravo.certificate).name
    result = probe(border)
    assert (result.returncode, steps(result)) == (1, [("connection", "ok"), ("TLS", "FAILED")])
    assert all(word in result.stdout for word in words), result.stdout
    assert not border.bravo.received


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_a_partner_that_does_not_trust_us_is_told_apart(rig, version):
    border = Border(rig, outside="tls")
    border.bravo.close()
    border.bravo.credentials.authority = rig.charlie.authority
    border.bravo.credentials.version = version
    border.bravo.open()
    result = probe(border)
    assert result.returncode == 1
    assert "partner's side" in result.stdout and "certificate" in result.stdout.split("FAILED")[1]


def test_a_gateway_that_rejects_our_certificate_says_so(rig):
    link = Link(rig, outside="tls")
    link.bravo.config["partners"][0]["tls"]["names"] = ["other.example"]
    link.bravo.start()
    result = link.alpha.command("probe", "bravo")
    assert result.returncode == 1
    assert "rejected our certificate" in result.stdout and "outside.tls.certificate" in result.stdout


def test_a_port_without_tls_fails_the_handshake(rig):
    border = Border(rig, outside="tls")
    border.config["timers"]["handshake"] = "1s"
    rig.enter_context(socket.create_server((rig.host(2), 5061)))
    border.partner["next_hops"] = [f"tls://{rig.host(2)}:5061"]
    result = probe(border)
    assert (result.returncode, steps(result)) == (1, [("connection", "ok"), ("TLS", "FAILED")])
    assert "speaks TLS" in result.stdout


def test_silence_over_udp_names_the_address_to_admit(rig):
    border = Border(rig, outside="udp")
    border.config["timers"]["failover"] = "1s"
    border.bravo.answers.clear()
    result = probe(border)
    assert (result.returncode, steps(result)) == (1, [("OPTIONS", "FAILED")])
    assert "no answer" in result.stdout and f"admits {rig.alpha.outside}" in result.stdout
    assert len(border.bravo.messages) > 1


@pytest.mark.parametrize("status, exit_status", [(405, 0), (403, 1), (503, 1)])
def test_an_answer_passes_unless_it_turns_us_away(rig, status, exit_status):
    border = Border(rig)
    border.bravo.answers["OPTIONS"] = status
    result = probe(border)
    assert result.returncode == exit_status and str(status) in result.stdout


def test_a_peers_text_is_no_terminal_escape(rig):
    def answer(request):
        response = bytes(sip.response(request, 503, headers={"Warning": '399 x "MARK"'}))
        request.connection.write(response.replace(b"MARK", "\u009b2J\u202e\\\x1b[31m".encode()))

    result = probe_answered(Border(rig), answer)
    assert result.returncode == 1 and "FAILED" in result.stdout
    assert all(line.isascii() and line.isprintable() for line in result.stdout.split("\n"))


def test_a_name_is_looked_up(rig):
    border = Border(rig)
    with socket.create_server(("127.0.0.1", 0)) as unused:
        border.partner["next_hops"] = [f"tcp://localhost:{unused.getsockname()[1]}"]
        border.config["timers"]["failover"] = "1s"
        result = probe(border)
    assert steps(result) == [("DNS", "ok"), ("connection", "ok"), ("OPTIONS", "FAILED")]
    assert "localhost is at 127.0.0.1:" in result.stdout


def test_a_dead_resolver_fails_the_first_step(rig):
    border = Border(rig)
    border.config["dns"] = {"resolvers": [f"{rig.host(2)}:5353"]}
    border.partner["next_hops"] = ["tcp://gw.bravo.example"]
    result = probe(border)
    assert (result.returncode, steps(result)) == (1, [("DNS", "FAILED")])
    assert "dns.resolvers" in result.stdout


def test_wrong_usage_and_an_unknown_partner(rig):
    border = Border(rig)
    assert mcxgw("probe", "-c", border.gateway.write()).returncode == 2
    result = probe(border, "brvao")
    assert result.returncode == 1 and "did you mean `bravo`?" in result.stderr
