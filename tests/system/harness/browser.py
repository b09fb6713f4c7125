"""Headless Chromium, driven through the DevTools protocol on a pair of pipes."""
import base64
import contextlib
import itertools
import json
import os
import select
import shutil

from .process import Process
from .waiting import PATIENCE, wait_for

_FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
          "--disable-component-update", "--disable-sync", "--no-proxy-server", "--remote-debugging-pipe",
          "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.*"]


class Browser(contextlib.AbstractContextManager):
    """One tab. `events` holds all that the page reported: its requests, console entries and exceptions."""

    def __init__(self, rig):
        self.events = []
        self._numbers = itertools.count(1)
        self._unread = b""
        self._session = {}
        pipes = [rig.directory / name for name in ("to-browser", "from-browser")]
        for pipe in pipes:
            os.mkfifo(pipe)
        self._out, self._in = (os.open(pipe, os.O_RDWR) for pipe in pipes)
        flags = _FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else [])
        Process(rig, "chromium", ["sh", "-c", 'exec "$@" 3<to-browser 4>from-browser', "sh", shutil.which("chromium"),
                                  *flags, f"--user-data-dir={rig.directory / 'profile'}"])
        rig.enter_context(self)
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Network", "Log", "Runtime"):
            self._call(f"{domain}.enable")

    def open(self, url):
        self._call("Page.navigate", url=url)

    def resize(self, width, height):
        self._call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def evaluate(self, expression):
        return self._call("Runtime.evaluate", expression=expression, returnByValue=True)["result"].get("value")

    def texts(self, selector):
        return self.evaluate(f"[...document.querySelectorAll({json.dumps(selector)})].map((node) => node.textContent)")

    def wait_for_text(self, selector, text):
        wait_for(lambda: any(text in found for found in self.texts(selector) or []),
                 lambda: f"{text!r} in {selector}; the page reads {self.evaluate('document.body.innerText')!r}")

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self._call("Page.captureScreenshot")["data"]))

    def reported(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def _call(self, method, **params):
        number = next(self._numbers)
        os.write(self._out, json.dumps({"id": number, "method": method, "params": params, **self._session}).encode())
        os.write(self._out, b"\0")
        while (message := self._receive()).get("id") != number:
            self.events.append(message)
        assert "error" not in message, message
        return message["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._in], [], [], 3 * PATIENCE)[0], "Chromium does not answer"
            self._unread += os.read(self._in, 1 << 16)
        message, self._unread = self._unread.split(b"\0", 1)
        return json.loads(message)

    def __exit__(self, *_):
        os.close(self._out)
        os.close(self._in)
