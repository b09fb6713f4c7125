"""The procedures that cross a border, as a table. pair.py has the two gateways through which tests send them.

`compose` writes a request from named fields, such as `caller` or `entry`. In a row of ROWS, a field that holds an ID is
a Slot, whose role says what must happen when that ID is someone else's. Alpha sends, bravo receives, and charlie is a
third system.
"""
from dataclasses import dataclass

from . import bodies, traffic
from .system import SERVICES
from .mc_bodies import FD, FD_NOTIFICATION, SDS, SDS_NOTIFICATION, joined, parts

# What becomes of a request: the function whose server got it, or why it was refused.
P, C, N = "participating", "controlling", "non-controlling"
FOREIGN, TRANSIT, REACH, DENIED, MALFORMED = "foreign_identity", "transit", "reach", "deny_ids", "malformed_body"
DENIED_AT_EXIT, NO_PARTNER = "deny_ids at exit", "unknown_domain at exit"
CROSSES = "crosses"  # in a role, to the row's own function

SENDER, RECEIVER, THIRD = "alpha.example", "bravo.example", "charlie.example"
USER, GROUP, ALIAS = "user", "group", "alias"
CLIENT = "urn:uuid:7f1c2a90-5b1e-4c7d-9a55-0d3e8b6f4a21"


def mc_id(kind, domain, name="1", reachable=True):
    """An ID. Alpha's gateway denies a `name` with `covert` in it, and bravo's one with `banned`."""
    return f"sip:{kind}-{'open' if reachable else 'closed'}-{name}@{domain}"


BY_IDS, BY_GATEWAY = traffic.ANYWHERE, "sip:gw.bravo.example"


def psi(function, service="mcptt"):
    return f"sip:{service}-{function}@gw.bravo.example"


def compose(method, to=BY_IDS, service="mcptt", focus=False, event="presence", icsi="", headers=None, edit=None,
            **fields):
    """A new request. `to` is a Request-URI, or a function of bravo's for its PSI. `edit` maps each part to another."""
    found = [edit(part) if edit else part for part in parts(service, method, **fields)]
    usual = {}
    if method == "INVITE":
        found.insert(0, bodies.SDP)
        usual["Contact"] = "<sip:session@alpha.example>;isfocus" if focus else None
    if method in ("SUBSCRIBE", "PUBLISH"):
        usual = {"Event": event, "Expires": 4294967295}
    return traffic.mc_request(method, joined(found), service + icsi, psi(to, service) if to in (P, C, N) else to,
                              {**usual, **(headers or {})})


# ---- Roles ----

# Whose an ID becomes: a third system's, the receiver's beyond `reach`, the receiver's within it, or the sender's.
THIRDS, UNREACHABLE, RECEIVERS, SENDERS = "a third system's", "out of reach", "the receiver's", "the sender's"


@dataclass(frozen=True)
class Slot:
    """An ID of `kind`, which is `domain`'s when all is well. In `outcomes`, a tuple is a choice of refusals."""
    kind: str
    domain: str
    outcomes: dict


@dataclass(frozen=True)
class Same:
    """The ID of another field."""
    field: str


def actor(kind=USER):
    return Slot(kind, SENDER, {THIRDS: FOREIGN, UNREACHABLE: FOREIGN, RECEIVERS: FOREIGN})


def target(kind=USER):
    return Slot(kind, RECEIVER, {THIRDS: TRANSIT, UNREACHABLE: REACH})


def member(kind=USER):
    """Of a list or a regroup. It is made the sender's only where a PSI routes the request."""
    return Slot(kind, RECEIVER, {THIRDS: TRANSIT, UNREACHABLE: REACH, SENDERS: CROSSES})


def acted_on(kind=USER, domain=SENDER):
    """Anyone's, but within `reach` if it is the receiver's."""
    return Slot(kind, domain, {THIRDS: CROSSES, UNREACHABLE: REACH})


def anyone(kind=USER, domain=SENDER):
    return Slot(kind, domain, {THIRDS: CROSSES, UNREACHABLE: CROSSES})


# Where one ID both says who sends and where the request goes, a third system's breaks either rule.
NOT_OURS = (FOREIGN, TRANSIT)
REGROUP_TARGET = Slot(GROUP, RECEIVER, {THIRDS: NOT_OURS, UNREACHABLE: REACH})
SENDERS_GROUP = Slot(GROUP, SENDER, {THIRDS: NOT_OURS, UNREACHABLE: (FOREIGN, REACH), RECEIVERS: FOREIGN})


# ---- The table ----

IDS, PSI_ALONE, SESSION = "its IDs or a PSI", "the PSI alone", "a session identity"
ALL, VOICE, PTT, VIDEO, DATA = SERVICES, ["mcptt", "mcvideo"], ["mcptt"], ["mcvideo"], ["mcdata"]


class Row:
    """One leg of a procedure. A field that holds a tuple has several spellings, each of which is the same procedure."""

    def __init__(self, name, method, function, services, routed_by=IDS, **fields):
        self.name, self.method, self.function, self.routed_by, self.fields = name, method, function, routed_by, fields
        self.slots = {field: value for field, value in fields.items() if isinstance(value, Slot)}
        spellings = max([len(value) for value in fields.values() if isinstance(value, tuple)], default=1)
        self.forms = [(service, spelling) for spelling in range(spellings) for service in services]

    def values(self, spelling=0, **changed):
        """The fields, with an ID in each slot."""
        values = {field: value[spelling] if isinstance(value, tuple) else value for field, value in self.fields.items()}
        values |= {field: mc_id(slot.kind, slot.domain, field) for field, slot in self.slots.items()} | changed
        return {field: values[value.field] if isinstance(value, Same) else value for field, value in values.items()}

    def request(self, to, form=None, **changed):
        service, spelling = form or self.forms[0]
        return compose(self.method, to, service, **self.values(spelling, **changed))


def to_group(**more):
    return {"request": target(GROUP), "caller": actor(), "alias": anyone(ALIAS), "client": CLIENT, **more}


def to_member(**more):
    return {"request": target(), "group": actor(GROUP), "caller": anyone(), "alias": anyone(ALIAS), **more}


def first_leg(**more):
    return {"entry": member(), "caller": actor(), "alias": anyone(ALIAS), **more}


def second_leg(**more):
    return {"request": target(), "caller": actor(), "alias": anyone(ALIAS), **more}


def private(name, method, services, **fields):
    """Both legs of a procedure between two users."""
    return [Row(f"{name}, first leg", method, C, services, **first_leg(**fields)),
            Row(f"{name}, second leg", method, P, services, focus=True, **second_leg(**fields))]


def and_response(*names):
    return tuple(f"{name}-{end}" for name in names for end in ["request", "response"])


FORWARDED = {"forward_to": acted_on(), "first_forward_to": acted_on(), "forwarder": anyone()}
GROUP_DATA = {"type": ("group-sds", "group-sds-session", "group-fd"), "icsi": (".sds", ".sds", ".fd")}
AD_HOC_DATA = {"type": ("adhoc-group-sds-session", "adhoc-group-fd-session"), "icsi": (".sds", ".fd")}
AD_HOC_LIST = {"entry": member(), "other_entry": member(), "caller": actor(), "keys_of": acted_on(GROUP)}

CALLS = [
    Row("Group call, from a member", "INVITE", C, VOICE,
        **to_group(type="prearranged", associated=acted_on(GROUP, RECEIVER))),
    Row("Group call, to a member", "INVITE", P, VOICE, **to_member(type="prearranged", focus=True)),
    Row("Chat, joining", "INVITE", C, VOICE, **to_group(type="chat")),
    Row("Chat, pulled in by an emergency", "INVITE", P, VOICE,
        **to_member(type="chat", focus=True, flag="emergency-ind")),
    Row("Rejoining", "INVITE", C, VOICE, SESSION, type=("prearranged", "chat", None), caller=actor()),
    Row("Temporary group, to a constituent", "INVITE", N, VOICE,
        **to_member(type="prearranged", focus=True, request=target(GROUP))),
    Row("Temporary group, from a constituent", "INVITE", C, VOICE,
        **to_group(type="prearranged", associated=actor(GROUP), caller=anyone(USER, THIRD))),
    *private("Private call", "INVITE", VOICE, type="private", forward_to=acted_on()),
    *private("Private call that was forwarded", "INVITE", PTT, type="private", forwarded_by=anyone(),
             called_alias=anyone(ALIAS), **FORWARDED),
    Row("First-to-answer, several users", "INVITE", C, VOICE, PSI_ALONE,
        **first_leg(type="first-to-answer", other_entry=member())),
    Row("First-to-answer, one alias", "INVITE", C, VOICE, **first_leg(type="first-to-answer", entry=member(ALIAS))),
    Row("First-to-answer, second leg", "INVITE", P, VOICE, **second_leg(type="first-to-answer", focus=True)),
    *private("Ambient listening", "INVITE", PTT, type="ambient-listening",
             xml="<ambient-listening-type>remote-init</ambient-listening-type>"),
    *private("Ambient viewing", "INVITE", VIDEO, type="ambient-viewing"),
    Row("Call to an alias", "INVITE", C, VOICE,
        **first_leg(type="private", flag="call-to-functional-alias-ind", entry=member(ALIAS))),
    Row("Data session to an alias", "INVITE", C, DATA,
        **first_leg(type="one-to-one-sds-session", flag="call-to-functional-alias-ind", entry=member(ALIAS))),
    Row("Ad hoc call, first leg, with a list", "INVITE", C, VOICE, PSI_ALONE, type="adhoc", **AD_HOC_LIST),
    Row("Ad hoc call, first leg, with criteria", "INVITE", C, VOICE, PSI_ALONE, type="adhoc", criteria="fire,north",
        caller=actor(), keys_of=acted_on(GROUP)),
    Row("Ad hoc call, first leg, to a group that exists", "INVITE", C, VOICE,
        **to_group(type="adhoc", entry=anyone(), other_entry=anyone(USER, RECEIVER))),
    Row("Ad hoc call, to a member", "INVITE", P, VOICE, **to_member(type="adhoc", focus=True, keys_of=anyone(GROUP))),
    *private("Video pull or push between users", "INVITE", VIDEO,
             type=("one-to-one video pull", "one-to-one video push", "pull-from-user")),
    Row("Video pull from a server", "INVITE", C, VIDEO, PSI_ALONE, caller=actor(),
        type=("one-from-server video pull", "pull-from-server"),
        pull_url=("rtsp://video.bravo.example/17", "rtsp://video.charlie.example/17")),
    Row("Video push to a server", "INVITE", C, VIDEO, PSI_ALONE, caller=actor(),
        type=("one-to-server video push", "push-to-server"), push_url=(None, "rtsp://video.charlie.example/17")),
    *private("MSRP, one-to-one", "INVITE", DATA, type=("one-to-one-sds", "one-to-one-sds-session", "one-to-one-fd"),
             icsi=(".sds", ".sds", ".fd")),
    Row("MSRP, to a group", "INVITE", C, DATA, **to_group(**GROUP_DATA)),
    Row("MSRP, to a group's member", "INVITE", P, DATA, **to_member(focus=True, **GROUP_DATA)),
    Row("MSRP, ad hoc", "INVITE", C, DATA, PSI_ALONE, **AD_HOC_DATA, **AD_HOC_LIST),
    Row("MSRP, to an ad hoc member", "INVITE", P, DATA, **to_member(focus=True, **AD_HOC_DATA)),
    *private("IP connectivity", "INVITE", DATA, type="one-to-one-ipconn", icsi=".ipconn"),
]

ALERT = {"flag": ("alert-ind", "alert-ind=false", "emergency-ind", "emergency-ind=false"), "originated_by": anyone(),
         "location": "Report", "reporter": Same("caller")}
AD_HOC_ALERT = {"flag": "adhoc-alert-ind", "criteria": "fire,north", "participant": anyone(),
                "req_type": (None, "ad-hoc-emergency-alert-participant-criteria-modification")}
COMMANDS = and_response("remotely-initiated-group-call", "group-selection-change")
ADD, REMOVE = (f"adhoc-group-call-{verb}-participants-request" for verb in ["add", "remove"])
GROUP_MESSAGE = {"type": ("group-sds", "group-fd", "ad-hoc-group-sds"), "signalling": (SDS, FD, SDS),
                 "icsi": (".sds", ".fd", ".sds")}
DISPOSITION = {"signalling": (SDS_NOTIFICATION, FD_NOTIFICATION), "icsi": (".sds", ".fd")}

MESSAGES = [
    Row("Alert", "MESSAGE", C, ALL, **to_group(**ALERT)),
    Row("Alert, to a member", "MESSAGE", P, ALL, **to_member(**ALERT)),
    Row("Alert receipt", "MESSAGE", P, ALL, request=target(),
        flag=("alert-ind-rcvd", "emergency-ind-rcvd", "adhoc-alert-ind-rcvd", "adhoc-emergency-ind-rcvd")),
    Row("Ad hoc alert", "MESSAGE", C, ALL, PSI_ALONE, caller=actor(), **AD_HOC_ALERT),
    Row("Ad hoc alert, to a member", "MESSAGE", P, ALL, **to_member(**AD_HOC_ALERT)),
    *private("Call-back", "MESSAGE", VOICE,
             type=and_response("private-call-call-back", "private-call-call-back-cancel")),
    *private("Remotely initiated private call", "MESSAGE", VOICE, called=acted_on(),
             type=and_response("remotely-initiated-private-call")),
    *private("Transfer", "MESSAGE", VOICE, type=and_response("transfer-private-call"), called=acted_on()),
    *private("Forwarding", "MESSAGE", PTT, type=and_response("forward-private-call"), forwarded_by=actor(),
             **FORWARDED),
    Row("Remote group call or selection", "MESSAGE", C, VOICE, **to_group(type=COMMANDS, entry=anyone())),
    Row("Remote group call or selection, to the user", "MESSAGE", P, VOICE, **to_member(type=COMMANDS)),
    Row("Ad hoc, who meets the criteria", "MESSAGE", P, ALL, PSI_ALONE, request=SENDERS_GROUP, criteria="fire,north",
        req_type="get-userlist-adhoc-group-call-request"),
    Row("Ad hoc, stop looking", "MESSAGE", P, ALL, PSI_ALONE, request=SENDERS_GROUP,
        req_type="adhoc-group-call-release-notification-request"),
    Row("Ad hoc, these users do", "MESSAGE", C, ALL, request=target(GROUP), entry=actor(), other_entry=actor(),
        entry_alias=anyone(ALIAS), req_type=(None, ADD, REMOVE, None, None),
        resp_type=("get-userlist-adhoc-group-call-response", None, None, ADD, REMOVE)),
    Row("Regroup of groups, asked for", "MESSAGE", C, ALL, action="create", caller=actor(), template=REGROUP_TARGET,
        regroup=REGROUP_TARGET, listed_group=member(GROUP), other_group=member(GROUP)),
    Row("Regroup of users, asked for", "MESSAGE", C, ALL, action="create", template=REGROUP_TARGET,
        regroup=REGROUP_TARGET, listed_user=member(), other_user=member()),
    Row("Regroup, removal asked for", "MESSAGE", C, ALL, action="remove", caller=actor(), regroup=REGROUP_TARGET),
    Row("Regroup, to a constituent", "MESSAGE", N, ALL, action=("create", "remove"), regroup=actor(GROUP),
        template=acted_on(GROUP), other_group=acted_on(GROUP), listed_group=target(GROUP)),
    Row("Regroup, to members", "MESSAGE", P, ALL, action=("create", "remove"), regroup=actor(GROUP),
        template=acted_on(GROUP), listed_user=member(), other_user=member()),
    Row("Regroup, to members from a constituent", "MESSAGE", P, ALL, action=("create", "remove"),
        regroup=Slot(GROUP, THIRD, {THIRDS: CROSSES}), listed_group=SENDERS_GROUP, listed_user=target(),
        # With no PSI, the receiver's template takes it to the controller, where a third system's regroup is transit.
        template=Slot(GROUP, SENDER, {THIRDS: CROSSES, UNREACHABLE: (REACH, TRANSIT)})),
    Row("Affiliation command", "MESSAGE", P, ALL,
        **second_leg(affiliate=acted_on(GROUP), de_affiliate=acted_on(GROUP))),
    Row("Alias binding", "MESSAGE", C, ALL, type="fa-group-binding-req", caller=actor(), entry=member(GROUP),
        other_entry=member(GROUP), bound=anyone(ALIAS)),
    Row("Location request", "MESSAGE", P, ALL, location="Request", entry=target(), caller=actor()),
    Row("Location configuration", "MESSAGE", P, ALL, location="Configuration", entry=target(), caller=actor()),
    Row("Location report", "MESSAGE", P, ALL, PSI_ALONE, location="Report", reporter=actor(),
        reporter_alias=anyone(ALIAS)),
    *private("SDS or FD, one-to-one", "MESSAGE", DATA, type=("one-to-one-sds", "one-to-one-fd"), signalling=(SDS, FD),
             icsi=(".sds", ".fd"), data_sender=actor()),
    Row("SDS or FD, to a group", "MESSAGE", C, DATA, **to_group(data_sender=actor(), **GROUP_MESSAGE)),
    Row("SDS or FD, to a member", "MESSAGE", P, DATA, **to_member(data_sender=Same("caller"), **GROUP_MESSAGE)),
    Row("Disposition, first leg", "MESSAGE", C, DATA, entry=member(), caller=actor(), data_sender=actor(),
        **DISPOSITION),
    Row("Disposition, first leg, with a group", "MESSAGE", C, DATA, group=target(GROUP), entry=anyone(),
        caller=actor(), data_sender=actor(), **DISPOSITION),
    Row("Disposition, second leg", "MESSAGE", P, DATA, **second_leg(data_sender=actor(), **DISPOSITION)),
    Row("Disposition, second leg, with a group", "MESSAGE", P, DATA,
        **to_member(data_sender=Same("caller"), **DISPOSITION)),
    Row("File store discovery", "MESSAGE", C, DATA, type="msf-disc-req", group=target(GROUP), caller=actor()),
    Row("File store discovery, the answer", "MESSAGE", P, DATA, type="msf-disc-res", request=target(),
        controller_psi="https://files.charlie.example/store"),
]

SUBSCRIPTIONS = [
    Row("Affiliation", "PUBLISH", C, ALL, request=target(GROUP), caller=actor(), entity=Same("request"), tuple=actor(),
        affiliated_client=CLIENT, affiliated=(None, Same("request"))),
    Row("Affiliation status", "SUBSCRIBE", C, ALL, request=target(GROUP), caller=actor(), watched=actor()),
    Row("Group status", "SUBSCRIBE", C, ALL, request=target(GROUP), caller=actor(),
        path=("//pidf:presence/mcpttPI10:groupStatus", "//pidf:presence/mcpttPI10:additionalData")),
    Row("Alias activation", "PUBLISH", C, ALL, request=target(ALIAS), caller=actor(), entity=Same("request"),
        tuple=actor(), activated=Same("request")),
    Row("Alias activation, with the alias as the tuple", "PUBLISH", C, ALL, request=target(ALIAS), caller=actor(),
        entity=Same("request"), tuple=Same("request"), holder=actor()),
    Row("Alias status", "SUBSCRIBE", C, ALL, request=target(ALIAS), caller=actor(), watched=actor()),
    Row("Who holds an alias", "SUBSCRIBE", C, ALL, type="fa-user-status-determination", request=target(ALIAS),
        caller=actor()),
    Row("Another user's aliases or affiliations, asked for", "SUBSCRIBE", P, ALL, request=target(), caller=actor(),
        type=("functional-alias-status-determination", None), watched=(None, CLIENT)),
    Row("Another user's affiliations, changed", "PUBLISH", P, ALL, request=target(), caller=actor(),
        entity=Same("request"), tuple=CLIENT, affiliated=acted_on(GROUP)),
    Row("Another user's aliases, changed", "PUBLISH", P, ALL, request=target(), caller=actor(),
        entity=Same("request"), tuple=CLIENT, activated=acted_on(ALIAS)),
    Row("Conference", "SUBSCRIBE", C, ALL, SESSION, event="conference", request=target(GROUP), caller=actor()),
]

ROWS = {row.name: row for row in CALLS + MESSAGES + SUBSCRIPTIONS}
