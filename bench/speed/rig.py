"""Servers, data and clocks for the speed benchmark."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import retrodp
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = Path(os.environ.get("RETRODP_BIN_DIR", ROOT / "build/bin"))


def example(name: str) -> pd.DataFrame:
    return pd.read_csv(ROOT / f"examples/data/{name}.csv")


def bimodal(rows: int) -> NDArray[np.float64]:
    random = np.random.default_rng(1)
    return random.choice([-1.0, 1.0], rows) + random.normal(0, 0.5, rows)


def twenty_groups(rows: int) -> NDArray[np.float64]:
    random = np.random.default_rng(1)
    return 10.0 * random.integers(20, size=rows) + random.normal(size=rows)


def ten_columns(rows: int) -> NDArray[np.float64]:
    """Five groups, each with a covariance of its own."""
    random = np.random.default_rng(1)
    group = random.integers(5, size=rows)
    values = random.normal(size=(rows, 10))
    for each in range(5):
        shape = np.eye(10) + random.normal(0, 0.2, (10, 10))
        values[group == each] = values[group == each] @ shape + random.normal(0, 3, 10)
    return values


@dataclass
class Timed:
    fit: retrodp.Fit
    cpu: float
    wall: float


@dataclass
class Server:
    pid: int
    client: retrodp.Client

    def cpu_seconds(self) -> float:
        """Of the whole process: sampling, storage and RPC."""
        # Linux names a process's CPU clock so; see clock_getcpuclockid(3).
        return time.clock_gettime(~self.pid << 3 | 2)

    def peak_mebibytes(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024

    def fit(self, data: Any, **options: Any) -> Timed:
        """Times a fit from before its upload until its last draw is stored."""
        cpu, wall = self.cpu_seconds(), time.perf_counter()
        fit = retrodp.fit(
            data, server=self.client, wait=False, **{"seed": 1, **options}
        )
        fit.wait()
        return Timed(fit, self.cpu_seconds() - cpu, time.perf_counter() - wall)


@contextmanager
def serve(threads: int, simd: str = "auto") -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder:
        command = [str(PROGRAMS / "retrodp-server"), "--private", "--simd", simd]
        command += ["--listen", f"unix:{folder}/socket", "--store", f"{folder}/store"]
        command += ["--threads", str(threads)]
        # Leaving the block closes its input, which stops a private server.
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as process:
            assert process.stdout is not None
            with retrodp.Client(process.stdout.readline().split()[-1]) as client:
                yield Server(process.pid, client)


def table(header: list[str], rows: list[list[Any]]) -> None:
    """Prints Markdown, numbers to three significant figures."""

    def text(cell: Any) -> str:
        if not isinstance(cell, float):
            return f"{cell:,}" if isinstance(cell, int) else str(cell)
        return f"{float(f'{cell:.3g}'):,g}" if np.isfinite(cell) else "–"

    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(text(cell) for cell in row), "|")
    print(flush=True)
