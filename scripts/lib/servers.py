"""Starts the built retrodp-server for tests and benchmarks."""

import json
import os
import signal
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = Path(os.environ.get("RETRODP_BIN_DIR", ROOT / "build/bin")).resolve()


def clean_environment() -> dict[str, str]:
    """This process's, without settings that would name a user's server or store."""
    return {k: v for k, v in os.environ.items() if not k.startswith("RETRODP_")}


class Server:
    """Listens on a Unix socket in a folder of its own, unless told otherwise.

    Its address and store outlive a stop, so start() is also a restart.
    """

    def __init__(
        self,
        *flags: object,
        store: object = None,
        listen: str | None = None,
        environment: Mapping[str, str] | None = None,
        wrapper: Sequence[str] = (),
    ) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="retrodp-")
        self.folder = Path(self._folder.name)
        self.store = str(store or self.folder / "fits.db")
        self.address = listen or f"unix:{self.folder}/socket"
        self.flags = [str(flag) for flag in flags]
        self.environment = dict(environment or {})
        self.wrapper = list(wrapper)
        self.start()

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *exception: object) -> None:
        self.kill()
        self._folder.cleanup()

    def start(self) -> None:
        command = [*self.wrapper, str(PROGRAMS / "retrodp-server"), *self.flags]
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                [*command, "--listen", self.address, "--store", self.store],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                env=clean_environment() | self.environment,
                text=True,
            )
        assert self.process.stdout is not None
        with self.process.stdout as output:
            line = output.readline()
        if not line.startswith("listening on "):
            self.process.wait()
            raise RuntimeError(f"retrodp-server did not start: {self.log()}")
        self.address = line.split()[-1]

    def stop(self) -> int:
        """Sends SIGTERM, and returns the exit status."""
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        return self.process.wait(60)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def log(self) -> str:
        return (self.folder / "log").read_text()

    def events(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.log().splitlines()]

    def metrics(self) -> dict[str, float]:
        """Needs the flag --metrics-listen=127.0.0.1:0."""
        port = [e["metrics_port"] for e in self.events() if "metrics_port" in e][-1]
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://127.0.0.1:{port}/metrics") as page:
            lines = page.read().decode().splitlines()
        samples = (line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
        return {name: float(value) for name, value in samples}

    def cpu_seconds(self) -> float:
        """Of the whole process: sampling, storage and RPC."""
        # Linux names a process's CPU clock so; see clock_getcpuclockid(3).
        return time.clock_gettime(~self.process.pid << 3 | 2)

    def mebibytes(self, measure: str = "VmRSS") -> float:
        """Resident memory now or, given VmHWM, at its peak."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split(f"{measure}:")[1].split()[0]) / 1024
