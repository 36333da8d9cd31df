"""Headless Chromium, driven through its DevTools pipe."""

import base64
import itertools
import json
import os
import select
import subprocess

from harness import PATIENCE

FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--no-sandbox",  # Tests may run as root.
    "--disable-gpu",
    "--hide-scrollbars",
    # The browser itself must reach no host, whatever it or a page asks for.
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
COMPLAINTS = ("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled")


class Browser:
    def __init__(self, profile):
        # The pipe is descriptors 3 and 4.
        launch = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >&2', "sh"]
        self.process = subprocess.Popen(
            [*launch, *FLAGS, f"--user-data-dir={profile}", "about:blank"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.numbers, self.unread, self.events = itertools.count(1), b"", []
        self.tab = {}
        target = self.call("Target.createTarget", url="about:blank")
        self.tab = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Log", "Runtime", "Network"):
            self.call(f"{domain}.enable")

    def close(self):
        """Chromium exits when its pipe closes."""
        self.process.communicate(timeout=PATIENCE)

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0]
            more = os.read(self.process.stdout.fileno(), 1 << 20)
            assert more, "Chromium has exited"
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        self.events.append(json.loads(text))
        return self.events[-1]

    def call(self, method, **parameters):
        request = {"id": next(self.numbers), "method": method, "params": parameters}
        self.process.stdin.write(json.dumps(request | self.tab).encode() + b"\0")
        self.process.stdin.flush()
        while (reply := self.receive()).get("id") != request["id"]:
            pass
        assert "result" in reply, reply
        return reply["result"]

    def seen(self, *methods):
        return [e["params"] for e in self.events if e.get("method") in methods]

    def open(self, path, width=1100):
        """Returns what the console showed, and what the page asked for."""
        screen = dict(width=width, height=800, deviceScaleFactor=1, mobile=width < 700)
        self.call("Emulation.setDeviceMetricsOverride", **screen)
        self.events = []
        address = path.resolve().as_uri()
        self.call("Page.navigate", url=address)
        while not self.seen("Page.loadEventFired"):
            self.receive()
        assert self.evaluate("location.href") == address
        asked = [e["request"]["url"] for e in self.seen("Network.requestWillBeSent")]
        return self.seen(*COMPLAINTS), [url for url in asked if url != address]

    def evaluate(self, script):
        reply = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def each(self, selector, expression="e.textContent"):
        found = f"document.querySelectorAll({json.dumps(selector)})"
        return self.evaluate(f"[...{found}].map(e => {expression})")

    def screenshot(self):
        """The whole page, as a PNG file's bytes."""
        size = self.call("Page.getLayoutMetrics")["cssContentSize"]
        clip = dict(size, scale=1)
        shot = self.call(
            "Page.captureScreenshot", clip=clip, captureBeyondViewport=True
        )
        return base64.b64decode(shot["data"])
