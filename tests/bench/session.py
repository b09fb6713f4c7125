"""What one measure has to work with: the options, rigs that end with it, and a place for its charts."""
import contextlib
import shlex
import signal
import subprocess
import tempfile
from pathlib import Path

from harness import Rig

from machine import DRIVER_CORE, Failure
from proxies import Mcxgw


class Session(contextlib.ExitStack):
    def __init__(self, options):
        super().__init__()
        self.options = options
        self.charts = {}

    def choose(self, full, quick):
        return quick if self.options.quick else full

    def rig(self):
        """Addresses and a folder for one proxy."""
        directory = self.enter_context(tempfile.TemporaryDirectory(prefix="mcxgw-bench-"))
        return self.enter_context(Rig(Path(directory)))

    def profile(self, *proxies):
        """With --perf, records the last mcxgw among these until the measure ends."""
        if not self.options.perf:
            return
        gateway = [proxy for proxy in proxies if isinstance(proxy, Mcxgw)][-1]
        try:
            perf = subprocess.Popen(["taskset", "-c", str(DRIVER_CORE), "perf", "record",
                                     *shlex.split(self.options.perf_options), "-o", self.options.perf,
                                     "-p", str(gateway.process.pid)])
        except OSError as error:
            raise Failure(f"cannot run perf: {error}") from error
        self.callback(perf.wait)
        self.callback(perf.send_signal, signal.SIGINT)
