"""Starting, reloading and draining: signals, admin.socket and what systemd is told."""
import signal
import socket
import stat

import pytest

from harness import Border, Gateway, mcxgw, traffic, wait_for
from harness.errands import impersonate, migrate
from harness.waiting import PATIENCE


def socket_path(rig):
    return rig.directory / "alpha.sock"


def connect(rig):
    client = rig.enter_context(socket.socket(socket.AF_UNIX))
    client.connect(str(socket_path(rig)))
    client.settimeout(PATIENCE)
    return client


def one_line_failure(result, *words):
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1), result.stderr
    assert all(word in result.stderr for word in words), result.stderr


def hold_a_request(border):
    """A request that the gateway has forwarded, and a function that has it answered."""
    request = border.bravo.send(traffic.migration("request"))
    forwarded = border.participating.receive("MESSAGE")
    return request, lambda: border.participating.reply(forwarded)


def test_an_admin_port_in_use_is_one_line(rig):
    border = Border(rig)
    rig.enter_context(socket.create_server((rig.alpha.inside, 9464)))
    one_line_failure(border.gateway.command("run"), f"{rig.alpha.inside}:9464", "in use", "admin.listen")


def test_an_invalid_file_does_not_start(rig):
    border = Border(rig)
    border.partner["next_hop"] = border.partner.pop("next_hops")
    result = border.gateway.command("run")
    assert result.returncode == 1 and "alpha.yaml:" in result.stderr and "next_hops" in result.stderr


@pytest.mark.parametrize("command", ["reload", "drain", "status"])
def test_a_command_says_what_it_lacks(rig, command):
    gateway = Border(rig).gateway
    one_line_failure(gateway.command(command), "alpha.sock", "not running")
    one_line_failure(mcxgw(command, "-c", rig.directory / "absent.yaml"), "absent.yaml")
    del gateway.config["admin"]["socket"]
    one_line_failure(gateway.command(command), "not running" if command == "status" else "admin.socket")
    assert mcxgw(command).returncode == 2


def test_a_reload_says_what_changed_and_keeps_counters(rig, border):
    gateway = border.gateway
    migrate(border.participating, border.bravo)
    assert "no change" in gateway.command("reload").stdout
    gateway.config["partners"].pop()
    result = gateway.command("reload")
    assert result.returncode == 0 and "charlie" in result.stdout and "bravo" not in result.stdout
    assert gateway.metric("mcxgw_requests_total", partner="bravo") == 2
    assert "charlie" not in gateway.metrics().text


def test_a_reload_with_errors_prints_them_all_and_changes_nothing(border):
    gateway = border.gateway
    border.partner.update(enabled=False, rate="fast", colour="red")
    result = gateway.command("reload")
    assert result.returncode == 1 and "fast" in result.stderr and "colour" in result.stderr
    assert gateway.metric("mcxgw_config_last_reload_successful") == 0
    migrate(border.participating, border.bravo)
    del border.partner["rate"], border.partner["colour"]
    gateway.reload()
    assert gateway.metric("mcxgw_config_last_reload_successful") == 1
    assert border.bravo.ask(traffic.migration("request")).status == 403


@pytest.mark.parametrize("admin", ["admin:\n  socket: alpha.sock  # here", 'admin: {"socket": "alpha.sock", a: b}'])
def test_a_file_that_is_no_longer_yaml_still_leads_to_the_gateway(rig, border, admin):
    result = mcxgw("reload", "-c", rig.file("alpha.yaml", f"# socket: old.sock\nsystem: [\n\t}}\n{admin}\n"))
    assert result.returncode == 1 and "alpha.yaml:" in result.stderr
    assert border.gateway.metric("mcxgw_config_last_reload_successful") == 0


def test_what_needs_a_restart_is_named_and_nothing_is_applied(rig, border):
    border.partner["enabled"] = False
    border.config["outside"]["listen"] = [f"tcp://{rig.alpha.outside}:5070"]
    border.gateway.write()
    result = mcxgw("reload", "--socket", socket_path(rig))
    assert result.returncode == 1 and "outside.listen" in result.stderr and "restart" in result.stderr
    migrate(border.participating, border.bravo)


def test_sighup_reloads_and_a_request_in_flight_is_finished(border):
    request, answer = hold_a_request(border)
    border.config["log"] = {"format": "json"}
    border.gateway.write()
    for _ in range(20):
        border.gateway.process.signal(signal.SIGHUP)
    border.gateway.wait_for_log('"event":"reloaded"')
    answer()
    assert border.bravo.response_to(request).status == 200


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT, "drain"])
def test_a_drain_ends_with_the_last_response(rig, how):
    border = Border(rig)
    border.config["timers"]["drain"] = "600s"
    gateway = border.start().gateway
    request, answer = hold_a_request(border)
    if how == "drain":
        assert gateway.command("drain").returncode == 0
    else:
        gateway.process.signal(how)
    wait_for(lambda: gateway.get("/readyz")[0] == 503, "/readyz to fail")
    assert gateway.get("/healthz")[0] == 200
    assert border.bravo.ask(traffic.migration("request")).status == 503
    answer()
    assert border.bravo.response_to(request).status == 200
    assert gateway.process.wait() == 0
    assert not socket_path(rig).exists()


def test_a_drain_ends_at_its_deadline(border):
    hold_a_request(border)
    result = border.gateway.command("drain", "--wait")
    assert result.returncode == 0 and "Stopped" in result.stdout
    assert border.gateway.process.wait() == 0
    border.gateway.wait_for_log("timers.drain", "pending=1")


def test_a_second_signal_ends_a_drain(rig):
    border = Border(rig)
    border.config["timers"]["drain"] = "600s"
    process = border.start().gateway.process
    hold_a_request(border)
    process.signal(signal.SIGTERM)
    process.wait_for_log("draining")
    process.signal(signal.SIGTERM)
    assert process.wait() == 0
    process.wait_for_log("second signal", "pending=1")


def test_the_socket_is_private_and_replaced_only_when_stale(rig, border):
    assert stat.S_IMODE(socket_path(rig).stat().st_mode) == 0o600
    other = rig.bravo.configuration([rig.alpha])
    other["admin"]["socket"] = "alpha.sock"
    other["outside"]["listen"] = [f"tcp://{rig.host(2)}:5060"]
    rival = Gateway(rig, other)
    one_line_failure(rival.command("run"), "alpha.sock", "another process")
    border.gateway.reload()
    border.gateway.kill()
    border.gateway.start().reload()
    other["admin"]["socket"] = "bravo.secret"
    one_line_failure(rival.command("run"), "bravo.secret")
    assert (rig.directory / "bravo.secret").is_file()


def test_a_socket_may_have_a_long_path(rig):
    border = Border(rig)
    (rig.directory / ("deep" * 30)).mkdir()
    border.config["admin"]["socket"] = f"{'deep' * 30}/alpha.sock"
    assert "Reloaded" in border.start().gateway.command("reload").stdout


def test_stuck_or_foreign_clients_hold_up_nobody(rig, border):
    for _ in range(50):
        connect(rig).sendall(b"mcxgw/1 rel")
    for words in (b"mcxgw/2 drain\n", b"mcxgw/1 halt\n", b"\xff\n"):
        client = connect(rig)
        client.sendall(words)
        assert client.recv(100).startswith(b"mcxgw/1 failed\n")
    border.gateway.reload()
    impersonate(border.bravo)
    border.gateway.stop()


def test_systemd_is_told_each_state(rig):
    systemd = rig.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    systemd.bind(f"\0notify-{rig.prefix}")
    systemd.settimeout(PATIENCE)
    gateway = Border(rig).gateway.start(["env", f"NOTIFY_SOCKET=@notify-{rig.prefix}", "WATCHDOG_USEC=2000000"])
    states = iter(lambda: systemd.recv(100).decode(), None)
    changes = (state for state in states if state != "WATCHDOG=1")
    assert [next(states), next(states)] == ["READY=1", "WATCHDOG=1"]
    gateway.process.signal(signal.SIGHUP)
    assert next(changes).startswith("RELOADING=1\nMONOTONIC_USEC=")
    assert next(changes) == "READY=1"
    gateway.process.signal(signal.SIGTERM)
    assert next(changes) == "STOPPING=1"
    assert gateway.process.wait() == 0
