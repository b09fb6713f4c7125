"""The HEP export, read by sngrep and by a reader of chunks."""
import socket
import struct
import subprocess

import pytest

from harness import Border, traffic
from harness.errands import deliver, migrate
from harness.waiting import PATIENCE

PAYLOAD = 15


def chunks(packet):
    assert packet[:6] == b"HEP3" + struct.pack("!H", len(packet))
    found, rest = {}, packet[6:]
    while rest:
        vendor, kind, length = struct.unpack_from("!HHH", rest)
        assert vendor == 0 and 6 <= length <= len(rest)
        found[kind], rest = rest[6:length], rest[length:]
    return found


class Collector:
    def __init__(self, rig):
        self._socket = rig.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self._socket.bind((rig.host(2), 9060))
        self._socket.settimeout(PATIENCE)
        self.settings = {"address": f"{rig.host(2)}:9060", "id": 4711}

    def packets(self, count):
        """The next copies, probes aside."""
        copies = (packet for packet in iter(lambda: self._socket.recv(65536), None) if b" OPTIONS\r\n" not in packet)
        return [next(copies) for _ in range(count)]


@pytest.fixture
def collector(rig):
    return Collector(rig)


def as_pcap(datagrams):
    """A capture file of raw IPv4 packets, so that sngrep needs no privilege."""
    capture = struct.pack("=IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 101)
    loopback = socket.inet_aton("127.0.0.1")
    for datagram in datagrams:
        udp = struct.pack("!HHHH", 9061, 9060, 8 + len(datagram), 0) + datagram
        ip = struct.pack("!BBHHHBBH", 0x45, 0, 20 + len(udp), 0, 0, 64, 17, 0) + 2 * loopback + udp
        capture += struct.pack("=IIII", 0, 0, len(ip), len(ip)) + ip
    return capture


def test_messages_are_copied_as_they_were_on_the_wire(rig, collector):
    border = Border(rig, inside="udp", outside="tls").start()
    migrate(border.participating, border.bravo)
    border.config["hep"] = collector.settings
    border.gateway.reload()
    request = traffic.migration("request")
    deliver(border.bravo, border.participating, request)
    arrived, left, answer, relayed = map(chunks, collector.packets(4))
    assert arrived[PAYLOAD] == bytes(request)
    assert left[PAYLOAD] in border.participating.received and relayed[PAYLOAD] in border.bravo.received
    assert answer[PAYLOAD].startswith(b"SIP/2.0 200")
    assert [socket.inet_ntoa(copy[end]) for copy in (arrived, left) for end in (3, 4)] == [
        rig.bravo.outside, rig.alpha.outside, rig.alpha.inside, rig.alpha.participating]
    assert (arrived[2], left[2]) == (bytes([socket.IPPROTO_TCP]), bytes([socket.IPPROTO_UDP]))
    assert (arrived[8], arrived[12]) == (struct.pack("!H", 5061), struct.pack("!I", 4711))


def test_sngrep_decodes_the_export(rig, collector):
    border = Border(rig, outside="tls")
    border.config["hep"] = collector.settings
    migrate(border.start().participating, border.bravo)
    capture = rig.file("hep.pcap", as_pcap(collector.packets(8)))

    def dialogs(*options):
        output = subprocess.run(["sngrep", "--no-config", "--no-interface", "--input", capture, *options],
                                capture_output=True, text=True, timeout=PATIENCE, check=True).stdout
        return int(output.split("Dialog count:")[-1])

    assert dialogs() == 0  # -E makes it read HEP
    assert dialogs("-E") == 2
    assert dialogs("-E", "migration-auth-result") == 1


def test_neither_an_absent_collector_nor_a_huge_message_disturbs_sip(rig):
    border = Border(rig)
    border.config["hep"] = {"address": f"{rig.host(2)}:9060"}
    migrate(border.start().participating, border.bravo)
    assert border.gateway.metric("mcxgw_telemetry_dropped_total", output="hep") == 0
    padded = traffic.migration("request", headers={f"X-Padding-{i}": "x" * 1000 for i in range(70)})
    deliver(border.bravo, border.participating, padded)
    border.gateway.wait_for_metric("mcxgw_telemetry_dropped_total", 2, output="hep")
