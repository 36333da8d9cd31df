"""The fits behind the tables and figures. Each is run once, and its result saved."""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import retrodp
from numpy.typing import NDArray
from servers import ROOT
from sokal import autocorrelation_time

Result = dict[str, Any]

# The paper follows the atoms of two rows, whose values it does not give. Ours are
# the rows nearest these: between the modes and at one; in the peak and in a tail.
FOLLOWED = {"bimod": {"Z_K3": 0.0, "Z_K2": 1.0}, "lepto": {"Z_K1": 0.3, "Z_K2": -1.5}}
LABELLED = {"p_1": "weight:1", **{f"Z_{j}": f"atom:{j}:mu" for j in (1, 2, 3)}}
WEIGHTS = {**{f"p_{j}": f"weight:{j}" for j in (1, 2, 3)}, "largest": "max-weight"}
ATOM_BINS = np.linspace(-2.5, 2.5, 251)
WEIGHT_BINS = np.linspace(0, 1, 101)


def _density(trace: pd.Series, bins: Any) -> list[float]:
    """Draws outside the bins still count in the total."""
    return list(np.histogram(trace, bins)[0] / np.diff(bins) / len(trace))


@dataclass(frozen=True)
class Chain:
    """One of section 4. `block` takes that hundred rows of the data, from 1."""

    data: str
    alpha: float
    sampler: str = "retrospective"
    swaps: bool = True
    block: int | None = None

    def name(self) -> str:
        data = f"{self.data}.{self.block}" if self.block else self.data
        unswapped = "" if self.swaps else "-unswapped"
        return f"{data}-{self.alpha:g}-{self.sampler}{unswapped}"

    def values(self) -> NDArray[np.float64]:
        values = np.loadtxt(ROOT / f"examples/data/{self.data}.csv", skiprows=1)
        return values.reshape(-1, 100)[self.block - 1] if self.block else values


@dataclass
class Experiments:
    client: retrodp.Client
    folder: Path
    sweeps: int
    slow_sweeps: int

    def chain(self, chain: Chain) -> Result:
        """Its autocorrelation times and CPU time."""
        slow = chain.data.endswith("1000") and chain.sampler != "retrospective"
        sweeps = self.slow_sweeps if slow else self.sweeps
        if chain.block:
            sweeps //= 10
        return self._saved(chain.name(), sweeps, partial(self._run_chain, chain))

    def weights(self, sizes: tuple[int, ...]) -> Result:
        """The densities of the first weights, given clusters of these sizes."""
        run = partial(self._run_weights, sizes)
        return self._saved(f"weights-{sum(sizes)}", self.sweeps // 4, run)

    def _saved(self, name: str, sweeps: int, run: Callable[[int], Result]) -> Result:
        path = self.folder / f"{name}-{sweeps}.json"
        if not path.exists():
            print(f"running {path.stem}", file=sys.stderr, flush=True)
            unfinished = path.with_suffix(".partial")
            unfinished.write_text(json.dumps({"sweeps": sweeps, **run(sweeps)}))
            unfinished.replace(path)
        return dict(json.loads(path.read_text()))

    def _fit(self, values: Any, sweeps: int, **options: Any) -> retrodp.Fit:
        # Leaving the one cluster of the start would dominate the deviance's variance.
        warmup = min(sweeps // 10, 5_000)
        run: dict[str, Any] = dict(chains=1, warmup=warmup, draws=sweeps, seed=1)
        fit = retrodp.fit(values, server=self.client, wait=False, **run, **options)
        return fit.wait()

    def _run_weights(self, sizes: tuple[int, ...], sweeps: int) -> Result:
        values = np.repeat(np.arange(len(sizes), dtype=float), sizes)
        # The default sampler's labels are independent draws here. The paper's swaps
        # seldom bring the small cluster of 100 rows to the front.
        fit = self._fit(values, sweeps, kernel="point-mass", functionals=WEIGHTS)
        draws = fit.draws(list(WEIGHTS))
        fit.delete()
        return {name: _density(draws[name], WEIGHT_BINS) for name in WEIGHTS}

    def _run_chain(self, chain: Chain, sweeps: int) -> Result:
        values = chain.values()
        span = np.ptp(values)
        prior = dict(
            mean=values.min() + span / 2, sd=span, shape=2, scale=span**2 / 50
        )
        followed = {
            name: f"observation:{np.abs(values[:100] - at).argmin() + 1}:mu"
            for name, at in FOLLOWED[chain.data[:5]].items()
        }
        unswapped = dict(swap_clusters=False, swap_neighbors=False)
        fit = self._fit(
            values,
            sweeps,
            kernel="normal",
            prior=prior,
            alpha=chain.alpha,
            sampler=chain.sampler,
            sampler_options={} if chain.swaps else unswapped,
            start_clusters=1,
            functionals=followed,
        )
        result: Result = {"cpu_seconds": fit.status().cpu_seconds}
        names = ["M", "D", *followed]
        labelled = chain == Chain(chain.data, 1, swaps=chain.swaps)
        columns = ["clusters", "deviance", *followed, *["kmax"] * labelled]
        draws = fit.draws(columns).rename(columns={"clusters": "M", "deviance": "D"})
        if labelled:
            # Asked afterwards, so that every sampler is timed on the same work.
            draws = draws.join(fit.functionals(LABELLED).draws[list(LABELLED)])
            names += ["kmax", "p_1", "Z_1"]
            result["atoms"] = [_density(draws[f"Z_{j}"], ATOM_BINS) for j in (1, 2, 3)]
        fit.delete()
        # A quickly mixing variable keeps a trace of the slow M, which a window of
        # its own would miss.
        window = autocorrelation_time(draws["M"].to_numpy()).window
        result["times"] = {
            name: autocorrelation_time(draws[name].to_numpy(), window) for name in names
        }
        result["mean_clusters"] = draws["M"].mean()
        result["sd_clusters"] = draws["M"].std()
        return result
