"""The many ways in which stacks write one body, and the bodies that two parsers could read differently."""
import base64
import json
import re

import pytest

from harness import Border, bodies, relay, traffic
from harness.bodies import BINARY, SDP, Part, multipart
from harness.traffic import ADA, VISITOR

INFO = traffic.migration_info("request")
XML = INFO.content.decode()
MIXED = multipart(SDP, INFO)
PRIMARY = re.search("<mcptt-request-uri.*</mcptt-request-uri>", XML)[0]
OTHER_PRIMARY = PRIMARY.replace("ada@", "eve@")


def xml(text, encoding="utf-8"):
    return Part(INFO.type, text.encode(encoding))


def mixed(content):
    return Part(MIXED.type, content)


def with_boundary(boundary, parameter):
    return Part(f"multipart/mixed;{parameter}", multipart(SDP, INFO, boundary=boundary).content)


SPELLINGS = {
    "no namespace": xml(XML.replace(' xmlns="urn:3gpp:ns:mcpttInfo:1.0"', "")),
    "prefixes": xml(re.sub(r"<(/?)(?=\w)", r"<\1m:", XML).replace("xmlns=", "xmlns:m=")),
    "no type attribute": xml(XML.replace(' type="Normal"', "")),
    "no wrappers": xml(re.sub("</?mcpttURI>", "", XML)),
    "no scheme": xml(XML.replace("sip:", "")),
    "white space": xml(XML.replace("sip:", "\r\n\t sip:").replace("example<", "example \n<").replace("><", ">\n <")),
    "another order": xml(XML.replace(PRIMARY, "").replace("</anyExt>", "</anyExt>" + PRIMARY)),
    "the root's anyExt": xml(XML.replace("</mcptt-Params>", "").replace("<anyExt>", "</mcptt-Params><anyExt>")),
    "unknown elements": xml(XML.replace("<anyExt>", f'<v:x xmlns:v="urn:v" a="1">{OTHER_PRIMARY}</v:x><anyExt>')),
    "a repeated flag": xml(XML.replace("<anyExt>", "<alert-ind>false</alert-ind>" * 2 + "<anyExt>")),
    "CDATA": xml(XML.replace(ADA, f"<![CDATA[{ADA}]]>")),
    "character references": xml(XML.replace("@", "&#64;").replace("alpha", "&#x61;lpha")),
    "capitals in the domain": xml(XML.replace("alpha.example", "ALPHA.Example")),
    "a byte-order mark": xml(XML, "utf-8-sig"),
    "UTF-16": xml(XML.replace("UTF-8", "UTF-16"), "utf-16"),
    "UTF-16, big-endian": xml("\ufeff" + XML.replace("UTF-8", "UTF-16"), "utf-16-be"),
    "ISO-8859-1": xml(XML.replace("UTF-8", "ISO-8859-1").replace("<anyExt>", "<anyExt><!-- Zoë -->"), "latin-1"),
    "a media type in capitals, with a charset": Part(INFO.type.upper() + " ; charset=utf-8", INFO.content),
    "a binary part before": multipart(BINARY, INFO),
    "a binary part after": multipart(INFO, BINARY),
    "a quoted boundary": with_boundary("a b:c", ' Boundary="a b:c"'),
    "a boundary of one character": with_boundary("x", "boundary=x"),
    "a boundary that ends in a dot": with_boundary("end.", "boundary=end."),
    "LF only": mixed(MIXED.content.replace(b"\r\n", b"\n")),
    "a leading CRLF": mixed(b"\r\n" + MIXED.content),
    "a preamble and an epilogue": mixed(b"This is MIME.\r\n" + MIXED.content + b"The end.\r\n"),
    "no last line end": mixed(MIXED.content.removesuffix(b"\r\n")),
    "Content-Length in parts": multipart(*(Part(f"{part.type}\r\nContent-Length: {len(part.content)}", part.content)
                                           for part in (SDP, INFO))),
    "nested multiparts": multipart(SDP, multipart(BINARY, INFO, boundary="inner")),
}

MALFORMED = {
    "XML cut short": xml(XML[:-5]),
    "crossed tags": xml(XML.replace("</anyExt></mcptt-Params>", "</mcptt-Params></anyExt>")),
    "two roots": xml(XML + XML.partition("\n")[2].replace("ada@", "eve@")),
    "a DOCTYPE": xml(XML.replace("\r\n", '<!DOCTYPE mcpttinfo [<!ENTITY a "b">]>')),
    "an unknown entity": xml(XML.replace("ada@", "&ada;@")),
    "a NUL in an ID": xml(XML.replace(ADA, ADA + "&#0;.evil.example")),
    "a repeated attribute": xml(XML.replace('type="Normal"', 'type="Normal" type="Normal"')),
    "two values for one ID": xml(XML.replace(PRIMARY, PRIMARY + OTHER_PRIMARY)),
    "a second value in anyExt": xml(XML.replace("<anyExt>", "<anyExt>" + OTHER_PRIMARY)),
    "a second value in a second Params": xml(
        XML.replace("</mcpttinfo>", f"<mcptt-Params>{OTHER_PRIMARY}</mcptt-Params></mcpttinfo>")),
    "two wrappers": xml(XML.replace(ADA, ADA + "</mcpttURI><mcpttURI>sip:eve@alpha.example")),
    "an ID that is no URI": xml(XML.replace(ADA, "not a URI")),
    "an ID with two hosts": xml(XML.replace(VISITOR, "sip:v@charlie.example@bravo.example")),
    "no partner ID": traffic.migration_info("request", partner=None),
    "no primary ID": traffic.migration_info("notify", primary=None),
    "a request with a result": xml(
        XML.replace("</anyExt>", "<migration-auth-result>true</migration-auth-result></anyExt>")),
    "a request URI that is neither ID": xml(
        traffic.migration_info("notify").content.decode().replace("<anyExt>", OTHER_PRIMARY + "<anyExt>")),
    "two info parts": multipart(INFO, INFO),
    "a second info part, nested": multipart(INFO, multipart(INFO, boundary="inner")),
    "two services": multipart(INFO, traffic.migration_info("request", service="mcdata")),
    "an info part in base64": multipart(Part(f"{INFO.type}\r\nContent-Transfer-Encoding: base64",
                                             base64.b64encode(INFO.content))),
    "no boundary parameter": Part("multipart/mixed", MIXED.content),
    "a boundary that never comes": Part("multipart/mixed;boundary=other", MIXED.content),
}


def test_every_spelling_routes_alike_and_leaves_as_it_came(rig):
    border = Border(rig)
    border.partner["migrants_out"] = ["ada@alpha.example"]
    border.start()
    border.participating.answers["MESSAGE"] = 200
    statuses = {name: border.bravo.ask(traffic.message(body)).status for name, body in SPELLINGS.items()}
    assert statuses == dict.fromkeys(SPELLINGS, 200)
    assert [(found.uri, found["Content-Type"], found.body) for found in border.participating.requests()] == [
        (rig.alpha.psi(), body.type, body.content) for body in SPELLINGS.values()]
    border.gateway.wait_for_metric("mcxgw_requests_total", len(SPELLINGS), kind="migration_request")


def test_what_is_broken_or_ambiguous_is_refused(border):
    border.participating.answers["MESSAGE"] = 200
    statuses = {name: border.bravo.ask(traffic.message(body)).status for name, body in MALFORMED.items()}
    assert statuses == dict.fromkeys(MALFORMED, 400)
    border.gateway.wait_for_metric("mcxgw_refusals_total", len(MALFORMED), reason="malformed_body")
    border.assert_serving()


@pytest.mark.parametrize("split", ["<!-- -->", "<![CDATA[]]>", "<?pi?>", "<x/>"])
def test_markup_within_an_id_does_not_hide_the_rest_of_it(border, split):
    body = xml(XML.replace(VISITOR, f"{VISITOR}{split}.charlie.example"))
    assert border.bravo.ask(traffic.message(body)).status in (400, 403)


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_logs_stay_text_whatever_a_peer_sends(rig, log_format):
    border = Border(rig)
    border.config["log"] = {"level": "debug", "format": log_format}
    border.start()
    relay(border.bravo, traffic.message(multipart(BINARY, INFO)), border.participating)
    hostile = "sip:a%0Aforged%1B[2J%FF%22@charlie.example"
    border.bravo.ask(traffic.message(multipart(BINARY, traffic.migration_info("request", partner=hostile))))
    border.bravo.ask(traffic.message(BINARY, headers={"Call-ID": "a\x1b[2J\udcff"}))
    border.bravo.ask(traffic.message(bodies.info({"X-access-token": "top-secret"})))
    border.bravo.ask(traffic.migration("request", primary="sip:a@charlie.example"))
    border.gateway.wait_for_log("transit")

    lines = border.gateway.process.output.decode("utf-8").split("\n")[:-1]
    assert not [line for line in lines if re.search(r"[\x00-\x1f\x7f]|^forged|top-secret", line)]
    if log_format == "json":
        assert all(isinstance(json.loads(line), dict) for line in lines)
