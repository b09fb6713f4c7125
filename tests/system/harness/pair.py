"""Two gateways, each the other's partner, through which tests send the procedures."""
import json
import queue

from . import sip
from .border import server
from .dialog import Dialog
from .gateway import Gateway
from .peer import Peer
from .system import SERVICES, address
from .waiting import PATIENCE, wait_for
from .procedures import C, FOREIGN, N, P, ROWS, TRANSIT


class Side:
    """One system's `gateway`, and `servers`, a peer for each function.

    `partner` is the other side's entry in `config`.
    """

    def __init__(self, rig, system, other, denied):
        self.system = system
        self.config = system.configuration([other, rig.charlie])
        self.config["audit"] = {"file": f"{system.name}.audit"}
        self.config["servers"] += [{"service": service, "function": N, "psi": system.psi(N, service),
                                    "next_hops": [address("tcp", system.inside_host(4))]} for service in SERVICES]
        self.partner = self.config["partners"][0]
        self.partner.update(reach=[f"*-open-*@{system.domain}"], deny_ids=[f"*{denied}*@*"])
        self.gateway = Gateway(rig, self.config)
        self.servers = {function: server(rig, system, "tcp", host) for function, host in
                        [(P, system.participating), (C, system.controlling), (N, system.inside_host(4))]}
        self._audit = rig.enter_context(rig.file(self.config["audit"]["file"], "").open("rb"))
        self._unread = b""

    def refusal(self, call_id):
        """The audit log's next record of a refusal with this Call-ID."""
        def read():
            *lines, self._unread = (self._unread + self._audit.read()).split(b"\n")
            return next((record for record in map(json.loads, lines)
                         if record["event"] == "refusal" and record.get("call_id") == call_id), None)
        return wait_for(read, f"{self.system.name}'s audit record")


class Pair:
    """The sides `alpha` and `bravo`, each the other's partner. Change their configurations, and then call start().

    `unchecked` is a peer that bravo's gateway takes for alpha's, so that no check at exit hides one at entry. After
    each request, `arrived` is what a server got, `response` what came back, and `record` the refusal's audit record.
    """

    def __init__(self, rig):
        self.alpha, self.bravo = Side(rig, rig.alpha, rig.bravo, "covert"), Side(rig, rig.bravo, rig.alpha, "banned")
        self.unchecked = Peer(rig, "tcp", rig.alpha.outside, rig.bravo.outside, port=5070)
        charlie = Peer(rig, "tcp", rig.charlie.outside, rig.bravo.outside)
        self._inbox = queue.SimpleQueue()
        for name, peer in [("unchecked", self.unchecked), ("charlie", charlie), *self.alpha.servers.items(),
                           *self.bravo.servers.items()]:
            self._listen(name, peer)
        self.arrived = self.response = self.record = self._answered = None

    def start(self):
        self.alpha.gateway.start()
        self.bravo.gateway.start()
        return self

    def cross(self, request, **answer):
        """What becomes of a request from alpha's server."""
        return self.outcome(self.alpha.servers[P], request, **answer)

    def enter(self, request, **answer):
        """What becomes of a request at bravo's gateway alone."""
        return self.outcome(self.unchecked, request, **answer)

    def within(self, dialog, method, body=None, headers=None, **answer):
        """What becomes of a request from one end of a dialog."""
        return self.outcome(dialog.peer, dialog.request(method, body, headers), **answer)

    def establish(self, request, function):
        """Forms a dialog from alpha's server to that function of bravo's. Gives the caller's end and the callee's."""
        callee = self.bravo.servers[function]
        focus = {"Contact": f"<sip:session-{sip.unique()}@{callee.sent_by};transport=tcp>;isfocus"}
        assert self.cross(request, headers=focus if function == C else None) == function
        return Dialog(self.alpha.servers[P], self.response), Dialog(callee, self.arrived, self._answered)

    def session(self, service="mcptt"):
        """The session identity of a new group call at bravo, as alpha's server knows it."""
        call = ROWS["MSRP, to a group" if service == "mcdata" else "Group call, from a member"]
        return self.establish(call.request(C, (service, 0)), C)[0].target

    def outcome(self, sender, request, status=200, body=None, headers=None):
        """The function whose server got the request and answered so, or else the reason or the key of the refusal."""
        sender.send(request)
        name, receiver, found = self._next(request)
        self.arrived = None if found.status else found
        if request.method == "ACK":
            return name
        if self.arrived:
            self._answered = receiver.reply(self.arrived, status, body, headers)
            _, _, found = self._next(request)
            assert found.status == status, found
        self.response = found
        if request.method == "INVITE" and found.status >= 300:
            sender.send(sip.hop_by_hop("ACK", request, found["To"]))
        return name if self.arrived else self._refusal(request)

    def _listen(self, name, peer):
        """Thousands of requests go this way, and one queue costs much less than polling every peer."""
        def deliver(message, connection):
            message.connection = connection
            if message.start_line.startswith("OPTIONS"):
                peer.reply(message)
            elif not message.start_line.startswith("SIP/2.0 1"):
                self._inbox.put((name, peer, message))
        peer.deliver = deliver

    def _next(self, request):
        """Where the request or its final response next arrives: the peer's name, the peer, and the message."""
        while True:
            name, peer, found = self._inbox.get(timeout=PATIENCE)
            if (found["Call-ID"], found["CSeq"]) == (request["Call-ID"], request["CSeq"]):
                return name, peer, found

    def _refusal(self, request):
        warning = self.response["Warning"]
        self.record = (self.alpha if "gw.alpha" in warning else self.bravo).refusal(request["Call-ID"])
        reason, leaving = self.record["reason"], self.record["direction"] == "exit"
        if reason in (FOREIGN, TRANSIT, "not_allowed", "unknown_domain"):
            assert self.response.status == 403 and f'"{179 if leaving else 180} ' in warning, self.response
        key = self.record.get("rule", reason).rpartition(".")[2]
        return (key if reason == "not_allowed" else reason) + (" at exit" if leaving else "")


def mismatches(results):
    """The failures among (what was tried, its outcome, the right outcome or a tuple of them), one on each line."""
    return "\n".join(f"{what}: {found}, not {right}" for what, found, right in results
                     if found not in (right if isinstance(right, tuple) else [right]))
