"""SIP messages, read and written with nothing of the gateway's own code."""
import re
import secrets

_COMPACT = {"v": "via", "f": "from", "t": "to", "i": "call-id", "m": "contact", "l": "content-length",
            "c": "content-type", "o": "event", "r": "refer-to", "b": "referred-by", "a": "accept-contact"}
_LIST_ITEM = re.compile(r'(?:"(?:[^"\\]|\\.)*"|<[^>]*>|[^,])+')


def _key(name):
    return _COMPACT.get(name.lower(), name.lower())


def unique():
    return secrets.token_hex(6)


def uri_of(value):
    """The URI in a name-addr such as a Contact."""
    bracketed = re.search("<([^>]*)>", value)
    return bracketed[1] if bracketed else value.split(";")[0]


def parameter(value, name):
    """A header's parameter, or None."""
    found = re.search(rf";\s*{name}=([^;]*)", value.rpartition(">")[2])
    return found and found[1]


class Message:
    """`message["To"]` is a header's first line or None, and can be assigned. Content-Length is added when written."""

    def __init__(self, start_line, headers=(), body=b""):
        self.start_line = start_line
        self.headers = list(headers)
        self.body = body
        self.connection = None  # that on which it arrived

    @classmethod
    def take(cls, data):
        """The first message in `data` and the bytes after it, or None and all of them if it is not whole yet."""
        head, blank_line, rest = data.lstrip(b"\r\n").partition(b"\r\n\r\n")
        if not blank_line:
            return None, data
        start_line, *lines = re.split(r"\r\n(?![ \t])", head.decode(errors="surrogateescape"))
        message = cls(start_line, [tuple(half.strip() for half in line.partition(":")[::2]) for line in lines])
        length = int(message["Content-Length"] or 0)
        if len(rest) < length:
            return None, data
        message.body = rest[:length]
        del message["Content-Length"]
        return message, rest[length:]

    def __bytes__(self):
        length = [] if self["Content-Length"] else [("Content-Length", len(self.body))]
        lines = [self.start_line, *(f"{name}: {value}" for name, value in self.headers + length), "", ""]
        return "\r\n".join(lines).encode(errors="surrogateescape") + self.body

    def __repr__(self):
        return bytes(self)[:3000].decode(errors="replace")

    def __getitem__(self, name):
        return next((value for found, value in self.headers if _key(found) == _key(name)), None)

    def __setitem__(self, name, value):
        del self[name]
        self.add(name, value)

    def __delitem__(self, name):
        self.headers = [header for header in self.headers if _key(header[0]) != _key(name)]

    def add(self, name, *values):
        self.headers += [(name, str(value)) for value in values]

    def all(self, name):
        """Every item of a header that is a list, whether on lines of their own or between commas."""
        return [item.strip() for found, value in self.headers if _key(found) == _key(name)
                for item in _LIST_ITEM.findall(value)]

    def carrying(self, part, headers=None):
        """This message, with `part` (if any) as its body, and with `headers` set; a value of None removes one."""
        if part:
            self["Content-Type"], self.body = part.type, part.content
            if part.id:
                self["Content-ID"] = f"<{part.id}>"
        for name, value in (headers or {}).items():
            del self[name]
            if value is not None:
                self.add(name, *(value if isinstance(value, list) else [value]))
        return self

    @property
    def status(self):
        """None for a request."""
        return int(self.start_line.split()[1]) if self.start_line.startswith("SIP/") else None

    @property
    def method(self):
        return (self["CSeq"] or "").rpartition(" ")[2] if self.status else self.start_line.split()[0]

    @property
    def uri(self):
        return self.start_line.split()[1]

    @property
    def branch(self):
        return next((parameter(via, "branch") for via in self.all("Via")), None)


def request(method, uri, body=None, headers=None):
    """A request outside any dialog. The peer that sends it adds Via, and a Contact where one is needed."""
    return Message(f"{method} {uri} SIP/2.0", [
        ("Max-Forwards", "70"), ("From", f"<sip:server@anonymous.invalid>;tag={unique()}"), ("To", f"<{uri}>"),
        ("Call-ID", unique()), ("CSeq", f"1 {method}")]).carrying(body, headers)


def response(to, status, body=None, headers=None, tag=None):
    """The response to a request (RFC 3261 8.2.6 and 12.1.1). Unless `tag` is given, all to one request share theirs."""
    copied = {"via", "from", "to", "call-id", "cseq"} | ({"record-route"} if 100 < status < 300 else set())
    message = Message(f"SIP/2.0 {status} As Scripted", [header for header in to.headers if _key(header[0]) in copied])
    if status > 100 and not parameter(to["To"], "tag"):
        message["To"] = f"{to['To']};tag={tag or 'to-' + str(parameter(to['From'], 'tag'))}"
    return message.carrying(body, headers)


def hop_by_hop(method, invite, to=None):
    """The CANCEL of an INVITE, or the ACK of its failure, whose To is `to` (RFC 3261 9.1 and 17.1.1.3)."""
    return request(method, invite.uri, headers={
        "Via": invite.all("Via")[0], "Route": invite.all("Route"), "From": invite["From"], "To": to or invite["To"],
        "Call-ID": invite["Call-ID"], "CSeq": f"{invite['CSeq'].split()[0]} {method}"})
