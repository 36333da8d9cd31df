"""Measures workers on one PostgreSQL store, and prints docs/deployment.md's tables."""

import argparse
import contextlib
import time
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
import psutil
import retrodp
from markdown_table import table
from postgres import Postgres, query
from servers import ROOT, Server

GALAXIES = pd.read_csv(ROOT / "examples/data/galaxies.csv")
BIMOD = np.tile(np.loadtxt(ROOT / "examples/data/bimod1000.csv", skiprows=1), 10)
ENDLESS = {"warmup": 0, "draws": 1_000_000}


class Cluster(contextlib.ExitStack):
    """An API server and one-thread workers, on a database of their own."""

    def __init__(self, postgres: Postgres, pooled: bool = False) -> None:
        super().__init__()
        self.postgres = postgres
        self.url = postgres.new_database()
        # Left behind, it would be vacuumed on the next measurement's time.
        name = query(self.url, "SELECT current_database()")
        self.callback(query, postgres.url(), f"DROP DATABASE {name} WITH (FORCE)")
        if pooled:
            self.url = self.enter_context(postgres.pooler(self.url))
        api = self.enter_context(Server("--role=api", store=self.url))
        self.client = self.enter_context(retrodp.Client(api.address))
        self.workers: list[Server] = []

    def add_workers(self, count: int, *flags: str) -> None:
        flags += ("--role=worker", "--threads=1", "--metrics-listen=127.0.0.1:0")
        for _ in range(count):
            self.workers.append(self.enter_context(Server(*flags, store=self.url)))

    def submit(self, data: Any, **options: Any) -> retrodp.Fit:
        return retrodp.fit(data, server=self.client, wait=False, seed=1, **options)

    def number(self, sql: str) -> float:
        return float(query(self.url, sql))

    def totals(self) -> pd.Series:
        metrics = pd.DataFrame(worker.metrics() for worker in self.workers).sum()
        return pd.Series(
            {
                "seconds": time.perf_counter(),
                "slices": metrics["retrodp_slices_total"],
                "store": metrics["retrodp_store_seconds_total"],
                "database": sum(cpu_times(self.postgres.process.pid)),
                "wal": self.number("SELECT pg_current_wal_lsn() - '0/0'"),
            }
        )

    def rates(self, seconds: float) -> list[float]:
        """Slices a second; then a slice's store ms, database CPU ms and log kB."""
        time.sleep(1)
        before = self.totals()
        time.sleep(seconds)
        used = self.totals() - before
        each = used / used.slices
        return [1 / each.seconds, each.store * 1e3, each.database * 1e3, each.wal / 1e3]


def cpu_times(pid: int) -> Iterator[float]:
    """Of a process and its children, living or not."""
    parent = psutil.Process(pid)
    for process in [parent, *parent.children()]:
        with contextlib.suppress(psutil.NoSuchProcess):
            yield sum(process.cpu_times()[:4])


RATES = ["slices a second", "in the store, ms", "database CPU, ms", "WAL, kB"]


def speedup(postgres: Postgres) -> None:
    seconds: dict[int, list[float]] = {1: [], 2: []}
    # Alternating keeps a slow spell of the machine from favouring one side.
    for workers in [1, 2] * 3:
        with Cluster(postgres) as cluster:
            cluster.add_workers(workers)
            start = time.perf_counter()
            cluster.submit(BIMOD, sampler="retrospective", draws=1000, thin=10).wait()
            seconds[workers].append(time.perf_counter() - start)
    one, two = median(seconds[1]), median(seconds[2])
    table(["one worker, s", "two workers, s", "speed-up"], [[one, two, one / two]])


def slice_cost(postgres: Postgres) -> None:
    rows, limits = [], []
    for name, data, thin in (
        ("10,000 rows, `--thin 10`", BIMOD, 10),
        ("galaxies, `--thin 1`", GALAXIES, 1),
    ):
        with Cluster(postgres) as cluster:
            cluster.add_workers(1)
            cluster.submit(data, thin=thin, **ENDLESS)
            rate, store, cpu, wal = cluster.rates(6)
        rows.append([name, rate, store, cpu, wal])
        limits.append(
            [name, *(int(x / rate) for x in (1e3 / store, 1e3 / cpu, 1e5 / wal))]
        )
    table(["one worker", *RATES], rows)
    header = ["on one fit, at least", "a database core", "100 MB/s of WAL"]
    table(["worker threads carried", *header], limits)


def ceiling(postgres: Postgres) -> None:
    rows = []
    for workers, fits in ((4, 1), (16, 1), (48, 1), (48, 16)):
        with Cluster(postgres) as cluster:
            cluster.add_workers(workers, "--slice=1ms")
            for _ in range(fits):
                cluster.submit(GALAXIES, chains=64, thin=10, **ENDLESS)
            rates = cluster.rates(5)
            connections = cluster.number(
                "SELECT COUNT(*) FROM pg_stat_activity WHERE application_name = "
                "'retrodp-server' AND datname = current_database()"
            )
            rows.append([workers, fits, *rates, int(connections)])
    table(["workers", "fits", *RATES, "connections"], rows)


def new_work(postgres: Postgres, pooled: bool) -> list[float]:
    with Cluster(postgres, pooled) as cluster:
        cluster.add_workers(1)
        # Pauses of many lengths meet every phase of the worker's polling.
        for pause in np.linspace(0.05, 0.25, 10):
            time.sleep(pause)
            cluster.submit(GALAXIES, chains=1, warmup=0, draws=1).wait()
        waits = query(cluster.url, "SELECT (started - created) / 1e6 FROM fits")
    return [float(wait) for wait in waits.split()]


def takeover(postgres: Postgres) -> float:
    """From a worker's death until its one chain has stored more draws."""
    with Cluster(postgres) as cluster:
        fit = cluster.submit(BIMOD, chains=1, **ENDLESS)
        # One that dies between two slices leaves no lease to wait for.
        while not cluster.number("SELECT COUNT(*) FROM chains WHERE worker > 0"):
            cluster.add_workers(1)
            time.sleep(0.55)
            cluster.workers[-1].kill()
        start = time.perf_counter()
        cluster.add_workers(1)
        draws = fit.status().progress["draws"]
        while fit.status().progress["draws"] == draws:
            time.sleep(0.05)
        end = time.perf_counter()
    return end - start


def delays(postgres: Postgres) -> None:
    cases = {
        "an idle worker starts a new fit": new_work(postgres, pooled=False),
        "the same through PgBouncer": new_work(postgres, pooled=True),
        "a killed worker's chain stores draws again": [
            takeover(postgres) for _ in range(2)
        ],
    }
    rows = [[name, len(s), median(s), max(s)] for name, s in cases.items()]
    table(["until", "trials", "median, s", "longest, s"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (speedup, slice_cost, ceiling, delays)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    with Postgres("max_connections=400") as postgres:
        for name in [only] if only else parts:
            print(f"## {name}\n", flush=True)
            parts[name](postgres)


if __name__ == "__main__":
    main()
