"""Requests that alpha's gateway must refuse, for each test that needs them all."""
from . import bodies, sip, traffic
from .traffic import ADA, ALPHA_GROUP, BOB, BRAVO_GROUP, CAROL, VISITOR, migration

TEXT = bodies.Part("text/plain", b"hello")


def changed(start_line=None, **headers):
    request = migration("request")
    request.start_line = start_line or request.start_line
    return request.carrying(None, {name.replace("_", "-"): value for name, value in headers.items()})


# (request from bravo, status, reason)
BEFORE_POLICY = [
    (changed(Call_ID=["a", "b"]), 400, "malformed_sip"),
    (changed(From=["<sip:a@b>;tag=1", "<sip:c@d>;tag=2"]), 400, "malformed_sip"),
    (changed(Content_Type=["text/plain", migration("request")["Content-Type"]]), 400, "malformed_sip"),
    (changed(Max_Forwards="many"), 400, "malformed_sip"),
    (changed("MESSAGE sip:gw.alpha.example?Route=x SIP/2.0"), 400, "malformed_sip"),
    (changed("MESSAGE sip:gw.alpha.example SIP/7.0"), 505, "malformed_sip"),
    (changed("MESSAGE mailto:gw@alpha.example SIP/2.0"), 416, "malformed_sip"),
    (changed("MESSAGE urn:service:sos SIP/2.0"), 416, "malformed_sip"),
    (changed(Proxy_Require="teleport"), 420, "malformed_sip"),
    (changed(Max_Forwards=0), 483, "too_many_hops"),
    (sip.request("REGISTER", "sip:alpha.example", headers={"Max-Forwards": 0}), 483, "too_many_hops"),
    (sip.request("REGISTER", "sip:alpha.example"), 405, "bad_method"),
    (sip.request("DANCE", "sip:gw.alpha.example"), 405, "bad_method"),
    (changed(To="<sip:gw.alpha.example>;tag=1"), 481, "bad_token"),
    (traffic.message(bodies.Part(migration("request")["Content-Type"], b"<")), 400, "malformed_body"),
]

NO_ICSI = {"P-Asserted-Service": None}
ALL_BUT = {word: [other for other in ["migration-in", "migration-out", "calls", "messages", "subscriptions"]
                  if other != word] for word in ["migration-in", "migration-out", "calls", "messages", "subscriptions"]}
TOKEN = bodies.info({"X-request-uri": BOB, "X-access-token": "secret"})
AMBIENT = bodies.info({"session-type": "ambient-listening", "X-request-uri": ADA, "X-calling-user-id": BOB})

# name: (direction, request, reason, bravo's settings, the key that the log must name)
POLICY = {
    "not MC, leaving": ("exit", traffic.message(TEXT, uri=BOB, headers=NO_ICSI), "not_mc", {}, ""),
    "not MC, entering": ("entry", traffic.message(TEXT, uri=ADA, headers=NO_ICSI), "not_mc", {}, ""),
    "we speak for a partner": ("exit", migration("response", CAROL, VISITOR), "foreign_identity", {}, "domains"),
    "a partner speaks for another": ("entry", migration("request", ADA, CAROL), "foreign_identity", {}, "domains"),
    "a partner authorizes our user": ("entry", migration("response", ADA, "sip:v@alpha.example"), "foreign_identity",
                                      {}, "domains"),
    "a foreign caller": ("entry", traffic.group_call(CAROL, ALPHA_GROUP), "foreign_identity", {}, "speaks_for"),
    "an unknown domain": ("exit", migration("response", ADA, "sip:v@x.bravo.example"), "unknown_domain", {}, "domains"),
    "a migration in transit": ("entry", migration("request", CAROL, VISITOR), "transit", {}, ""),
    "a call in transit": ("entry", traffic.group_call(BOB, "sip:group-1@charlie.example"), "transit", {}, ""),
    "a service not agreed": ("entry", migration("request"), "not_allowed", {"services": "mcdata"}, "services"),
    "from a disabled partner": ("entry", migration("request"), "not_allowed", {"enabled": False}, "enabled"),
    "to a disabled partner": ("exit", migration("response"), "not_allowed", {"enabled": False}, "enabled"),
    **{f"no {word}": (direction, request, "not_allowed", {"allow": ALL_BUT[word]}, word)
       for word, direction, request in [("migration-out", "entry", migration("request")),
                                        ("migration-in", "exit", migration("request", BOB, ADA)),
                                        ("calls", "exit", traffic.group_call(ADA, BRAVO_GROUP)),
                                        ("messages", "entry", traffic.short_data(BOB, ADA)),
                                        ("subscriptions", "entry", traffic.subscription(BOB, ADA))]},
    "migrants_out": ("entry", migration("request"), "not_allowed", {"migrants_out": "fire-*@*"}, "migrants_out"),
    "migrants_in": ("exit", migration("request", BOB, ADA), "not_allowed", {"migrants_in": "fire-*@*"}, "migrants_in"),
    "an escaped denied ID": ("entry", migration("request", "sip:%61da@ALPHA.example."), "not_allowed",
                             {"deny_ids": "ada@alpha.example"}, "deny_ids"),
    "a denied caller": ("exit", traffic.group_call(ADA, BRAVO_GROUP), "not_allowed", {"deny_ids": "ada@*"}, "deny_ids"),
    "out of reach": ("entry", traffic.short_data(BOB, ADA), "not_allowed", {"reach": "guest-*@*"}, "reach"),
    "a denied type": ("entry", traffic.mc_request("INVITE", AMBIENT), "not_allowed",
                      {"deny_types": "ambient-listening"}, "deny_types"),
    "an access token": ("exit", traffic.message(TOKEN), "not_allowed", {}, ""),
    "poc-settings": ("exit", traffic.subscription(ADA, BOB, {"Event": "poc-settings"}), "not_allowed", {}, ""),
}
