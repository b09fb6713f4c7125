"""Machines, each a network namespace, and the networks that join them.

The calling process is the switch, and is a host on each network. It must be in namespaces of its own (see suite.py):
names are then private to it, no packet has a way out, and the kernel removes everything when it ends.
"""
import os
import subprocess

from harness import wait_for


def call(*words, text=None):
    result = subprocess.run(list(map(str, words)), input=text, capture_output=True, text=True, timeout=60)
    assert result.returncode == 0, f"{words}: {result.stderr}"
    return result.stdout


class Machine:
    enter = []  # goes before a command, to run it there

    def run(self, *words, text=None):
        return call(*self.enter, *words, text=text)

    def drop(self, match):
        """Drops the arriving packets that match this nftables expression."""
        self.run("nft", "-f", "-", text=f"""table inet fault {{
            chain arriving {{ type filter hook input priority 0; iif != lo {match} counter drop; }}\n}}""")

    def stop_dropping(self):
        """Gives the number of packets dropped."""
        words = self.run("nft", "list", "ruleset").split()
        self.run("nft", "flush", "ruleset")
        return sum(int(count) for word, count in zip(words, words[1:]) if word == "packets")


class Switch(Machine):
    """Each keyword names a network, and gives this process's addresses on it."""

    def __init__(self, **addresses):
        assert os.getpid() == 1 and not self.run("ip", "route"), "not in namespaces of its own; use tests/faults/run"
        self.run("mount", "-t", "tmpfs", "tmpfs", "/run")  # where `ip netns` and keepalived keep their names
        script = ["link set lo up"]
        for number, (network, own) in enumerate(addresses.items()):
            # Without a MAC address of its own, a bridge changes it whenever a port leaves.
            script.append(f"link add {network} up address 02:00:00:00:00:0{number} type bridge")
            script += [f"address add {each}/24 dev {network}" for each in own]
        self.run("ip", "-batch", "-", text="\n".join(script))


class Host(Machine):
    """Each keyword names a network, and gives the host's address on it. Its interfaces are eth0 and eth1."""

    def __init__(self, name, **addresses):
        self.name, self.addresses = name, addresses
        self.enter = ["ip", "netns", "exec", name]
        call("ip", "netns", "add", name)
        script = ["link set lo up"]
        for number, (network, address) in enumerate(addresses.items()):
            call("ip", "link", "add", self._cable(network), "up", "master", network,
                 "type", "veth", "peer", f"eth{number}", "netns", name)
            script += [f"address add {address}/24 dev eth{number}", f"link set eth{number} up"]
        self.run("ip", "-batch", "-", text="\n".join(script))
        wait_for(lambda: self.run("ip", "link").count("state UP") == len(addresses), f"{name}'s links to be up")

    def holds(self, address):
        return f" {address}/" in self.run("ip", "-4", "address")

    def fall_silent(self):
        """As in a power cut: no peer is told that its connections are gone."""
        for network in self.addresses:
            call("ip", "link", "set", self._cable(network), "nomaster")

    def _cable(self, network):
        return f"{self.name}-{network}"
