"""SIPp plays the MC servers of two systems, through two gateways. The scenarios check what each receives."""
import pytest

from harness import Link, wait_for
from harness.sipp import Sipp

FLOWS = 5
each_transport = pytest.mark.parametrize("transport", ["udp", "tcp"])


def play(rig, transport, starter, answerer, options=()):
    """Runs two scenarios against each other. Each is given as (scenario, system, function)."""
    def sipp(scenario, system, function, **more):
        return Sipp(rig, scenario, transport, getattr(system, function), system.inside, **more)

    answering = sipp(*answerer)
    link = Link(rig, transport, transport).start()
    sipp(*starter, calls=FLOWS, options=options).assert_every_call_passed()
    answering.stop_calling()
    answering.assert_every_call_passed()
    for gateway in link.alpha, link.bravo:
        assert gateway.metric("mcxgw_refusals_total") == 0
    return link


@each_transport
def test_a_user_migrates(rig, transport):
    # A Call-ID that names no inside host crosses unchanged, so that both ends can tell one flow from another.
    link = play(rig, transport, ("migration-partner", rig.bravo, "participating"),
                ("migration-primary", rig.alpha, "participating"), ["-cid_str", "flow-%u"])

    for gateway, partner, flow, asks, tells in [(link.alpha, "bravo", "out", "entry", "exit"),
                                                (link.bravo, "alpha", "in", "exit", "entry")]:
        labels = {"partner": partner, "service": "mcptt"}
        for kind, direction in [("migration_request", asks), ("migration_response", tells),
                                ("authorisation_notify", asks), ("deauthorization", tells)]:
            gateway.wait_for_metric("mcxgw_requests_total", FLOWS, kind=kind, direction=direction, outcome="forwarded",
                                    **labels)
        for result in ["authorized", "completed", "deauthorized"]:
            gateway.wait_for_metric("mcxgw_migrations_total", FLOWS, flow=flow, result=result, **labels)
        gateway.wait_for_metric("mcxgw_responses_total", 4 * FLOWS, partner=partner, class_="2xx")
        assert gateway.metric("mcxgw_requests_total") == 4 * FLOWS
        assert gateway.metric("mcxgw_migrations_total") == 3 * FLOWS


@each_transport
def test_a_functional_alias_subscription(rig, transport):
    link = play(rig, transport, ("subscription-subscriber", rig.alpha, "participating"),
                ("subscription-notifier", rig.bravo, "participating"))
    for direction in ["exit", "entry"]:
        link.alpha.wait_for_metric("mcxgw_requests_total", 2 * FLOWS, kind="subscription", service="mcdata",
                                   direction=direction)
    link.alpha.wait_for_metric("mcxgw_responses_total", 4 * FLOWS, class_="2xx")


@each_transport
def test_ip_connectivity_to_a_functional_alias(rig, transport):
    link = play(rig, transport, ("ipconn-caller", rig.alpha, "participating"),
                ("ipconn-controller", rig.bravo, "controlling"))
    link.alpha.wait_for_metric("mcxgw_responses_total", FLOWS, partner="bravo", class_="3xx")


@pytest.mark.heavy
@pytest.mark.lengthy
def test_no_established_call_is_lost_when_each_gateway_is_killed(rig):
    link = Link(rig, "udp", "udp")
    for gateway in link.alpha, link.bravo:
        gateway.config["timers"].update(ringing="5s", probe="1h")
    link.start()
    callee = Sipp(rig, "call-callee", "udp", rig.bravo.controlling, rig.bravo.inside)
    caller = Sipp(rig, "call-caller", "udp", rig.alpha.participating, rig.alpha.inside, calls=2000,
                  options=["-r", 200, "-l", 2000])

    def still_up():
        ended = caller.notes("ended") | callee.notes("ended")
        return caller.notes("established") - ended

    def wait_for_calls(count):
        wait_for(lambda: len(caller.notes("established")) >= count, f"{count} calls")

    for count, gateway in [(330, link.alpha), (660, link.bravo)]:
        wait_for_calls(count)
        gateway.kill()
        assert still_up()
        gateway.start()
    wait_for_calls(1000)
    caller.stop_calling()

    wait_for(lambda: not still_up(), lambda: f"these calls to end: {sorted(still_up())}")
    assert len(caller.notes("ended")) > 400 and len(callee.notes("ended")) > 400
    caller.kill()
    callee.kill()
    for gateway in link.alpha, link.bravo:
        # A call that was still ringing when its gateway died is cancelled in vain.
        assert not [line for line in gateway.log.splitlines() if "bad_token" in line and "method=CANCEL" not in line]
        gateway.wait_for_metric("mcxgw_transactions", 0, timeout=120)
