#!/usr/bin/python3
"""Times the answers of a large fit, and prints docs/answers.md's table of costs."""

import argparse
import subprocess
from collections.abc import Callable

import numpy as np
import retrodp
from markdown_table import table
from servers import PROGRAMS, Server


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--draws", type=int, default=50, help="of each of 4 chains")
    options = parser.parse_args()
    random = np.random.default_rng(1)
    group = random.integers(4, size=options.rows)
    data = 4.0 * np.array([group // 2, group % 2]).T
    data += random.normal(size=data.shape)
    data[::100, 1] = np.nan

    with Server("--threads", 1) as server:
        with retrodp.Client(server.address) as client:
            run = dict(warmup=0, draws=options.draws, start_labels=group, seed=1)
            fit_id = retrodp.fit(data, server=client, wait=False, **run).wait().id
        report = [str(PROGRAMS / "retrodp"), "report", fit_id, "--out", "-"]
        report += ["--server", server.address]
        questions: dict[str, Callable[[retrodp.Fit], object]] = {
            "`summary`": lambda fit: fit.summary(),
            "`density`": lambda fit: fit.density(),
            "`density` of a pair": lambda fit: fit.density(
                columns=fit.status().data_columns
            ),
            "`clusters`": lambda fit: fit.clusters(),
            "`similarity` of 1,000 rows": lambda fit: fit.similarity(range(1, 1_001)),
            "`predict` 1 row": lambda fit: fit.predict(data[:1]),
            "`predict` 100,000 rows": lambda fit: fit.predict(data[:100_000]),
            "`simulate` 1,000,000 rows": lambda fit: fit.simulate(1_000_000),
            "`impute` one row in 100": lambda fit: fit.impute(),
            "`report`": lambda fit: subprocess.check_output(report),
        }
        rows = []
        for name, ask in questions.items():
            # A new server has nothing cached, and a peak of its own.
            server.stop()
            server.start()
            with retrodp.Client(server.address) as client:
                fit, seconds = client.get(fit_id), []
                for _ in range(2):
                    before = server.cpu_seconds()
                    ask(fit)
                    seconds.append(server.cpu_seconds() - before)
            rows.append([name, *seconds, server.mebibytes("VmHWM")])
    table(["answer", "CPU s", "asked again", "server's peak MiB"], rows)


if __name__ == "__main__":
    main()
