"""Wrong usage, `check`, and what stops `run` from starting."""
import codecs
import re
import socket

import pytest

from harness import Border, Gateway, mcxgw


@pytest.fixture
def gateway(rig):
    return Gateway(rig, rig.alpha.configuration([rig.bravo], outside="tls"))


@pytest.mark.parametrize("words", ["", "dance", "run", "check", "run -c", "check -c a.yaml --dance",
                                   "explain -c a.yaml", "demo --dance", "probe", "lab --dance"])
def test_wrong_usage_exits_2_with_the_right_usage(words):
    result = mcxgw(*words.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert "usage" in result.stderr.lower()


def test_help_and_version_are_results():
    result = mcxgw("--help")
    assert (result.returncode, result.stderr) == (0, "")
    for command in ["run", "check", "demo", "explain", "lab", "probe", "init", "status", "reload", "drain"]:
        assert command in result.stdout
        assert mcxgw(command, "--help").returncode == 0
    assert re.search(r"\d+\.\d+\.\d+", mcxgw("--version").stdout)


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_file_that_cannot_be_read_is_named(rig, command):
    for path in rig.directory / "absent.yaml", rig.directory:
        result = mcxgw(command, "-c", path)
        assert result.returncode == 1 and str(path) in result.stderr.splitlines()[0]


@pytest.mark.parametrize("command", ["check", "run"])
def test_every_error_comes_at_once_with_its_place_and_remedy(gateway, command):
    partner = gateway.config["partners"][0]
    partner["nexthops"] = partner.pop("next_hops")
    partner["services"] = ["mcppt"]
    gateway.config["timers"]["failover"] = "soon"
    gateway.config["inside"]["accept_from"] = ["10.0.0.0/33"]
    result = gateway.command(command)
    assert result.returncode == 1 and "\x1b" not in result.stderr

    path = gateway.write()
    for value, remedy in [("nexthops", "next_hops"), ("mcppt", "mcptt"), ("soon", ""), ("10.0.0.0/33", "")]:
        line, text = next((number, text) for number, text in enumerate(path.read_text().splitlines(), 1)
                          if value in text)
        assert re.search(f"^{path}:{line}:{text.index(value) + 1}: .*{value}.*{remedy}", result.stderr, re.M), value


@pytest.mark.parametrize("settings, word", [({"allow": ["migration-in"]}, "calls"), ({"allow": ["calls"]}, "messages")])
def test_a_warning_leaves_the_status_0(gateway, settings, word):
    gateway.config["partners"][0].update(settings)
    result = gateway.command("check")
    assert result.returncode == 0 and re.search(f"(?i)warning.*{word}", result.stderr + result.stdout)


def test_a_file_reads_the_same_however_an_editor_saved_it(rig, gateway):
    gateway.config["partners"][0]["allow"] = ["calls"]  # so that the result has a line and a column in it
    path = gateway.write()
    text = "# Zoë's gateway\n" + path.read_text()
    windows = text.replace("\n", "\r\n")
    results = []
    for saved in [text.encode(), windows.encode("utf-8-sig"), windows.encode("utf-16"), windows.encode("cp1252"),
                  codecs.BOM_UTF16_BE + text.encode("utf-16-be"), text.rstrip().encode()]:
        result = mcxgw("check", "-c", rig.file(path.name, saved), cwd="/")
        results.append((result.returncode, result.stdout, result.stderr))
    assert results == [(0, *results[0][1:])] * len(results)


def test_check_opens_no_socket(border):
    assert border.gateway.command("check").returncode == 0
    border.assert_serving()


@pytest.mark.parametrize("transport, kind", [("udp", socket.SOCK_DGRAM), ("tcp", socket.SOCK_STREAM)])
def test_a_port_in_use_is_named(rig, transport, kind):
    gateway = Border(rig, inside=transport).gateway
    with socket.socket(socket.AF_INET, kind) as squatter:
        squatter.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        squatter.bind((rig.alpha.inside, 5060))
        if transport == "tcp":
            squatter.listen()
        result = gateway.command("run", timeout=20)
    assert result.returncode == 1
    assert re.search(f"{rig.alpha.inside}:5060.*in use", result.stderr), result.stderr


def test_a_second_gateway_on_the_same_file_leaves_the_first_alone(border):
    assert border.gateway.command("run", timeout=20).returncode == 1
    border.gateway.reload()
    border.assert_serving()


def test_a_faulty_certificate_or_key_fails_check_by_name(rig, gateway):
    good, expired = rig.alpha.certificate, rig.alpha.authority.issue(rig.alpha.gateway_name, days=(-9, -1))
    for settings, name, cause in [({"certificate": "absent.pem"}, "absent.pem", "no such file|not exist"),
                                  ({"certificate": rig.file("junk.pem", "junk").name}, "junk.pem", "PEM|certificate"),
                                  ({"key": rig.file("junk.key", "junk").name}, "junk.key", "PEM|key"),
                                  ({"key": expired.key_path.name}, expired.key_path.name, "match|belong|not the key"),
                                  (expired.settings, expired.path.name, "expired")]:
        gateway.config["outside"]["tls"] = {**good.settings, **settings}
        result = gateway.command("check")
        assert result.returncode == 1 and name in result.stderr and re.search(f"(?i){cause}", result.stderr), name


def test_a_certificate_close_to_expiry_is_a_warning(rig, gateway):
    certificate = rig.alpha.authority.issue(rig.alpha.gateway_name, days=(-1, 3))
    gateway.config["outside"]["tls"] = certificate.settings
    result = gateway.command("check")
    assert result.returncode == 0
    assert re.search(f"(?i)warning.*{certificate.path.name}.*expire", result.stderr + result.stdout)
