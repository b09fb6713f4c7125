"""What the system tests stand on.

On the `rig` fixture a test builds a `Border` (one gateway among scripted peers) or a `Link` (two gateways):

    def test_a_denied_user_stays_at_home(rig):
        border = Border(rig, inside="udp", outside="tls")
        border.partner["deny_ids"] = ["covert-*@alpha.example"]
        border.start()
        response = border.bravo.ask(traffic.migration("request", primary="sip:covert-1@alpha.example"))
        assert response.status == 403
        border.gateway.wait_for_metric("mcxgw_refusals_total", 1, reason="not_allowed")

The program is $MCXGW, or else build/mcxgw. Wait for conditions, never for a time: to show that a message did not
arrive, send a good one after it and see that only that one did.
"""
from . import bodies, sip, traffic
from .border import Border, Link
from .dialog import Dialog, establish, relay
from .gateway import Gateway, mcxgw
from .paths import MCXGW, REPOSITORY
from .peer import Peer
from .process import Process
from .rig import Rig
from .sip import Message
from .waiting import wait_for

__all__ = ["bodies", "sip", "traffic", "Border", "Link", "Dialog", "establish", "relay", "Gateway", "mcxgw", "MCXGW",
           "REPOSITORY", "Peer", "Process", "Rig", "Message", "wait_for"]
