"""An MC system's names, addresses and credentials, and its gateway's configuration as a dict."""
import functools
import os

from .pki import Authority

SERVICES = ["mcptt", "mcvideo", "mcdata"]
PORTS = {"udp": 5060, "tcp": 5060, "tls": 5061}


def address(transport, host):
    return f"{transport}://{host}:{PORTS[transport]}"


class System:
    def __init__(self, rig, name, index):
        self._rig = rig
        self._first = 128 + 16 * index
        self.name = name
        self.domain = f"{name}.example"
        self.gateway_name = f"gw.{self.domain}"
        self.gateway_uri = f"sip:{self.gateway_name}"
        self.core = f"core.{self.domain}"
        # Every last octet has three digits, so that no address is found within another.
        self.inside_block = f"{self.inside_host(0)}/28"
        self.inside = self.inside_host(1)
        self.participating = self.inside_host(2)
        self.controlling = self.inside_host(3)
        self.outside = rig.host(201 + index)

    def inside_host(self, number):
        """An address within `inside.accept_from`. Numbers 4 to 15 are free for a test's own servers."""
        return self._rig.host(self._first + number)

    def psi(self, function="participating", service="mcptt"):
        return f"sip:{service}-{function[0]}f@{self.core}"

    def public_psi(self, function="participating", service="mcptt"):
        return f"sip:{service}-{function}@{self.gateway_name}"

    @functools.cached_property
    def authority(self):
        return Authority(self._rig, f"{self.name}-ca")

    @functools.cached_property
    def certificate(self):
        return self.authority.issue(self.gateway_name)

    def configuration(self, partners, inside="tcp", outside="tcp"):
        """A whole file, with a participating and a controlling server for each service."""
        secret = self._rig.file(f"{self.name}.secret", os.urandom(32).hex())
        config = {
            "version": 1,
            "system": {"name": self.name, "domains": [self.domain, f"*.{self.domain}"], "gateway_uri": self.gateway_uri,
                       "groups": [f"group-*@{self.domain}", f"alias-*@{self.domain}"], "secret_file": secret.name},
            "inside": {"listen": [address(inside, self.inside)], "accept_from": [self.inside_block]},
            "outside": {"listen": [address(outside, self.outside)]},
            "servers": [{"service": service, "function": function, "psi": self.psi(function, service),
                         "next_hops": [address(inside, getattr(self, function))]}
                        for service in SERVICES for function in ["participating", "controlling"]],
            "partners": [partner.as_partner(outside) for partner in partners],
            "timers": {"drain": "500ms", "overload": "1h"},  # a busy machine must not turn a burst into overload
            "admin": {"listen": f"{self.inside}:9464", "socket": f"{self.name}.sock"},
        }
        if inside == "tls":
            config["inside"]["tls"] = {**self.certificate.settings, "ca": self.authority.path.name,
                                       "names": [self.core]}
        if outside == "tls":
            config["outside"]["tls"] = self.certificate.settings
        return config

    def as_partner(self, transport="tcp"):
        """This system's entry in another's `partners`, with everything allowed."""
        entry = {"name": self.name, "domains": [self.domain], "gateway_uri": self.gateway_uri,
                 "next_hops": [address(transport, self.outside)], "services": list(SERVICES),
                 "allow": ["migration-in", "migration-out", "calls", "messages", "subscriptions"]}
        if transport == "tls":
            return {**entry, "tls": {"ca": self.authority.path.name, "names": [self.gateway_name]}}
        return {**entry, "authenticate": "address", "accept_from": [self.outside]}
