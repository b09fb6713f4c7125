"""SIP over UDP and TCP: framing, Via, retransmissions, connections and IPv6."""
import random
import re
import socket

import pytest

from harness import Border, Message, Peer, bodies, establish, relay, sip, traffic, wait_for
from harness.waiting import PATIENCE


def test_a_message_split_at_every_offset_is_forwarded_once(border):
    border.participating.answers["MESSAGE"] = 200
    size = len(bytes(border.bravo.stamp(traffic.migration("request"))))
    for offset in range(1, size):
        request = border.bravo.stamp(traffic.migration("request"))
        border.bravo.write(bytes(request)[:offset])
        # The gateway has read the first piece by the time that it answers another connection.
        border.charlie.ask(sip.request("OPTIONS", "sip:gw.alpha.example"))
        border.bravo.write(bytes(request)[offset:])
        assert border.bravo.response_to(request).status == 200, offset
    assert [found.body for found in border.participating.messages if found.method == "MESSAGE"] == [
        request.body] * (size - 1)


@pytest.mark.parametrize("transport", ["tcp", "tls"])
def test_two_messages_and_a_keep_alive_in_one_write(rig, transport):
    border = Border(rig, outside=transport).start()
    first, second = (border.bravo.stamp(traffic.migration(step)) for step in ("request", "notify"))
    border.bravo.write(bytes(first) + b"\r\n\r\n" + bytes(second))
    assert [border.participating.receive("MESSAGE").body for _ in range(2)] == [first.body, second.body]
    wait_for(lambda: border.bravo.connection.received.startswith(b"\r\n"), "the answer to the keep-alive")
    assert not border.bravo.connection.received.startswith(b"\r\n\r\n")


def test_connections_are_reused_and_leave_from_their_sides_address(rig, border):
    for _ in range(5):
        border.assert_serving()
    for peer, source in [(border.participating, rig.alpha.inside), (border.bravo, rig.alpha.outside)]:
        assert [connection.source[0] for connection in {found.connection for found in peer.requests()}] == [source]
        assert all(found.connection is peer.connection for found in peer.messages if found.status)


def test_a_hop_that_closed_its_connection_gets_a_new_one(border):
    border.assert_serving()
    border.participating.close()
    border.participating.open()
    border.gateway.wait_for_metric("mcxgw_responses_total", 2)
    border.assert_serving()


@pytest.mark.parametrize("transport", ["udp", "tcp", "tls"])
def test_options_to_the_gateway_is_answered_on_both_sides(rig, transport):
    border = Border(rig, transport, transport).start()
    for peer in border.bravo, border.participating:
        for uri in rig.alpha.gateway_uri, "sip:{}:{}".format(*peer.gateway):
            assert peer.ask(sip.request("OPTIONS", uri)).status == 200


def test_a_response_goes_to_the_source_address_at_the_vias_port_unless_rport(rig):
    border = Border(rig, "udp", "udp").start()
    other_port = Peer(rig, "udp", rig.bravo.outside, rig.alpha.outside, port=5070)
    for rport, receiver in [("", border.bravo), (";rport", other_port)]:
        via = f"SIP/2.0/UDP behind-nat.invalid:5060{rport};branch=z9hG4bK{sip.unique()}"
        request = other_port.send(traffic.migration("request", headers={"Via": via}))
        border.participating.reply(border.participating.receive("MESSAGE"))
        (via,) = receiver.response_to(request).all("Via")
        assert sip.parameter(via, "received") == rig.bravo.outside
        assert sip.parameter(via, "rport") == ("5070" if rport else None)


def test_retransmissions_are_absorbed(rig):
    border = Border(rig, inside="tcp", outside="udp").start()
    request = border.bravo.send(traffic.migration("request"))
    border.bravo.send(request)
    border.participating.reply(border.participating.receive("MESSAGE"), 202)
    assert border.bravo.response_to(request).status == 202
    assert border.bravo.ask(request).status == 202
    border.assert_serving()
    assert sum(found.body == request.body for found in border.participating.messages) == 2  # one is the check's own


def test_retransmissions_are_made_over_udp(rig):
    border = Border(rig, inside="udp", outside="tcp").start()
    request = border.bravo.send(traffic.migration("request"))
    arrived = border.participating.receive("MESSAGE")
    wait_for(lambda: border.participating.received.count(arrived.branch.encode()) >= 2, "a retransmission")
    border.participating.reply(arrived)
    assert border.bravo.response_to(request).status == 200


def test_a_datagram_needs_no_content_length_and_what_follows_one_is_dropped(rig):
    border = Border(rig, inside="tcp", outside="udp").start()
    for change in lambda data: re.sub(rb"Content-Length: \d+\r\n", b"", data), lambda data: data + b"junk":
        request = border.bravo.stamp(traffic.migration("request"))
        border.bravo.write(change(bytes(request)))
        assert border.participating.receive("MESSAGE").body == request.body
    assert b"junk" not in border.participating.received


def test_a_sender_that_shuts_down_its_half_still_gets_the_response(rig, border):
    with socket.create_connection(border.bravo.gateway, PATIENCE, (rig.bravo.outside, 0)) as sender:
        sender.sendall(bytes(border.bravo.stamp(traffic.migration("request"))))
        sender.shutdown(socket.SHUT_WR)
        border.participating.reply(border.participating.receive("MESSAGE"))
        assert sender.recv(4096).startswith(b"SIP/2.0 200 ")


@pytest.mark.parametrize("settings, dscp", [({}, 24), ({"dscp": 46}, 46)])
def test_packets_carry_the_dscp(rig, settings, dscp):
    border = Border(rig, outside="udp")
    border.config.update(settings)
    border.bravo.close()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.setsockopt(socket.IPPROTO_IP, socket.IP_RECVTOS, 1)
        receiver.bind((border.bravo.host, border.bravo.port))
        receiver.settimeout(PATIENCE)
        border.start().participating.send(traffic.migration("response"))
        _, [(_, _, traffic_class)], _, _ = receiver.recvmsg(4096, 64)
    assert traffic_class[0] >> 2 == dscp


def test_compact_folded_and_oddly_cased_headers(rig, border):
    body = traffic.migration_info("request")
    request = Message("MESSAGE sip:gw.alpha.example SIP/2.0", [
        ("v", f"SIP/2.0/TCP {border.bravo.sent_by}\r\n ;branch=z9hG4bK1"), ("MAX-FORWARDS", "9"), ("i", "compact"),
        ("f", '"A, \\"B\\"" <sip:a@bravo.example>;tag=1'), ("t", "sip:gw.alpha.example"), ("cseq", "1 MESSAGE"),
        ("Date", "not a date"), ("c", body.type), ("l", len(body.content))], body.content)
    arrived, _ = relay(border.bravo, request, border.participating)
    assert (arrived.uri, arrived.body, arrived["Max-Forwards"]) == (rig.alpha.psi(), body.content, "8")


def test_a_large_invite_keeps_to_udp_as_configured(rig):
    border = Border(rig, inside="udp", outside="tcp").start()
    invite = traffic.group_call(traffic.BOB, traffic.ALPHA_GROUP, headers={"Subject": "x" * 2048})
    _, callee = establish(border.bravo, invite, border.controlling)
    small, _ = relay(border.bravo, traffic.emergency_alert(traffic.BOB, traffic.ALPHA_GROUP), border.controlling)
    assert callee.formed_by["Subject"] == invite["Subject"]
    for arrived in callee.formed_by, small:
        assert arrived["Via"].startswith(f"SIP/2.0/UDP {rig.alpha.inside}")


def test_advertise_names_the_gateway_in_via_and_record_route(rig):
    border = Border(rig)
    outside = border.config["outside"]
    outside["listen"] = [{"address": outside["listen"][0], "advertise": "public.example.net:5080"}]
    border.start()
    _, callee = establish(border.participating, traffic.group_call(traffic.ADA, traffic.BRAVO_GROUP), border.bravo)
    assert "public.example.net:5080" in callee.formed_by["Via"] and "public.example.net:5080" in callee.route[0]


def free_ipv6_ports(transport, count):
    sockets = [socket.socket(socket.AF_INET6, socket.SOCK_DGRAM if transport == "udp" else socket.SOCK_STREAM)
               for _ in range(count)]
    try:
        for each in sockets:
            each.bind(("::1", 0))
        return [each.getsockname()[1] for each in sockets]
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    finally:
        for each in sockets:
            each.close()


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_ipv6_outside_and_ipv4_inside(rig, transport):
    our_port, their_port = free_ipv6_ports(transport, 2)
    border = Border(rig)
    border.bravo = Peer(rig, transport, "::1", "::1", port=their_port)
    border.bravo.gateway = ("::1", our_port)
    border.config["outside"]["listen"].append(f"{transport}://[::1]:{our_port}")
    border.partner.update(next_hops=[border.bravo.address], accept_from=["::1/128"])
    border.start().assert_serving()
    assert border.bravo.requests()[0]["Via"].startswith(f"SIP/2.0/{transport.upper()} [::1]:{our_port}")
    caller, callee = establish(border.bravo, traffic.group_call(traffic.BOB, traffic.ALPHA_GROUP), border.controlling)
    callee.tell(caller, "BYE")


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_nothing_that_a_peer_sends_stops_the_next_good_request(rig, transport):
    border = Border(rig, transport, transport).start()
    border.participating.answers["MESSAGE"] = 200
    chance = random.Random(1)
    splices = [b"", b"\0", b"\r\n", b",", b'"', b"<", b"\xff"]
    for _ in range(300):
        request = traffic.message(bodies.multipart(bodies.SDP, traffic.migration_info("request")))
        data = bytearray(bytes(border.bravo.stamp(request)))
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(data))
            data[at:at + chance.choice([0, 1, 9, 999])] = chance.choice(splices)
        connection = border.bravo.connect()
        connection.write(bytes(data))
        assert border.charlie.ask(sip.request("OPTIONS", rig.alpha.gateway_uri)).status == 200
        if transport == "tcp":
            connection.close()
    assert border.bravo.ask(traffic.migration("request")).status == 200
