"""The program under test: any one command, or a running gateway."""
import contextlib
import http.client
import re
import signal
import subprocess

import yaml

from .metrics import Metrics
from .paths import MCXGW
from .process import Process
from .waiting import PATIENCE, wait_for

_SANITIZER_REPORT = re.compile(r"ERROR: \w+Sanitizer|runtime error:")


def mcxgw(*arguments, timeout=60, **options):
    """Runs a command to its end. The options are those of subprocess.run."""
    result = subprocess.run([MCXGW, *map(str, arguments)], capture_output=True, timeout=timeout,
                            **{"text": True, **options})
    assert result.returncode >= 0 and not _SANITIZER_REPORT.search(str(result.stderr)), result.stderr
    return result


class Gateway(contextlib.AbstractContextManager):
    """`mcxgw run` on the dict `config`. Its test fails if it crashes, or does not exit 0 when told to stop."""

    def __init__(self, rig, config, name=None):
        self._rig = rig
        self.config = config
        self.name = name or config["system"]["name"]
        self.process = None

    def write(self):
        """Saves `config` as it now is, and gives the file's path."""
        return self._rig.file(f"{self.name}.yaml", yaml.safe_dump(self.config, sort_keys=False))

    def command(self, name, *arguments, **options):
        """Saves `config`, and runs `mcxgw NAME -c FILE ARGUMENTS`."""
        return mcxgw(name, "-c", self.write(), *arguments, **options)

    def start(self, wrapper=()):
        """Starts it, or starts it again. `wrapper` is a command that execs its arguments, such as prlimit."""
        self.process = Process(self._rig, self.name, [*wrapper, MCXGW, "run", "-c", self.write()])
        self._rig.enter_context(self)
        self.process.wait_until_ready(self.is_ready)
        return self

    def reload(self):
        """Makes it take `config` as it now is."""
        result = self.command("reload")
        assert result.returncode == 0, result.stdout + result.stderr

    def kill(self):
        process, self.process = self.process, None
        assert process.status is None, f"{self.name} had already exited with {process.status}"
        process.kill()

    def stop(self):
        process, self.process = self.process, None
        process.signal(signal.SIGTERM)
        status = process.wait(timeout=2 * PATIENCE)
        assert status == 0 and not _SANITIZER_REPORT.search(process.log), f"exit {status}:\n{process.log[-8000:]}"

    @property
    def log(self):
        return self.process.log

    def wait_for_log(self, *words):
        return self.process.wait_for_log(*words)

    def get(self, path, method="GET"):
        """The status and text of an HTTP request to `admin.listen`."""
        with contextlib.closing(http.client.HTTPConnection(self.config["admin"]["listen"], timeout=PATIENCE)) as admin:
            admin.request(method, path)
            response = admin.getresponse()
            return response.status, response.read().decode()

    def metrics(self):
        status, text = self.get("/metrics")
        assert status == 200
        return Metrics(text)

    def metric(self, name, **labels):
        return self.metrics().value(name, **labels)

    def wait_for_metric(self, name, value, timeout=PATIENCE, **labels):
        wait_for(lambda: self.metric(name, **labels) == value,
                 lambda: f"{name}{labels} to be {value}; found {[s for s in self.metrics().series(name) if s[1]]}",
                 timeout)

    def is_ready(self):
        with contextlib.suppress(OSError):
            return self.get("/readyz")[0] == 200

    def __exit__(self, *_):
        if self.process:
            self.stop()
