"""Whole exchanges through a `Border`, for tests that look at what the gateway reports rather than at the SIP."""
from . import traffic

OUTSIDER = "sip:mallory@elsewhere.example"


def deliver(sender, receiver, request):
    sender.send(request)
    receiver.reply(receiver.receive(request.method))
    assert sender.response_to(request).status == 200


def migrate(primary, partner, authorized=True):
    """Ada's request and its response, between the peers that speak for her primary and her partner system."""
    deliver(partner, primary, traffic.migration("request"))
    deliver(primary, partner, traffic.migration("response", authorized=authorized))


def impersonate(partner, **options):
    """Bravo speaks for a user whom it does not own, and is refused as `foreign_identity`."""
    assert partner.ask(traffic.migration("request", partner=OUTSIDER, **options)).status == 403
