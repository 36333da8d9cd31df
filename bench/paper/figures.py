"""The paper's Figures 1 and 2."""

from collections.abc import Callable
from typing import Any

from experiments import ATOM_BINS, WEIGHT_BINS, Chain, Experiments
from matplotlib.figure import Figure


def _line(axes: Any, bins: Any, density: list[float], **style: Any) -> None:
    axes.plot((bins[1:] + bins[:-1]) / 2, density, **style)
    axes.set_xlim(bins[0], bins[-1])
    axes.spines[["top", "right"]].set_visible(False)


def _weights(runs: Experiments) -> Figure:
    figure = Figure(figsize=(10, 3), layout="constrained")
    *panels, last = figure.subplots(1, 3)
    for axes, letter, sizes in zip(panels, "ab", [(5, 4, 1), (50, 40, 10)]):
        densities = runs.weights(sizes)
        for j, dashes in enumerate(["-", "--", ":"], 1):
            _line(axes, WEIGHT_BINS, densities[f"p_{j}"], ls=dashes, label=f"$p_{j}$")
        axes.set_title(f"({letter}) clusters of {sizes[0]}, {sizes[1]} and {sizes[2]}")
        style = dict(ls="--" if letter == "a" else "-", label=f"n = {sum(sizes)}")
        _line(last, WEIGHT_BINS, densities["largest"], color="black", **style)
    last.set_title("(c) the largest weight")
    panels[0].set_ylabel("posterior density")
    for axes in (*panels, last):
        axes.set(xlabel="weight", ylim=(0, None))
        axes.legend(frameon=False)
    return figure


def _atoms(runs: Experiments) -> Figure:
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    grid = figure.subplots(2, 3, sharex=True, sharey="row")
    for panels, data in zip(grid, ["bimod100", "bimod1000"]):
        densities = runs.chain(Chain(data, 1))["atoms"]
        for j, (axes, density) in enumerate(zip(panels, densities), 1):
            _line(axes, ATOM_BINS, density)
            axes.set_title(f"mean of $Z_{j}$, {data}")
        panels[0].set(ylabel="posterior density", ylim=(0, None))
    return figure


FIGURES: dict[str, Callable[[Experiments], Figure]] = {
    "paper-figure-1.png": _weights,
    "paper-figure-2.png": _atoms,
}
