"""XML protection (TS 33.180 9.3) as another vendor would do it: xmlsec1 does all the XML's cryptography."""
import base64
import hmac
import os
import re
import subprocess
from xml.etree import ElementTree

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from . import bodies, sip
from .bodies import Part

SIGNATURES = "application/vnd.3gpp.mcptt-signed+xml"
_DSIG = "http://www.w3.org/2000/09/xmldsig#"
_ENCRYPTED_URI = re.compile(rb"sip:([^;\"]+);iv=([^;]+);key-id=([^;]+);alg=128-aes-gcm@mc1-encryption.3gppnetwork.org")

_ENCRYPTION_TEMPLATE = """<EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#" \
Type="http://www.w3.org/2001/04/xmlenc#Content">\
<EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes128-gcm"/>\
<KeyInfo xmlns="{dsig}"><KeyName>{name}</KeyName></KeyInfo><CipherData><CipherValue/></CipherData></EncryptedData>"""
_SIGNATURE_TEMPLATE = """<Signature xmlns="{dsig}"><SignedInfo>
<CanonicalizationMethod Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315"/>
<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#hmac-sha256"/>
<Reference URI="cid:{cid}"><DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue/></Reference>
</SignedInfo><SignatureValue/><KeyInfo><KeyName>{name}</KeyName></KeyInfo></Signature>"""


def _is_xml(part):
    return part.type.endswith("+xml") and part.type != SIGNATURES


def meaning(parts):
    """What the parts say, leaving aside how their XML is spelled."""
    return [(part.type, ElementTree.canonicalize(part.content) if _is_xml(part) else part.content) for part in parts]


class SharedKey:
    """A new SPK. `settings` is its `protection` block. An `identity` is that of the protecting end."""

    def __init__(self, rig, key_id):
        self._rig, self._id, self._key = rig, key_id.to_bytes(4, "big"), os.urandom(16)
        self.name = base64.b64encode(self._id).decode()
        self.settings = {"key_file": self._file(self._key.hex() + "\n").name, "key_id": f"{key_id:#010x}"}

    def protect(self, identity, *parts):
        """A body of these parts, encrypted and signed."""
        return bodies.multipart(*self.sign(identity, *(self.encrypt(identity, part) for part in parts)))

    def open(self, identity, message):
        """The parts of a message, each verified and decrypted."""
        *parts, signatures = sorted(bodies.parts_of(message), key=lambda part: part.type == SIGNATURES)
        assert signatures.type == SIGNATURES, message
        references = re.findall(r'URI="cid:([^"]*)"', signatures.content.decode())
        assert sorted(references) == sorted(part.id for part in parts if _is_xml(part))
        self._on_each_signature("--verify", identity, parts, signatures.content)
        return [self._decrypt(identity, part) if _is_xml(part) else part for part in parts]

    def encrypt(self, identity, part):
        """Encrypts each URI, be it in an element of an info body or in an attribute."""
        if not _is_xml(part):
            return part
        key = self._derive(0x51, identity)

        def encrypt_uri(uri):
            iv = os.urandom(12)
            sealed = AESGCM(key).encrypt(iv, uri[0], None)
            return b"sip:%s;iv=%s;key-id=%s;alg=128-aes-gcm@mc1-encryption.3gppnetwork.org" % tuple(
                map(base64.b64encode, (sealed, iv, self._id)))

        content = re.sub(rb'(?<==")sip:[^"]*', encrypt_uri, part.content)
        content, count = re.subn(rb'type="Normal"(?=><\w+URI>)', b'type="Encrypted"', content)
        template = _ENCRYPTION_TEMPLATE.format(dsig=_DSIG, name=self.name)
        for number in range(1, count + 1):
            content = self._xmlsec1("--encrypt", "aeskey", key, template, "--xml-data", self._file(content),
                                    "--node-xpath", f"(//*[@type='Encrypted'])[{number}]")
        return Part(part.type, content)

    def sign(self, identity, *parts):
        """The parts, each XML one with a Content-ID, and then the part with their signatures."""
        parts = [Part(part.type, part.content, f"part{number}@example.org" if _is_xml(part) else None)
                 for number, part in enumerate(parts)]
        templates = "".join(_SIGNATURE_TEMPLATE.format(dsig=_DSIG, name=self.name, cid=part.id)
                            for part in parts if part.id)
        document = f'<signatures xmlns="urn:3gpp:ns:mcpttSignedDoc:1.0">{templates}</signatures>'
        return [*parts, Part(SIGNATURES, self._on_each_signature("--sign", identity, parts, document))]

    def _on_each_signature(self, action, identity, parts, document):
        signed = [part for part in parts if _is_xml(part)]
        maps = [word for part in signed for word in (f"--url-map:cid:{part.id}", self._file(part.content))]
        for number in range(1, len(signed) + 1):
            document = self._xmlsec1(action, "hmackey", self._derive(0x52, identity), document, *maps,
                                     "--node-xpath", f"/*/*[{number}]") or document
        return document

    def _decrypt(self, identity, part):
        key, content = self._derive(0x51, identity), part.content
        while b"EncryptedData" in content:
            content = self._xmlsec1("--decrypt", "aeskey", key, content)
        content = _ENCRYPTED_URI.sub(
            lambda uri: AESGCM(key).decrypt(base64.b64decode(uri[2]), base64.b64decode(uri[1]), None), content)
        return Part(part.type, content.replace(b'type="Encrypted"', b'type="Normal"'))

    def _derive(self, purpose, identity):
        fields = b"".join(field + len(field).to_bytes(2, "big") for field in (identity.encode(), self._id))
        return hmac.digest(self._key, bytes([purpose]) + fields, "sha256")[16:]

    def _file(self, content):
        return self._rig.file(f"protection-{sip.unique()}", content)

    def _xmlsec1(self, action, key_type, key, document, *options):
        result = subprocess.run(["xmlsec1", action, f"--{key_type}:{self.name}", self._file(key),
                                 *options, self._file(document)], capture_output=True)
        assert result.returncode == 0, result.stderr.decode()
        return result.stdout
