"""What a proxy is asked to do: the parties round it, mcxgw's configuration, and the traffic."""
from harness import bodies
from harness.system import PORTS

import traffic
from driver import Plan


def _party(transport, host, system, name, trusted):
    party = {"address": f"{host}:{PORTS[transport]}"}
    if transport == "tls":
        certificate = system.authority.issue(name)
        party["tls"] = {"certificate": str(certificate.path), "key": str(certificate.key_path),
                        "ca": str(trusted.authority.path)}
    return party


def _configuration(alpha, partners, inside, outside):
    configuration = alpha.configuration(partners, inside, outside)
    del configuration["timers"]
    configuration["servers"] = configuration["servers"][:1]
    return configuration


class Migrations:
    """Partners' migration requests enter alpha, and its participating server answers 200."""

    def __init__(self, rig, outside="udp", inside="udp", partners=("bravo",)):
        self.rig = rig
        self._transport = outside.upper()
        self.partners = list(partners)
        alpha, systems = rig.alpha, [getattr(rig, name) for name in partners]
        self.configuration = _configuration(alpha, systems, inside, outside)
        self.listener = f"{alpha.outside}:{PORTS[outside]}"
        self.senders = [_party(outside, system.outside, system, system.gateway_name, alpha) for system in systems]
        self.receiver = _party(inside, alpha.participating, alpha, alpha.core, alpha)

    def message(self, sender=0, body=None, headers=()):
        partner = self.partners[sender]
        return sender, traffic.request("MESSAGE", f"sip:gw.{partner}.example",
                                       f"{self._transport} {self.senders[sender]['address']}",
                                       body or traffic.migration_info(partner), headers)

    def plan(self, *requests, **checks):
        return Plan(list(requests) or [self.message()], self.rig.alpha.psi(), **checks)


class Crowd(Migrations):
    """The same from 1,000 addresses in turn, so that the driver works alike however many partners they belong to.

    They all belong to the last partner, or with `all_send` each to another.
    """

    SIZE = 1000

    def __init__(self, rig, partners, patterns, all_send=False):
        super().__init__(rig)
        # No rig's third octet is below 100, and the port keeps apart the crowds of rigs that share the second.
        _, second, third = rig.prefix.split(".")
        hosts = [f"127.{second}.{number // 250}.{number % 250 + 1}" for number in range(2 * self.SIZE)]
        self.senders = [{"address": f"{host}:{20000 + int(third)}"} for host in hosts[:self.SIZE]]
        names = [f"p{number:03}" for number in range(partners)]
        self.partners = names if all_send else names[-1:] * self.SIZE
        sources = hosts if all_send else [*hosts[self.SIZE:][:partners - 1], f"127.{second}.0.0/22"]
        bravo, = self.configuration["partners"]
        self.configuration["partners"] = [
            {**bravo, "name": name, "domains": [f"{name}.example"], "gateway_uri": f"sip:gw.{name}.example",
             "next_hops": [f"udp://{sender['address']}"], "accept_from": [source],
             **self._patterns(name, patterns // partners)}
            for name, sender, source in zip(names, self.senders, sources)]

    def plan(self):
        return super().plan(*map(self.message, range(self.SIZE)))

    @staticmethod
    def _patterns(partner, count):
        """Both lists are consulted for each request, and only the last pattern matches."""
        forms = ["u{}x@alpha.example", "unit-{}-*@alpha.example", "*@d{}.alpha.example"]
        misses = [forms[number % 3].format(f"{number}{partner}") for number in range(count - 1)]
        return {"deny_ids": misses[:count // 2], "migrants_out": [*misses[count // 2:], "u*@alpha.example"]}


class Calls:
    """Calls leave alpha over UDP: INVITE, 100, 180, 200, ACK, BYE and 200. Bravo must see no inside host."""

    def __init__(self, rig):
        self.rig = rig
        self.configuration = _configuration(rig.alpha, [rig.bravo], "udp", "udp")
        self.listener = f"{rig.alpha.inside}:5060"
        self.senders = [{"address": f"{rig.alpha.participating}:5060"}]
        self.receiver = {"address": f"{rig.bravo.outside}:5060"}

    def plan(self):
        alpha = self.rig.alpha
        return Plan([(0, traffic.group_call(self.senders[0]["address"], alpha.core))], self.rig.bravo.gateway_uri,
                    hidden=(alpha.participating, alpha.inside, alpha.core), answer=bodies.SDP.content.decode(),
                    callee=f"sip:session@{self.receiver['address']}")
