"""The bodies that MC servers send, and Python's own reading of them."""
import email
import email.policy
from dataclasses import dataclass


@dataclass
class Part:
    type: str
    content: bytes
    id: str | None = None


SDP = Part("application/sdp", b"v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\n"
           b"m=audio 20000 RTP/AVP 99\r\ni=speech\r\na=rtpmap:99 AMR-WB/16000\r\nm=application 20002 udp MCPTT\r\n")
BINARY = Part("application/vnd.3gpp.mcdata-payload", b"\0\r\n\r\n--\0\n\r" + bytes(range(256)) + b"\r")


def _elements(service, values):
    def element(name, value):
        name = name.replace("X", service)
        if isinstance(value, bool):
            return f'<{name} type="Normal"><{service}Boolean>{str(value).lower()}</{service}Boolean></{name}>'
        if value.startswith(("sip:", "tel:")):
            return f'<{name} type="Normal"><{service}URI>{value}</{service}URI></{name}>'
        return f"<{name}>{value}</{name}>"
    return "".join(element(name, value) for name, value in values.items() if value is not None)


def info(params, extension=None, service="mcptt"):
    """An info body from {element: value}. X in a name stands for the service; URIs and booleans get their wrappers."""
    any_ext = f"<anyExt>{_elements(service, extension)}</anyExt>" if extension else ""
    return Part(f"application/vnd.3gpp.{service}-info+xml", (
        f'<?xml version="1.0" encoding="UTF-8"?>\r\n<{service}info xmlns="urn:3gpp:ns:{service}Info:1.0">'
        f"<{service}-Params>{_elements(service, params)}{any_ext}</{service}-Params></{service}info>").encode())


def resource_lists(*uris):
    entries = "".join(f'<entry uri="{uri}"/>' for uri in uris)
    return Part("application/resource-lists+xml", (
        f'<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>{entries}</list></resource-lists>'
    ).encode())


def pidf(entity, *users):
    tuples = "".join(f'<tuple id="{user}"><status/></tuple>' for user in users)
    return Part("application/pidf+xml",
                f'<presence xmlns="urn:ietf:params:xml:ns:pidf" entity="{entity}">{tuples}</presence>'.encode())


def multipart(*parts, boundary="boundary1"):
    content = b""
    for part in parts:
        content_id = f"Content-ID: <{part.id}>\r\n" if part.id else ""
        content += f"--{boundary}\r\nContent-Type: {part.type}\r\n{content_id}\r\n".encode() + part.content + b"\r\n"
    return Part(f"multipart/mixed;boundary={boundary}", content + f"--{boundary}--\r\n".encode())


def parts_of(message):
    """The parts of a message's body as the email package reads them. It must find no defect, and no preamble."""
    content_id = f"Content-ID: {message['Content-ID']}\r\n" if message["Content-ID"] else ""
    head = f"Content-Type: {message['Content-Type']}\r\n{content_id}\r\n".encode()
    entities = list(email.message_from_bytes(head + message.body, policy=email.policy.HTTP).walk())
    assert not any(entity.defects or entity.preamble for entity in entities), message
    return [Part(entity.get_content_type(), entity.get_payload(decode=True),
                 entity["Content-ID"] and entity["Content-ID"].strip("<>"))
            for entity in entities if not entity.is_multipart()]
