"""Where calls, messages and subscriptions go, and in whose name they may come."""
from harness import Border, bodies, relay, traffic
from harness.border import server
from harness.traffic import ADA, ALPHA_GROUP, BOB, BRAVO_GROUP, CAROL

FOCUS = {"Contact": "<sip:session@bravo.example>;isfocus"}


def request(method, *parts, target=None, caller=BOB, group=None, more=None, **options):
    info = bodies.info({"X-request-uri": target, "X-calling-user-id": caller, "X-calling-group-id": group,
                        **(more or {})})
    return traffic.mc_request(method, bodies.multipart(info, *parts), **options)


def test_the_function_at_entry(rig):
    border = Border(rig)
    non_controlling = server(rig, rig.alpha, "tcp", rig.alpha.inside_host(4))
    border.config["servers"].append({"service": "mcptt", "function": "non-controlling", "next_hops":
                                     non_controlling.address, "psi": rig.alpha.psi("non-controlling")})
    border.start()
    servers = {"participating": border.participating, "controlling": border.controlling,
               "non-controlling": non_controlling}
    for sent, function in [
        (request("INVITE", target=ADA, group=BRAVO_GROUP, headers=FOCUS), "participating"),
        (request("INVITE", target=ALPHA_GROUP, group=BRAVO_GROUP, headers=FOCUS), "non-controlling"),
        (request("INVITE", target=ALPHA_GROUP), "controlling"),
        (request("INVITE", bodies.resource_lists(ADA)), "controlling"),
        (request("SUBSCRIBE", target=ADA, headers={"Event": "conference"}), "controlling"),
        (request("PUBLISH", bodies.pidf(ALPHA_GROUP, BOB), target=ALPHA_GROUP, headers={"Event": "presence"}),
         "controlling"),
        (request("MESSAGE", group=ALPHA_GROUP), "controlling"),
        (request("MESSAGE", target=ADA), "participating"),
        (request("MESSAGE", target=ADA, caller=None, more={"alert-ind-rcvd": True}), "participating"),
        (request("MESSAGE", target=ADA, uri=rig.alpha.public_psi("controlling")), "controlling"),
    ]:
        arrived, _ = relay(border.bravo, sent, servers[function], 486)
        assert (arrived.uri, arrived.body) == (rig.alpha.psi(function), sent.body)


def test_the_partner_at_exit(rig):
    border = Border(rig)
    border.partner["psis"] = {"mcptt": {"controlling": "sip:cf@bravo.example"}}
    border.start()
    for sent, partner, uri in [
        (request("INVITE", caller=ADA, target=BRAVO_GROUP), border.bravo, "sip:cf@bravo.example"),
        (request("MESSAGE", caller=ADA, target=CAROL), border.charlie, rig.charlie.gateway_uri),
        (request("MESSAGE", caller=ADA, more={"X-called-party-id": CAROL}), border.charlie, rig.charlie.gateway_uri),
        (request("MESSAGE", bodies.resource_lists(CAROL), caller=ADA), border.charlie, rig.charlie.gateway_uri),
        (request("MESSAGE", caller=ADA, target=BOB, uri="sip:x@gw.bravo.example"), border.bravo,
         "sip:x@gw.bravo.example"),
    ]:
        assert relay(border.participating, sent, partner, 486)[0].uri == uri


def test_the_service_comes_from_the_body_the_icsi_or_the_psi(rig, border):
    encoded = '*;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds";require'
    no_icsi = {"P-Asserted-Service": None}
    entry = bodies.resource_lists(ADA)
    for sent in [traffic.message(entry, "mcdata.fd"),
                 traffic.message(entry, headers={**no_icsi, "Accept-Contact": encoded}),
                 traffic.message(entry, uri=rig.alpha.public_psi("controlling", "mcdata"), headers=no_icsi)]:
        assert relay(border.bravo, sent, border.controlling)[0].uri == rig.alpha.psi("controlling", "mcdata")
    border.assert_refused(border.bravo, request("MESSAGE", target=ADA, service="mcdata"), 400, "malformed_body")


def test_the_origin_rules(rig):
    border = Border(rig)
    border.partner["speaks_for"] = ["delta.example"]
    border.start()
    relay(border.bravo, request("MESSAGE", target=ALPHA_GROUP, caller="sip:dan@delta.example"), border.controlling)
    relay(border.bravo, request("MESSAGE", target=ADA, caller=CAROL, group=BRAVO_GROUP), border.participating)
    for sent in [request("MESSAGE", target=ALPHA_GROUP, caller=CAROL, group=BRAVO_GROUP),
                 request("MESSAGE", target=ADA, caller=CAROL),
                 request("MESSAGE", target=ADA, caller="sip:chief@alpha.example"),
                 request("MESSAGE", target=ADA, group="sip:group-1@charlie.example"),
                 request("PUBLISH", bodies.pidf(ALPHA_GROUP, BOB, CAROL), target=ALPHA_GROUP,
                         headers={"Event": "presence"})]:
        border.assert_refused(border.bravo, sent, 403, "foreign_identity")


def test_every_listed_user_must_be_within_reach_unless_the_group_is_ours(rig):
    border = Border(rig)
    border.partner.update(reach=["ada@alpha.example", "group-*@alpha.example"], deny_ids=["covert@*"])
    border.start()
    listed = bodies.resource_lists(ADA, "sip:chief@alpha.example")
    border.assert_refused(border.bravo, request("INVITE", listed), 403, "not_allowed")
    relay(border.bravo, request("INVITE", listed, target=ALPHA_GROUP), border.controlling, 486)
    covert = bodies.resource_lists(ADA, "sip:covert@alpha.example")
    border.assert_refused(border.bravo, request("INVITE", covert, target=ALPHA_GROUP), 403, "not_allowed")
