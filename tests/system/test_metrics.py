"""The metrics page, and the other things that admin.listen serves."""
import subprocess

from harness import Border, relay, sip, traffic

LABELS = {
    "mcxgw_requests_total": {"direction", "partner", "service", "kind", "outcome"},
    "mcxgw_refusals_total": {"direction", "partner", "reason"},
    "mcxgw_responses_total": {"direction", "partner", "class"},
    "mcxgw_migrations_total": {"partner", "service", "flow", "result"},
    "mcxgw_migration_duration_seconds_count": {"partner", "flow"},
    "mcxgw_processing_seconds_count": set(),
    "mcxgw_next_hop_up": {"peer", "address"},
}
PRESENT = ["mcxgw_transactions", "mcxgw_connections", "mcxgw_certificate_expiry_timestamp_seconds", "mcxgw_build_info",
           "mcxgw_config_last_reload_successful", "process_resident_memory_bytes", "process_cpu_seconds_total"]


def test_every_metric_is_there_with_its_labels(rig):
    border = Border(rig, outside="tls").start()
    border.assert_serving()
    border.assert_refused(border.charlie, traffic.migration("request"), 403, "foreign_identity")
    metrics = border.gateway.metrics()
    for name, labels in LABELS.items():
        assert {frozenset(found) for found, _ in metrics.series(name)} == {frozenset(labels)}, name
    assert [name for name in PRESENT if not metrics.series(name)] == []
    assert metrics.value("mcxgw_connections") >= 4
    assert metrics.value("mcxgw_config_last_reload_successful") == 1
    assert metrics.value("mcxgw_processing_seconds_sum") > 0


def test_no_message_adds_a_series_and_no_name_breaks_the_page(rig):
    border = Border(rig)
    border.partner["name"] = name = 'north-east "fire" \\ rescue'
    border.start()
    relay(border.bravo, traffic.migration("request"), border.participating)

    def series_after(numbers):
        for number in numbers:
            method = border.bravo.send(sip.request(f"METHOD{number}", rig.alpha.gateway_uri))
            domain = border.participating.send(traffic.migration("response", partner=f"sip:v@d{number}.example"))
        assert (border.bravo.response_to(method).status, border.participating.response_to(domain).status) == (405, 403)
        border.gateway.wait_for_metric("mcxgw_refusals_total", 2 * numbers.stop)
        return [sample[:2] for sample in border.gateway.metrics().samples if "next_hop_up" not in sample[0]]

    assert series_after(range(1)) == series_after(range(1, 1000))
    assert border.gateway.metric("mcxgw_requests_total", partner=name, outcome="forwarded") == 1
    check = subprocess.run(["promtool", "check", "metrics"], input=border.gateway.metrics().text, text=True,
                           capture_output=True)
    assert check.returncode == 0, check.stderr


def test_it_is_ready_whatever_the_health_of_its_hops(rig):
    border = Border(rig)
    for peer in border.peers:
        peer.close()
    border.config["timers"]["probe"] = "200ms"
    gateway = border.start().gateway
    gateway.wait_for_metric("mcxgw_next_hop_up", 0)
    assert [gateway.get(path)[0] for path in ["/healthz", "/readyz", "/nothing"]] == [200, 200, 404]
