#!/usr/bin/python3
"""Scores default fits against known groups, and prints docs/models.md's table."""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import retrodp
from groups import Groups, Simulation, adjusted_rand
from markdown_table import table
from numpy.typing import ArrayLike
from servers import ROOT, Server

HEADER = "data | kernel | rows × columns | ARI | ceiling | clusters | converged | CPU s"


def cases(seed: int) -> Iterator[tuple[str, Groups]]:
    def simulate(rows: int, columns: int, missing: float = 0) -> Simulation:
        return Simulation(rows, columns, missing, seed)

    for columns in (2, 10, 50):
        yield "normal", simulate(500, columns).normal()
    yield "normal, 10% missing", simulate(500, 10, 0.1).normal()
    for columns in (2, 10, 50):
        yield "uncorrelated", simulate(500, columns).normal(correlated=False)
    yield "uncorrelated, wide", simulate(100, 500).normal(20, correlated=False)
    yield "counts, 10% missing", simulate(500, 6, 0.1).counts()
    yield "yes or no, 10% missing", simulate(500, 20, 0.1).answers()
    yield "five levels, 10% missing", simulate(500, 10, 0.1).categories()
    yield "planes", simulate(500, 6).planes()


def score(name: str, fit: retrodp.Fit, truth: ArrayLike, ceiling: str) -> list[str]:
    status, found = fit.status(), fit.clusters().rows.cluster
    return [
        name,
        f"`{status.model['kernel']}`",
        f"{status.rows} × {len(status.data_columns)}",
        f"{adjusted_rand(truth, found):.2f}",
        ceiling,
        f"{found.nunique()} of {np.unique(truth).size}",
        "yes" if fit.summary().converged else "no",
        f"{status.cpu_seconds:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the data and the fits")
    seed = parser.parse_args().seed
    warnings.simplefilter("ignore", retrodp.FitWarning)
    with Server("--threads", 1) as server, retrodp.Client(server.address) as client:
        iris = pd.read_csv(ROOT / "examples/data/iris.csv")
        species = iris.pop("Species")
        rows = [score("iris", retrodp.fit(iris, seed=seed, server=client), species, "")]
        for name, groups in cases(seed):
            fit = retrodp.fit(groups.data, seed=seed, server=client, **groups.options)
            rows.append(score(name, fit, groups.truth, f"{groups.ceiling():.2f}"))
    table(HEADER.split(" | "), rows)


if __name__ == "__main__":
    main()
