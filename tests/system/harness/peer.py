"""A scripted SIP element: an MC server inside, a partner's gateway outside, or a stranger."""
import asyncio
import contextlib

from . import sip
from .connection import Connection, Datagrams, Flow, event_loop, run
from .system import PORTS
from .waiting import PATIENCE, wait_for

_NEEDS_CONTACT = {"INVITE", "SUBSCRIBE", "REFER", "NOTIFY", "UPDATE"}


class Peer(contextlib.AbstractContextManager):
    """Listens on `host`, and sends from it to the host `gateway`. It never retransmits.

    `answers` maps a method to the status with which it is answered at once; other requests wait for the test.
    `received` holds every byte that came, and `messages` every message, repeats and probes included.
    """

    def __init__(self, rig, transport, host, gateway, credentials=None, port=None):
        self.transport, self.host, self.port = transport, host, port or PORTS[transport]
        self.gateway = (gateway, PORTS[transport])
        self.credentials = credentials
        self.sent_by = f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"
        self.address = f"{transport}://{self.sent_by}"
        self.contact = f"<sip:peer@{self.sent_by};transport={transport}>"
        self.answers = {"OPTIONS": 200}
        self.received = bytearray()
        self.messages = []
        self.connections = []
        self.connection = None  # that on which it sends
        self._requests = {}
        self._unclaimed = []
        self.open()
        rig.enter_context(self)

    def open(self):
        """Starts to listen, as it does when made."""
        self._listener = run(self._listen())

    def close(self):
        """Closes its port and its connections, like a server that died."""
        run(self._stop_listening())
        for connection in list(self.connections):
            connection.close()
        self.connection = None

    def connect(self):
        """A new connection to the gateway, on which it sends from now on."""
        self.connection = Flow(self._listener, self.gateway) if self.transport == "udp" else run(self._connect())
        return self.connection

    def write(self, data):
        if not self.connection or self.connection.closed:
            self.connect()
        self.connection.write(data)

    def stamp(self, request):
        """Adds the Via and Contact that a request lacks, and gives it back."""
        if not request["Via"]:
            via = f"SIP/2.0/{self.transport.upper()} {self.sent_by};branch=z9hG4bK{sip.unique()}"
            request.headers.insert(0, ("Via", via))
        if request.method in _NEEDS_CONTACT and not request["Contact"]:
            request["Contact"] = self.contact
        return request

    def send(self, request):
        self.write(bytes(self.stamp(request)))
        return request

    def ask(self, request):
        """Sends a request, and gives its final response."""
        return self.response_to(self.send(request))

    def response_to(self, request, status=None, timeout=PATIENCE):
        """The next final response to a request, or the next with `status`. An INVITE's failure is acknowledged."""
        response = self._claim(
            lambda found: found.status and (found.status == status if status else found.status >= 200)
            and found.method == request.method and found.branch == request.branch,
            f"{status or 'a final response'} to {request.method}", timeout)
        if request.method == "INVITE" and response.status >= 300:
            self.send(sip.hop_by_hop("ACK", request, response["To"]))
        return response

    def receive(self, method, timeout=PATIENCE):
        """The next request with this method, leaving retransmissions aside."""
        return self._claim(lambda found: not found.status and found.method == method, method, timeout)

    def reply(self, request, status=200, body=None, headers=None, tag=None):
        response = sip.response(request, status, body, headers, tag)
        if request.method in _NEEDS_CONTACT and 100 < status < 300 and not response["Contact"]:
            response["Contact"] = self.contact
        request.connection.write(bytes(response))
        return response

    def requests(self, method=None):
        """The requests so far, once each: those with this method, or else all but probes."""
        return [found for found in list(self._requests.values())
                if (found.method == method if method else found.method != "OPTIONS")]

    def deliver(self, message, connection):
        message.connection = connection
        self.messages.append(message)
        if message.status or self._requests.setdefault((message.branch, message.method), message) is message:
            self._unclaimed.append(message)
        if not message.status and message.method in self.answers:
            self.reply(message, self.answers[message.method])

    def _claim(self, matches, what, timeout):
        message = wait_for(lambda: next(filter(matches, list(self._unclaimed)), None),
                           lambda: f"{what} at {self.address}; the last to come were {self.messages[-3:]}", timeout)
        self._unclaimed.remove(message)
        return message

    async def _listen(self):
        if self.transport == "udp":
            return (await event_loop().create_datagram_endpoint(lambda: Datagrams(self), (self.host, self.port)))[0]
        context = self.credentials.context(server=True) if self.transport == "tls" else None
        return await event_loop().create_server(lambda: Connection(self), self.host, self.port, ssl=context)

    async def _stop_listening(self):
        self._listener.close()
        await asyncio.sleep(0)  # a datagram socket closes on the loop's next turn

    async def _connect(self):
        tls = {}
        if self.transport == "tls":
            tls = {"ssl": self.credentials.context(server=False), "server_hostname": self.credentials.gateway_name}
        return (await event_loop().create_connection(lambda: Connection(self), *self.gateway,
                                                     local_addr=(self.host, 0), **tls))[1]

    def __exit__(self, *_):
        self.close()
