"""Calls and subscriptions, from their first request to their last."""
import pytest

from harness import Border, Dialog, bodies, establish, relay, sip, traffic
from harness.border import partner, server
from harness.traffic import ADA, ALPHA_GROUP, BOB, BRAVO_GROUP

each_direction = pytest.mark.parametrize("direction", ["entry", "exit"])


def call(border, direction):
    """A caller, its INVITE, and the callee."""
    if direction == "entry":
        return border.bravo, traffic.group_call(BOB, ALPHA_GROUP), border.controlling
    return border.participating, traffic.group_call(ADA, BRAVO_GROUP), border.bravo


def ring(caller, invite, callee):
    caller.send(invite)
    arrived = callee.receive("INVITE")
    callee.reply(arrived, 180)
    caller.response_to(invite, 180)
    return arrived


def cancel(caller, invite, callee):
    """Rings and cancels. Gives the INVITE, the CANCEL and the ACK as the callee got them."""
    arrived = ring(caller, invite, callee)
    assert caller.ask(sip.hop_by_hop("CANCEL", invite)).status == 200
    cancellation = callee.receive("CANCEL")
    callee.reply(cancellation)
    callee.reply(arrived, 487)
    assert caller.response_to(invite).status == 487
    return arrived, cancellation, callee.receive("ACK")


@each_direction
@pytest.mark.parametrize("inside, outside", [("udp", "tls"), ("tls", "udp"), ("tcp", "tcp")])
def test_every_method_passes_both_ways_on_each_sides_transport(rig, inside, outside, direction):
    border = Border(rig, inside, outside).start()
    ends = establish(*call(border, direction))
    assert ends[0].formed_by.body == bodies.SDP.content
    for sender, receiver in ends, ends[::-1]:
        assert sender.tell(receiver, "INVITE", bodies.SDP).body == bodies.SDP.content
        sender.acknowledge(receiver)
        for method in "UPDATE", "INFO", "MESSAGE", "OPTIONS":
            sender.tell(receiver, method)
        sender.tell(receiver, "REFER", headers={"Refer-To": "<sip:somebody@elsewhere.invalid>"})
        receiver.tell(sender, "NOTIFY", headers={"Event": "refer", "Subscription-State": "terminated"})
    ends[1].tell(ends[0], "BYE")

    for end in ends:
        assert {found["Via"].split()[0] for found in end.peer.requests()} == {f"SIP/2.0/{end.peer.transport.upper()}"}
    inner = ends[1] if direction == "entry" else ends[0]
    assert {found.uri for found in inner.peer.requests() if sip.parameter(found["To"], "tag")} == {
        sip.uri_of(inner.peer.contact)}
    assert border.gateway.metric("mcxgw_requests_total", kind="call") == border.gateway.metric("mcxgw_requests_total")


@each_direction
def test_a_cancel_follows_its_rewritten_invite(border, direction):
    caller, invite, callee = call(border, direction)
    invite["Call-ID"] = f"1@{caller.host}"
    arrived, *followers = cancel(caller, invite, callee)
    assert arrived.uri != invite.uri
    for follower in followers:
        assert (follower.uri, follower.all("Via"), follower["Call-ID"], follower["From"]) == (
            arrived.uri, arrived.all("Via")[:1], arrived["Call-ID"], arrived["From"])


def test_a_call_that_rings_too_long_is_cancelled(rig):
    border = Border(rig)
    border.config["timers"]["ringing"] = "1s"
    caller, invite, callee = call(border.start(), "entry")
    arrived = ring(caller, invite, callee)
    callee.reply(callee.receive("CANCEL"))
    callee.reply(arrived, 487)
    assert caller.response_to(invite).status in (408, 487, 504)


@each_direction
def test_two_early_dialogs_a_prack_for_the_second_and_a_200_for_each(border, direction):
    caller, invite, callee = call(border, direction)
    caller.send(invite)
    arrived = callee.receive("INVITE")

    def fork(status, tag, headers):
        contact = f"<sip:{tag}@{callee.sent_by};transport=tcp>"
        response = callee.reply(arrived, status, tag=tag, headers={"Contact": contact, **headers})
        return Dialog(caller, caller.response_to(invite, status)), Dialog(callee, arrived, response)

    _, (near, far) = (fork(183, tag, {"Require": "100rel", "RSeq": 1}) for tag in ("one", "two"))
    assert near.tell(far, "PRACK", headers={"RAck": "1 1 INVITE"}).uri.startswith("sip:two@")
    for tag in "one", "two", "two":
        near, far = fork(200, tag, {})
        assert near.acknowledge(far).uri.startswith(f"sip:{tag}@")


@pytest.mark.parametrize("overtaking", [False, True])
@each_direction
def test_a_subscription_is_notified_refreshed_and_ended(border, direction, overtaking):
    subscriber, notifier, users = ((border.bravo, border.participating, (BOB, ADA)) if direction == "entry"
                                   else (border.participating, border.bravo, (ADA, BOB)))
    subscribe = subscriber.send(traffic.subscription(*users))
    arrived = notifier.receive("SUBSCRIBE")
    assert arrived["Expires"] == "4294967295"
    far = Dialog(notifier, arrived, sip.response(arrived, 200))
    state = {"Event": "presence", "Subscription-State": "active;expires=4294967295"}
    if overtaking:  # the NOTIFY then forms the subscriber's dialog (RFC 6665 4.1.2.4)
        near = Dialog(subscriber, relay(notifier, far.request("NOTIFY", headers=state), subscriber)[0])
    notifier.reply(arrived, headers={"Expires": 4294967295})
    response = subscriber.response_to(subscribe, 200)
    assert response["Expires"] == "4294967295"
    if not overtaking:
        near = Dialog(subscriber, response)

    for expires in "4294967295", "0":
        assert near.tell(far, "SUBSCRIBE", headers={"Event": "presence", "Expires": expires})["Expires"] == expires
        assert far.tell(near, "NOTIFY", headers=state)["Subscription-State"] == state["Subscription-State"]
    border.gateway.wait_for_metric("mcxgw_requests_total", 5 + overtaking, kind="subscription", outcome="forwarded")


def test_a_partners_own_route_is_passed_on_and_not_resolved(border):
    proxies = ["<sip:one.bravo.invalid;lr>", "<sip:two.bravo.invalid;lr>"]
    invite = traffic.group_call(BOB, ALPHA_GROUP, headers={"Record-Route": proxies})
    outer, inner = establish(border.bravo, invite, border.controlling)
    assert outer.route[:2] == proxies[::-1]
    bye = inner.tell(outer, "BYE")
    assert (bye.uri, bye.all("Route")) == (sip.uri_of(invite["Contact"]), proxies)


def test_a_new_contact_is_the_target_from_then_on(rig, border):
    outer, inner = establish(*call(border, "entry"))
    moved = server(rig, rig.alpha, "tcp", rig.alpha.inside_host(4))
    outer.target = sip.uri_of(inner.tell(outer, "UPDATE", headers={"Contact": moved.contact})["Contact"])
    inner.peer = moved
    assert outer.tell(inner, "BYE").uri == sip.uri_of(moved.contact)


def test_a_dialog_keeps_to_the_hops_that_carried_it_until_they_die(rig):
    border = Border(rig)
    first = partner(rig, rig.bravo, "tcp", rig.host(2))
    spare = server(rig, rig.alpha, "tcp", rig.alpha.inside_host(4))
    border.partner["next_hops"].insert(0, first.address)
    border.partner["accept_from"].append(first.host)
    border.config["servers"][1]["next_hops"].append(spare.address)
    border.start()
    first.answers["INVITE"] = 503
    inner, outer = establish(border.controlling, traffic.group_call(ADA, BRAVO_GROUP), border.bravo)
    inner.tell(outer, "INFO")
    border.bravo.close()
    outer.peer = first
    inner.tell(outer, "BYE")

    outer, inner = establish(first, traffic.group_call(BOB, ALPHA_GROUP), border.controlling,
                             {"Contact": f"<sip:session@{rig.alpha.core}>"})
    outer.tell(inner, "INFO")
    border.controlling.close()
    inner.peer = spare
    outer.tell(inner, "BYE")


@each_direction
def test_a_call_outlives_the_gateway_and_a_change_of_secret(rig, border, direction):
    calls = []
    for _ in range(2):
        caller, invite, callee = call(border, direction)
        invite["Call-ID"] += f"@{caller.host}"
        calls.append(establish(caller, invite, callee))
    border.gateway.kill()
    system = border.config["system"]
    system["secret_file"] = [rig.file("new.secret", sip.unique() * 6).name, system["secret_file"]]
    border.gateway.start()
    for sender, receiver in calls[0], calls[1][::-1]:
        sender.tell(receiver, "BYE")


@pytest.mark.lengthy
def test_failed_and_cancelled_calls_leave_nothing_and_a_call_outlasts_every_timer(rig):
    border = Border(rig, "udp", "tcp")
    border.config["timers"].update(ringing="10s", probe="1h")
    border.start()
    calls = [establish(*call(border, direction)) for direction in ("entry", "exit")]
    for direction in ["entry", "exit"] * 25:
        cancel(*call(border, direction))
        caller, invite, callee = call(border, direction)
        relay(caller, invite, callee, 486)
        callee.receive("ACK")
    assert border.gateway.metric("mcxgw_transactions") > 0
    border.gateway.wait_for_metric("mcxgw_transactions", 0, timeout=90)
    border.bravo.close()
    border.gateway.wait_for_metric("mcxgw_connections", 0)
    border.bravo.open()
    for caller, callee in calls:
        callee.tell(caller, "BYE")
