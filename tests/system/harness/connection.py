"""The sockets under a peer. They are served by one background thread, so a test reads like a script."""
import asyncio
import functools
import threading

from .sip import Message
from .waiting import PATIENCE, wait_for


@functools.cache
def event_loop():
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return loop


def run(coroutine):
    """Runs a coroutine on the background thread, and gives its result."""
    return asyncio.run_coroutine_threadsafe(coroutine, event_loop()).result(PATIENCE)


class Connection(asyncio.Protocol):
    """A TCP or TLS connection, in either direction."""

    def __init__(self, peer):
        self._peer = peer
        self._unread = b""
        self.received = bytearray()
        self.closed = False

    def connection_made(self, transport):
        self._transport = transport
        self.source = transport.get_extra_info("peername")
        self.tls = transport.get_extra_info("ssl_object")
        self.certificate = self.tls and self.tls.getpeercert(binary_form=True)
        self._peer.connections.append(self)

    def data_received(self, data):
        self.received += data
        self._peer.received += data
        message, self._unread = Message.take(self._unread + data)
        while message:
            self._peer.deliver(message, self)
            message, self._unread = Message.take(self._unread)

    def connection_lost(self, _):
        self.closed = True

    def write(self, data):
        event_loop().call_soon_threadsafe(lambda: self.closed or self._transport.write(data))

    def stop_reading(self):
        event_loop().call_soon_threadsafe(self._transport.pause_reading)

    def wait_until_closed(self, timeout=PATIENCE):
        wait_for(lambda: self.closed, f"the connection with {self.source} to be closed", timeout)

    def close(self):
        event_loop().call_soon_threadsafe(self._transport.abort)
        self.wait_until_closed()


class Flow:
    """The datagrams between a UDP socket and one address, used like a connection."""
    closed = False

    def __init__(self, transport, source):
        self._transport = transport
        self.source = source

    def write(self, data):
        event_loop().call_soon_threadsafe(self._transport.sendto, data, self.source)


class Datagrams(asyncio.DatagramProtocol):
    def __init__(self, peer):
        self._peer = peer

    def connection_made(self, transport):
        self._transport = transport

    def datagram_received(self, data, source):
        self._peer.received += data
        message, _ = Message.take(data)
        if message:
            self._peer.deliver(message, Flow(self._transport, source))
