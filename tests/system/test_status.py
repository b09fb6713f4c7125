"""admin.listen, `mcxgw status` and the status page."""
import json
import socket

import pytest

from harness import Border, traffic, wait_for
from harness.browser import Browser
from harness.errands import OUTSIDER, impersonate, migrate
from harness.waiting import PATIENCE

HOSTILE_NAME = '</script><img src=x onerror="a">-&'


def status_of(gateway):
    result = gateway.command("status", "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def health_of(gateway):
    return {partner["name"]: partner["health"] for partner in status_of(gateway)["partners"]}


def watched_border(rig, **options):
    border = Border(rig, **options)
    border.config["timers"]["probe"] = "1s"
    return border


@pytest.mark.parametrize("by", ["socket", "http"])
def test_status_shows_links_traffic_and_refusals(rig, by):
    border = watched_border(rig, outside="tls")
    if by == "http":
        del border.config["admin"]["socket"]
    border.charlie.close()
    gateway = border.start().gateway
    migrate(border.participating, border.bravo)
    impersonate(border.bravo)
    wait_for(lambda: health_of(gateway) == {"bravo": "up", "charlie": "down"}, "both links' health")

    status = status_of(gateway)
    bravo = status["partners"][0]
    assert (status["version"], status["state"], status["system"]["name"]) == (1, "ready", "alpha")
    assert (bravo["forwarded"], bravo["refusals"]) == ({"exit": 1, "entry": 1}, {"exit": 0, "entry": 1})
    assert bravo["migrations"]["out"]["authorized"] == 1
    assert "outside.tls.certificate" in [certificate["key"] for certificate in status["certificates"]]

    tables = gateway.command("status").stdout
    assert ["bravo", "up", "1", "1", "1", "0", "1", "0", "0"] in [line.split() for line in tables.splitlines()]
    assert "foreign_identity" in tables and "\x1b" not in tables


def test_no_users_id_is_shown_unless_that_is_allowed(border):
    gateway = border.gateway
    migrate(border.participating, border.bravo)
    impersonate(border.bravo)
    border.bravo.ask(traffic.migration("request", primary="sip:secret-1@charlie.example"))
    border.participating.ask(traffic.migration("response", partner="tel:+15550100"))

    def shown():
        return gateway.get("/")[1] + gateway.get("/status.json")[1] + gateway.command("status").stdout

    assert len(status_of(gateway)["latest_refusals"]) == 3
    assert not [word for word in ("ada@", "visitor-7", "mallory", "secret-1", "15550100") if word in shown()]
    border.config["admin"]["show_ids"] = True
    gateway.reload()
    assert OUTSIDER.removeprefix("sip:") in shown()


def test_http_is_read_only_and_serves_no_file(border):
    gateway = border.gateway
    assert {gateway.get(path, method)[0] for path in ("/", "/metrics", "/drain")
            for method in ("POST", "PUT", "DELETE", "OPTIONS")} == {405}
    assert {gateway.get(path)[0] for path in ("/alpha.yaml", "/../alpha.secret", "/reload")} == {404}
    assert gateway.get("/metrics?x=1", "HEAD") == (200, "")
    assert gateway.get("/readyz") == (200, "ready\n")


def test_http_withstands_what_is_not_http(rig, border):
    with socket.create_connection((rig.alpha.inside, 9464), timeout=PATIENCE) as client:
        client.sendall(b"\x16\x03\x01\xff\r\n\r\n")
        assert client.recv(100).startswith(b"HTTP/1.1 400 ")
    with socket.create_connection((rig.alpha.inside, 9464), timeout=PATIENCE) as client, pytest.raises(ConnectionError):
        client.sendall(b"GET /" + b"x" * 50_000_000)
    assert border.gateway.get("/healthz")[0] == 200


def test_http_listens_on_ipv6(rig):
    if not socket.has_dualstack_ipv6():
        pytest.skip("this machine has no IPv6")
    with socket.create_server(("::1", 0), family=socket.AF_INET6) as free:
        port = free.getsockname()[1]
    border = Border(rig)
    border.config["admin"] = {"listen": f"[::1]:{port}"}
    assert status_of(border.start().gateway)["state"] == "ready"


def test_slow_clients_hold_up_neither_sip_nor_other_clients(rig, border):
    clients = [rig.enter_context(socket.create_connection((rig.alpha.inside, 9464))) for _ in range(100)]
    for client in clients:
        client.sendall(b"GET /metrics HTTP/1.1\r\nHost")
    migrate(border.participating, border.bravo)
    assert border.gateway.metric("mcxgw_requests_total") == 2
    border.gateway.stop()


@pytest.mark.heavy
def test_the_page_follows_traffic_a_link_and_the_gateway(rig):
    border = watched_border(rig, outside="tls")
    border.config["partners"][1]["name"] = HOSTILE_NAME
    gateway = border.start().gateway
    origin = f"http://{border.config['admin']['listen']}/"
    browser = Browser(rig)
    browser.resize(1600, 900)
    browser.open(origin)
    browser.wait_for_text("#verdict", "All links up")
    assert browser.texts("#partners h3") == ["bravo", HOSTILE_NAME] and not browser.texts("img")

    wait_for(lambda: migrate(border.participating, border.bravo) or browser.texts("#wires .flow"), "traffic on a wire")
    impersonate(border.bravo)
    browser.wait_for_text("#refusals", "403 foreign_identity")
    border.bravo.close()
    browser.wait_for_text("#partners .card.down h3", "bravo")
    assert browser.texts("#verdict") == ["1 link down"] and len(browser.texts("#wires .down")) == 1

    for width in (1600, 360):
        browser.resize(width, 900)
        browser.screenshot(rig.directory / f"status-{width}.png")
        assert browser.evaluate("document.documentElement.scrollWidth") <= width
    assert not browser.reported("Runtime.exceptionThrown") and not browser.reported("Log.entryAdded")
    assert all(sent["request"]["url"].startswith((origin, "data:"))
               for sent in browser.reported("Network.requestWillBeSent"))

    gateway.stop()
    browser.wait_for_text("#verdict", "Gateway not answering")
    gateway.start()
    browser.wait_for_text("#verdict", "1 link down")
