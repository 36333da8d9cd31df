"""Servers, data and clocks for the speed benchmark."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import retrodp
from numpy.typing import NDArray
from servers import ROOT, Server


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
class Rig:
    server: Server
    client: retrodp.Client

    def fit(self, data: Any, **options: Any) -> Timed:
        """Times a fit from before its upload until its last draw is stored."""
        cpu, wall = self.server.cpu_seconds(), time.perf_counter()
        fit = retrodp.fit(data, server=self.client, wait=False, seed=1, **options)
        fit.wait()
        return Timed(fit, self.server.cpu_seconds() - cpu, time.perf_counter() - wall)


@contextmanager
def serve(threads: int, simd: str = "auto") -> Iterator[Rig]:
    with Server("--threads", threads, "--simd", simd) as server:
        with retrodp.Client(server.address) as client:
            yield Rig(server, client)
