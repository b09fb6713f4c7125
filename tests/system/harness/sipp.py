"""SIPp, playing an MC server from a scenario in tests/sipp."""
import signal
import socket
from pathlib import Path

from .paths import REPOSITORY
from .process import Process
from .system import PORTS


def is_listening(transport, host):
    """Asks the kernel, since a trial connection would be seen by the listener."""
    local = f"{socket.inet_aton(host)[::-1].hex()}:{PORTS[transport]:04x}".upper()
    table = Path("/proc/net/udp" if transport == "udp" else "/proc/net/tcp").read_text()
    return f": {local} 00000000:0000" in table


class Sipp(Process):
    """Plays `scenario` at `host`. With `calls` it starts that many; without, it serves those that come.

    It passes over a message that comes out of turn, as responses may that travel on another connection than requests.
    """

    def __init__(self, rig, scenario, transport, host, gateway, calls=None, options=()):
        self._notes = rig.directory / f"{scenario}.notes"
        self._errors = rig.directory / f"{scenario}.errors"
        super().__init__(rig, scenario, [
            "sipp", f"{gateway}:{PORTS[transport]}", "-sf", REPOSITORY / "tests" / "sipp" / f"{scenario}.xml",
            "-t", transport[0] + "1", "-i", host, "-p", PORTS[transport], "-bind_local", "-ci", host, "-mi", host,
            "-nostdin", "-max_socket", 100, "-buff_size", 1 << 20, "-default_behaviors", "none",
            "-trace_logs", "-log_file", self._notes, "-trace_err", "-error_file", self._errors,
            *(["-m", calls, "-r", 100, "-aa"] if calls else []), *options])
        if not calls:
            self.wait_until_ready(lambda: is_listening(transport, host))

    def notes(self, word):
        """What follows `word` in each line that the scenario logged."""
        lines = self._notes.read_text().split("\n")[:-1] if self._notes.exists() else []
        return {line.split()[1] for line in lines if line.startswith(word)}

    def stop_calling(self):
        """It exits once the calls in progress are over."""
        self.signal(signal.SIGUSR1)

    def assert_every_call_passed(self):
        assert self.wait() == 0, self._errors.read_text()[:4000] if self._errors.exists() else self.log
