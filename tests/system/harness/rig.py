"""What one test owns: loopback addresses, a directory, and all that it started."""
import contextlib
import random
import socket

from .system import System


class Rig(contextlib.ExitStack):
    """Three MC systems' worth of addresses in a 127.x.y.0/24 that no other test on this machine is using.

    Hosts .2 to .99 are free for a test's own use. `rig.enter_context(thing)` ends `thing` with the test.
    """

    def __init__(self, directory):
        super().__init__()
        self.directory = directory
        self.prefix = self._claim_prefix()
        self.alpha, self.bravo, self.charlie = (
            System(self, name, index) for index, name in enumerate(["alpha", "bravo", "charlie"]))
        self.stranger = self.host(250)

    def host(self, number):
        return f"{self.prefix}.{number}"

    def file(self, name, content):
        """Writes a file beside the configurations, for its owner alone, and gives its path."""
        path = self.directory / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        path.chmod(0o600)
        return path

    def _claim_prefix(self):
        # An abstract socket's name is a lock that the kernel frees however the test ends.
        lock = self.enter_context(socket.socket(socket.AF_UNIX))
        chance = random.SystemRandom()
        while True:
            prefix = f"127.{chance.randint(100, 250)}.{chance.randint(100, 250)}"
            with contextlib.suppress(OSError):
                lock.bind(f"\0mcxgw-test-{prefix}")
                return prefix
