"""Every kind of MC body, written from named fields such as `caller` or `entry`."""
from xml.sax.saxutils import escape, quoteattr

from . import bodies
from .bodies import Part

# field: element. Those of PARAMS and EXTENSIONS are wrappers, and those of PLAIN are bare text in anyExt.
PARAMS = {"request": "X-request-uri", "caller": "X-calling-user-id", "called": "X-called-party-id",
          "group": "X-calling-group-id", "originated_by": "originated-by", "associated": "associated-group-id",
          "client": "X-client-id", "controller_psi": "mcdata-controller-psi", "pull_url": "video-pull-url"}
EXTENSIONS = {"alias": "functional-alias-URI", "called_alias": "called-functional-alias-URI"}
PLAIN = {"forward_to": "forwarding-target-id", "first_forward_to": "forwarding-target-orig-id",
         "forwarded_by": "forwarded-by-mcptt-id", "keys_of": "preconfigured-group-id", "bound": "binding-fa-uri",
         "push_url": "video-push-url"}
LISTS = {"forwarder": "forwarding-immediate-list", "participant": "adhoc-alert-participant-list"}
CRITERIA = {"mcptt": "call-participants-criterias", "mcvideo": "call-participants-criteria",
            "mcdata": "comn-participants-criteria"}


def element(name, text):
    return f"<{name}>{text}</{name}>" if text else ""


def wrapper(service, name, text, kind="URI"):
    return f'<{name} type="Normal">{element(service + kind, text)}</{name}>'


def document(media_type, root, namespace, content, attributes=""):
    return Part(f"application/{media_type}+xml", f'<{root} xmlns="{namespace}"{attributes}>{content}</{root}>'.encode())


def taken(fields, *names):
    """Removes those fields, and gives their values in one list. A field holds a value, a list of them, or None."""
    found = [fields.pop(name, None) for name in names]
    return [item for value in found if value for item in (value if isinstance(value, list) else [value])]


def info_part(service, method, fields):
    params = extensions = ""
    for name in taken(fields, "type"):
        if method == "INVITE" and service != "mcdata":
            params += element("session-type", name)
        elif name.endswith("-response"):
            extensions += element("response-type", name)
        elif service == "mcdata":
            params += element("request-type", name)
        else:
            extensions += element("request-type", name)
    for field in ["req_type", "resp_type"]:
        for name in taken(fields, field):
            name = name.replace("-call-", "-data-comn-") if service == "mcdata" else name
            extensions += wrapper(service, field.replace("_", "-"), name, "String")
    for field, name in PARAMS.items():
        for value in taken(fields, field):
            if field == "associated" and service != "mcptt":
                params += element(name, escape(value))
            else:
                params += wrapper(service, name.replace("X", service), escape(value),
                                  "String" if field == "client" else "URI")
    for flag in taken(fields, "flag"):
        name, _, value = flag.partition("=")
        if name.startswith(("adhoc", "call-to")):
            extensions += element(name, value or "true")
        elif service == "mcdata" and name != "alert-ind":
            params += element(name, value or "true")
        else:
            params += wrapper(service, name, value or "true", "Boolean")
    for field, name in EXTENSIONS.items():
        extensions += "".join(wrapper(service, name, escape(value)) for value in taken(fields, field))
    for field, name in {**PLAIN, "criteria": CRITERIA[service]}.items():
        extensions += "".join(element(name, escape(value)) for value in taken(fields, field))
    for field, name in LISTS.items():
        extensions += element(name, "".join(element("entry", element("uri-entry", escape(value)))
                                            for value in taken(fields, field)))
    content = element(f"{service}-Params", params + element("anyExt", extensions + "".join(taken(fields, "xml"))))
    return content and document(f"vnd.3gpp.{service}-info", f"{service}info", f"urn:3gpp:ns:{service}Info:1.0", content)


def list_part(fields):
    alias = "".join(f'<functional-alias xmlns="urn:3gpp:ns:mcpttResLists:1.0">{value}</functional-alias>'
                    for value in taken(fields, "entry_alias"))
    entries = "".join(f"<entry uri={quoteattr(uri)}>{alias}</entry>" for uri in taken(fields, "entry", "other_entry"))
    return entries and document("resource-lists", "resource-lists", "urn:ietf:params:xml:ns:resource-lists",
                                element("list", entries))


def regroup_part(service, fields):
    def nested(outer, inner, *names):
        return element(outer, "".join(element(inner, escape(value)) for value in taken(fields, *names)))

    content = (nested("preconfig-group-id", "preconfigured-group", "template")
               + nested(f"{service}-regroup-uri", f"{service}-regroup-uri", "regroup")
               + nested("groups-for-regroup", "group", "listed_group", "other_group")
               + nested("users-for-regroup", "user", "listed_user", "other_user")
               + element("regroup-action", fields.pop("action", None)))
    return content and document(f"vnd.3gpp.{service}-regroup", f"{service}regroup",
                                "urn:3gpp:ns:preconfiguredRegroup:1.0", element(f"{service}regroup-Params", content))


def command_part(service, fields):
    content = "".join(element(field.replace("_", "-"), element("group", escape(group)))
                      for field in ["affiliate", "de_affiliate"] for group in taken(fields, field))
    return content and document(f"vnd.3gpp.{service}-affiliation-command", "command-list",
                                "urn:3gpp:ns:affiliationCommand:1.0", content)


def pidf_part(service, fields):
    def attributes(**names):
        return "".join(f" {name}={quoteattr(value)}" for name, field in names.items() for value in taken(fields, field))

    status = ""
    for name, namespace, given in [
            ("affiliation", "PresInfo", attributes(group="affiliated", client="affiliated_client")),
            ("groupStatus", "PresInfo", attributes(ModifiedBy="modified_by")),
            ("additionalData", "PresInfo", attributes(groupRegroupAlias="regroup_alias")),
            ("functionalAlias", "PresInfoFA", attributes(functionalAliasID="activated", user="holder"))]:
        status += given and f'<mc:{name} xmlns:mc="urn:3gpp:ns:{service}{namespace}:1.0"{given}/>'
    tuples = "".join(f"<tuple id={quoteattr(name)}><status>{status}</status></tuple>"
                     for name in taken(fields, "tuple"))
    entity = attributes(entity="entity")
    return entity and document("pidf", "presence", "urn:ietf:params:xml:ns:pidf", tuples, entity)


def filter_part(fields):
    paths = [f'//pidf:presence/pidf:tuple[@id="{user}"]' for user in taken(fields, "watched")] + taken(fields, "path")
    includes = "".join(element("include", escape(path)) for path in paths)
    return includes and document(
        "simple-filter", "filter-set", "urn:ietf:params:xml:ns:simple-filter",
        '<ns-bindings><ns-binding prefix="pidf" urn="urn:ietf:params:xml:ns:pidf"/></ns-bindings>'
        f'<filter id="f1"><what>{includes}</what></filter>')


def location_part(service, fields):
    content = {"Request": '<Request RequestId="r1"/>', "Configuration": '<Configuration ConfigScope="Full"/>',
               "Report": '<Report ReportID="r1" ReportType="NonEmergency">{}</Report>'}.get(fields.pop("location", ""))
    report = ("<CurrentLocation><CurrentCoordinate><longitude><threebytes>1234</threebytes></longitude>"
              "<latitude><threebytes>5678</threebytes></latitude></CurrentCoordinate></CurrentLocation>"
              + element(f"{service}-reporting-uri", fields.pop("reporter", None))
              + element("anyExt", element("FunctionalAlias", fields.pop("reporter_alias", None))))
    return content and document(f"vnd.3gpp.{service}-location-info", "location-info",
                                f"urn:3gpp:ns:{service}LocationInfo:1.0", content.format(report))


def conference_part(fields):
    users = "".join(f'<user entity="{user}"><endpoint entity="sip:device{index}@192.0.2.9"><status>connected</status>'
                    "</endpoint></user>" for index, user in enumerate(taken(fields, "attendee")))
    group = fields.pop("conference", None)
    return group and document("conference-info", "conference-info", "urn:ietf:params:xml:ns:conference-info",
                              element("users", users), f' entity="{group}" version="1"')


def floor_part(service, fields):
    name, root, namespace = (("mcvideo-transmission-request", "transmission-request", "transmissionRequest")
                             if service == "mcvideo" else
                             ("mcptt-floor-request", "mcptt-floor-request", "mcpttFloorRequest"))
    content = element("user-id", fields.pop("talker", None))
    return content and document(f"vnd.3gpp.{name}", root, f"urn:3gpp:ns:{namespace}:1.0", content)


SDS, FD, SDS_NOTIFICATION, FD_NOTIFICATION = 0x01, 0x02, 0x05, 0x06


def signalling_part(message_type, sender=None):
    """A binary MCData signalling message (TS 24.282 15.1), with the optional sender, element 0x51."""
    disposition = b"\x02" if message_type in (SDS_NOTIFICATION, FD_NOTIFICATION) else b""
    fixed = bytes([message_type]) + disposition + b"\0\x65\0\0\0" + b"\x51" * 16 + b"\x78" * 16
    optional = b"\x51" + len(sender).to_bytes(2, "big") + sender.encode() if sender else b""
    return Part("application/vnd.3gpp.mcdata-signalling", fixed + optional)


def parts(service="mcptt", method="MESSAGE", **fields):
    """The parts that hold these fields."""
    signalling, sender = fields.pop("signalling", None), fields.pop("data_sender", None)
    found = [info_part(service, method, fields), list_part(fields), regroup_part(service, fields),
             command_part(service, fields), pidf_part(service, fields), filter_part(fields),
             location_part(service, fields), conference_part(fields), floor_part(service, fields),
             signalling and signalling_part(signalling, sender), signalling == SDS and bodies.BINARY]
    assert not fields, f"no body has a place for {fields}"
    return [part for part in found if part]


def joined(found):
    return bodies.multipart(*found) if len(found) > 1 else next(iter(found), None)


def body(service="mcptt", method="MESSAGE", **fields):
    return joined(parts(service, method, **fields))
