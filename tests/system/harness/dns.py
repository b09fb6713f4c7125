"""A DNS zone, and dnsmasq serving it."""
import re

from .process import Process

PORT = 5353


class Zone:
    """Lines of `NAME IN TYPE DATA`, for SRV, A and AAAA, under one `$TTL`."""

    def __init__(self, text):
        self.ttl = int(re.search(r"^\s*\$TTL (\d+)", text, re.MULTILINE)[1])
        self.records = [(name.rstrip("."), kind, data.rstrip(".").split())
                        for name, kind, data in re.findall(r"^\s*([\w.-]+)\s+IN (\w+)\s+(.*)$", text, re.MULTILINE)]

    def find(self, name, kind):
        return [data for found_name, found_kind, data in self.records if (found_name, found_kind) == (name, kind)]


class Dnsmasq(Process):
    """Answers from `zone` alone, and asks nobody else. `address` is for `dns.resolvers`."""

    def __init__(self, rig, zone, *hosts, port=PORT):
        self.address = f"{hosts[0]}:{port}"
        records = [f"--srv-host={name},{data[3]},{data[2]},{data[0]},{data[1]}" if kind == "SRV"
                   else f"--host-record={name},{data[0]}" for name, kind, data in zone.records]
        super().__init__(rig, "dnsmasq", [
            "/usr/sbin/dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts", "--local=/#/",
            "--bind-interfaces", f"--listen-address={','.join(hosts)}", f"--port={port}", "--log-queries",
            f"--local-ttl={zone.ttl}", *records])
        self.wait_until_ready(lambda: "started, version" in self.log)

    def questions(self, kind, name):
        """How often it has been asked this."""
        return self.log.count(f"query[{kind}] {name} ")
