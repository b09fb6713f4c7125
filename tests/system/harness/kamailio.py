"""Kamailio, from a script in tests/kamailio."""
from .paths import REPOSITORY
from .process import Process
from .sipp import is_listening
from .system import PORTS


class Kamailio(Process):
    """Listens at `host` on each transport. Each keyword defines a string of the script, in capitals."""

    def __init__(self, rig, script, host, transports, **strings):
        listeners = [word for name in transports for word in ("-l", f"{name}:{host}:{PORTS[name]}")]
        definitions = [word for name, value in strings.items() for word in ("-A", f'{name.upper()}="{value}"')]
        super().__init__(rig, "kamailio", [
            "/usr/sbin/kamailio", "-DD", "-E", "-n", 1, "-N", 1, "-m", 32, "-Y", rig.directory, "-w", rig.directory,
            "-f", REPOSITORY / "tests" / "kamailio" / f"{script}.cfg", "-A", f"OWN_HOST={host}",
            *listeners, *definitions])
        self.wait_for_log("ready to relay")
        self.wait_until_ready(lambda: all(is_listening(transport, host) for transport in transports))
