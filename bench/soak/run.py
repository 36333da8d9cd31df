"""Soaks the service with kills, many clients and a full pool; prints Markdown."""

import argparse
import itertools
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import crashes
import numpy as np
from markdown_table import table
from servers import Server
from stubs import SUCCEEDED, Stub, digest

LOOPBACK = "127.0.0.1:0"
CLIENTS = 50
# What was measured, the figure, the target, and whether it is met.
Row = tuple[str, Any, str, bool]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def kills(scale: float) -> Iterator[Row]:
    count = int(200 * scale)
    outcome = crashes.survive(count, draws=3000)
    yield (
        f"draws lost or altered by {count} kills, of {outcome.draws:,} in "
        f"{outcome.fits} fits that resumed {outcome.resumed} times",
        outcome.wrong,
        "0",
        outcome.wrong == 0,
    )


def crowd(scale: float) -> Iterator[Row]:
    """Each client creates a fit, watches it, and reads its draws and summary."""
    rounds = 4
    each = max(int(1000 * scale) // (CLIENTS * rounds), 1)
    with Server(listen=LOOPBACK) as server, ThreadPoolExecutor(CLIENTS) as pool:
        stubs = [Stub(server.address) for _ in range(CLIENTS)]

        def fit(stub: Stub, seed: int) -> str:
            fit_id = stub.start(chains=4, warmup=250, draws=250, seed=seed)
            draws = stub.draws(fit_id)
            assert stub.GetSummary(fit_id=fit_id).draws == len(draws) == 1000
            return digest(draws)

        expected = [fit(stubs[0], seed) for seed in range(each)]

        def client(stub: Stub) -> int:
            return sum(fit(stub, seed) == expected[seed] for seed in range(each))

        right, memory, start = 0, [], time.perf_counter()
        for _ in range(rounds):
            right += sum(pool.map(client, stubs))
            memory.append(server.mebibytes())
        elapsed = time.perf_counter() - start
        listed = sum(
            fit.state == SUCCEEDED
            for page in stubs[0].pages("ListFits")
            for fit in page.fits
        )
    total = rounds * CLIENTS * each
    lost = total - min(right, listed - each)
    what = f"fits lost or altered, of {total:,} from {CLIENTS} clients"
    yield f"{what} in {elapsed:.0f} s", lost, "0", lost == 0
    yield (
        "resident memory after each quarter of them, MiB",
        ", ".join(f"{size:.0f}" for size in memory),
        "the last within 10% of the second",
        memory[-1] < 1.1 * memory[1],
    )


@contextmanager
def saturated() -> Iterator[tuple[Server, Stub, str]]:
    """A server whose pool is full with 16 chains that would run for days."""
    with Server(listen=LOOPBACK) as server:
        stub = Stub(server.address)
        fit_id = stub.start(10_000, chains=16, warmup=0, draws=10**9)
        while min(stub.GetFit(fit_id=fit_id).progress.chain_draws) == 0:
            time.sleep(0.05)
        yield server, stub, fit_id


def polls(scale: float) -> Iterator[Row]:
    with saturated() as (_, stub, fit_id):
        token = ""

        def new_draws() -> None:
            nonlocal token
            token = stub.ListDraws(fit_id=fit_id, page_token=token).next_page_token

        new_draws()
        calls = {"GetFit": lambda: stub.GetFit(fit_id=fit_id), "ListDraws": new_draws}
        times: dict[str, list[float]] = {name: [] for name in calls}
        for _, name in itertools.product(range(int(1000 * scale)), calls):
            times[name].append(1000 * seconds(calls[name]))
            time.sleep(0.003)
        for name, values in times.items():
            p99 = float(np.quantile(values, 0.99))
            what = f"p99 of {len(values):,} {name} polls with the pool full, ms"
            yield what, p99, "under 50", p99 < 50

        # The defaults: four chains, until the effective sample size is 1,000.
        longest = max(
            seconds(lambda: stub.wait(stub.start(chains=4))) for _ in range(5)
        )
        what = "a default fit of 60 rows with the pool full, longest of 5, s"
        yield what, longest, "under 5", longest < 5


def stops(scale: float) -> Iterator[Row]:
    def cancel(server: Server, stub: Stub, fit_id: str) -> None:
        """Returns after 50 ms in which the server used under 2% of a CPU."""
        stub.CancelFit(fit_id=fit_id)
        before = -1.0
        while (now := server.cpu_seconds()) - before > 0.001:
            before = now
            time.sleep(0.05)

    def terminate(server: Server, stub: Stub, fit_id: str) -> None:
        assert server.stop() == 0

    trials = max(int(5 * scale), 1)
    for what, stop, target in [
        ("from CancelFit to an idle CPU", cancel, 1),
        ("from SIGTERM to exit with the pool full", terminate, 3),
    ]:
        longest = 0.0
        for _ in range(trials):
            with saturated() as scene:
                longest = max(longest, seconds(lambda: stop(*scene)))
        what = f"{what}, longest of {trials}, s"
        yield what, longest, f"under {target}", longest < target


def main() -> int:
    parts = {part.__name__: part for part in (kills, crowd, polls, stops)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; or all")
    parser.add_argument("--quick", action="store_true", help="a fifth of the work")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part {unknown.pop()}")
    scale = 0.2 if options.quick else 1.0
    rows = [row for name in options.parts or parts for row in parts[name](scale)]
    table(
        ["measure", "figure", "target", "met"],
        [[*row[:3], "yes" if row[3] else "no"] for row in rows],
    )
    return 0 if all(row[3] for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
