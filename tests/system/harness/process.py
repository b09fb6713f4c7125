"""A child process whose output goes to a file, and which does not outlive its test."""
import contextlib
import os
import signal
import subprocess

from .waiting import PATIENCE, wait_for


class Process(contextlib.AbstractContextManager):
    def __init__(self, rig, name, command):
        self.name = name
        self._log_path = rig.directory / f"{name}.log"
        with self._log_path.open("ab") as log:
            self._log_start = log.tell()
            self._child = subprocess.Popen([str(word) for word in command], cwd=rig.directory, stdout=log, stderr=log,
                                           stdin=subprocess.DEVNULL, start_new_session=True)
        self.pid = self._child.pid
        rig.enter_context(self)

    @property
    def output(self):
        """Standard output and error so far, as bytes."""
        return self._log_path.read_bytes()[self._log_start:]

    @property
    def log(self):
        return self.output.decode(errors="replace")

    @property
    def status(self):
        """The exit status, or None while it runs."""
        return self._child.poll()

    def wait_for_log(self, *words):
        """The first line that holds all the words."""
        return wait_for(lambda: next((line for line in self.log.splitlines() if all(w in line for w in words)), None),
                        lambda: f"{self.name} to log {words}; it logged:\n{self.log[-4000:]}")

    def wait_until_ready(self, is_ready):
        wait_for(lambda: self.status is not None or is_ready(), f"{self.name} to start")
        assert self.status is None, f"{self.name} exited with {self.status}:\n{self.log}"

    def signal(self, number):
        self._child.send_signal(number)

    def wait(self, timeout=PATIENCE):
        wait_for(lambda: self.status is not None, f"{self.name} to exit", timeout)
        return self.status

    def kill(self):
        """Ends it at once, with whatever it started."""
        if self.status is None:
            os.killpg(self.pid, signal.SIGKILL)
        self._child.wait()

    def __exit__(self, *_):
        self.kill()
        print(f"--- {self.name} ---\n{self.log[-8000:]}")  # pytest shows it when the test fails
