"""What a reload, or a want of descriptors, leaves alone."""
import concurrent.futures
import signal

from harness import Border, establish, relay, traffic, wait_for
from harness.traffic import ADA, ALPHA_GROUP, BOB, CAROL, migration


def test_repeated_and_invalid_reloads_under_traffic_lose_nothing(rig):
    border = Border(rig, "udp", "tls").start()
    border.participating.answers["MESSAGE"] = 200
    caller, callee = establish(border.bravo, traffic.group_call(BOB, ALPHA_GROUP), border.controlling)

    def reload_often():
        for number in range(10):
            border.partner.update(enabled=False, rate="fast")
            assert border.gateway.command("reload").returncode == 1
            border.partner.update(enabled=True, rate=100_000 + number)
            border.gateway.reload()

    with concurrent.futures.ThreadPoolExecutor() as pool:
        reloading, statuses = pool.submit(reload_often), []
        while not reloading.done() and len(statuses) < 10_000:
            statuses.append(border.bravo.ask(migration("request")).status)
        reloading.result()
    assert set(statuses) == {200}
    assert border.gateway.metric("mcxgw_requests_total", kind="migration_request") == len(statuses)
    assert len(border.bravo.connections) <= 2 and not border.bravo.connections[0].closed
    callee.tell(caller, "BYE")


def test_a_disabled_partner_gets_nothing_new_and_the_others_keep_what_they_have(rig):
    border = Border(rig, "tcp", "tls")
    border.config["timers"]["probe"] = "200ms"
    gateway = border.start().gateway
    relay(border.charlie, migration("request", ADA, CAROL), border.participating)
    relay(border.participating, migration("response", ADA, CAROL), border.charlie)
    connections = list(border.charlie.connections)
    in_flight = border.participating.send(migration("response"))
    arrived = border.bravo.receive("MESSAGE")

    border.partner["enabled"] = False
    gateway.reload()
    border.bravo.reply(arrived)
    assert border.participating.response_to(in_flight).status == 200
    border.assert_refused(border.participating, migration("response"), 403, "not_allowed")
    border.assert_refused(border.bravo, migration("request"), 403, "not_allowed")

    relay(border.participating, migration("response", ADA, CAROL), border.charlie)
    assert border.charlie.connections == connections and not any(each.closed for each in connections)
    assert gateway.metric("mcxgw_next_hop_up", peer="charlie") == 1
    assert gateway.metric("mcxgw_requests_total", partner="charlie") == 3
    assert gateway.log.count("next hop is up peer=charlie") == 1


def test_out_of_descriptors_it_serves_on_and_recovers(rig):
    border = Border(rig)
    border.gateway.start(["prlimit", "--nofile=64"])
    border.assert_serving()
    crowd = [border.charlie.connect() for _ in range(80)]
    border.gateway.wait_for_log("open files")
    border.assert_serving()
    border.gateway.process.signal(signal.SIGHUP)
    border.assert_serving()

    for connection in crowd:
        connection.close()
    wait_for(border.gateway.is_ready, "the admin port to answer again")
    border.charlie.connect()
    relay(border.charlie, migration("request", ADA, CAROL), border.participating)
    border.gateway.reload()
