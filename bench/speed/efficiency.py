"""Effective samples per second on small data, ours and BNPmix's."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from markdown_table import table
from rig import Rig, example, serve
from servers import PROGRAMS, ROOT

PEER_METHODS = ("MAR", "ICS", "SLI")
SAMPLERS = ("auto", "retrospective", "no-gaps", "neal7", "neal8")
CONJUGATE: dict[str, Any] = {
    "kernel": "normal-conjugate",
    "prior": {"mean": 0, "kappa": 0.1, "shape": 2, "scale": 0.5},
}
WISHART: dict[str, Any] = {
    "kernel": "mvnormal",
    "prior": {"mean": 0, "kappa": 0.1, "dof": 5, "scale": 1},
}


def has_peer() -> bool:
    check = ["Rscript", "-e", "library(BNPmix); library(posterior)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(check, capture_output=True).returncode
    )


def peer(*arguments: Any) -> list[float]:
    script = Path(__file__).with_name("bnpmix.R")
    command = ["Rscript", *map(str, (script, *arguments))]
    return [float(word) for word in subprocess.check_output(command).split()]


def rates(rig: Rig, data: Any, sweeps: int, thin: int = 5, **options: Any) -> Any:
    """The summary of four chains, with ESS per CPU second and the IAT in sweeps."""
    run = rig.fit(data, draws=sweeps // 4 // thin, thin=thin, **options)
    variables = run.fit.summary().variables
    run.fit.delete()
    return variables.assign(
        rate=variables.ess_bulk / run.cpu, tau=sweeps / variables.ess_bulk
    )


def against_peer(scale: float, targets: list[str], plot: Path | None) -> None:
    rows = []
    methods = PEER_METHODS if has_peer() else ()
    for name in ("bimod100", "bimod1000", "lepto1000", "faithful"):
        data, model = example(name), CONJUGATE
        if name == "faithful":
            data, model = (data - data.mean()) / data.std(), WISHART
        sweeps = int(scale * 4e7 / (len(data) + 300))
        theirs = dict.fromkeys(PEER_METHODS, np.nan)
        with tempfile.NamedTemporaryFile(suffix=".csv") as file:
            data.to_csv(file.name, index=False)
            for method in methods:
                seconds, ess, _ = peer(file.name, method, sweeps // 10, sweeps)
                theirs[method] = ess / seconds
        ours = []
        for target in targets:
            with serve(1, target) as rig:
                ours.append(rates(rig, data, 10 * sweeps, **model).loc["clusters"])
        best = max(theirs.values())
        mean = f"{ours[0]['mean']:.3f} ± {ours[0].mcse:.3f}"
        rows.append(
            [name, mean, *theirs.values(), *(each.rate for each in ours)]
            + [each.rate / best for each in ours]
        )
    header = ["data", "our E[M]", *(f"BNPmix {method}" for method in PEER_METHODS)]
    header += [f"retrodp, {target}" for target in targets]
    table(header + [f"ratio, {target}" for target in targets], rows)
    if plot:
        draw(header[2:], {row[0]: row[2 : len(header)] for row in rows}, plot)


def draw(names: list[str], by_data: dict[str, list[float]], path: Path) -> None:
    figure, axes = plt.subplots(figsize=(7.5, 3.4), layout="constrained")
    colours = ["#c9c9c9", "#a3a3a3", "#7d7d7d", "#14508c", "#6aa5dc"]
    for place, name in enumerate(names):
        at = np.arange(len(by_data)) + 0.16 * (place - (len(names) - 1) / 2)
        heights = [values[place] for values in by_data.values()]
        axes.bar(at, heights, 0.15, label=name, color=colours[place])
    axes.set_xticks(range(len(by_data)), list(by_data))
    axes.set(yscale="log", ylabel="effective samples of M per CPU second")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    figure.savefig(path, dpi=110)


def among_samplers(scale: float) -> None:
    mixing, speed = [], []
    with serve(1) as rig:
        for name in ("bimod100", "lepto100", "bimod1000", "lepto1000"):
            data = example(name)
            slow = int(scale * 5e7 / len(data))
            fast = int(scale * 8e8 / (len(data) + 400))
            auto = rates(rig, data, fast // 2, thin=1).tau["clusters"]
            neal8 = rates(rig, data, slow, thin=1, sampler="neal8").tau["clusters"]
            mixing.append([name, auto, neal8, auto / neal8])
            speed.append([name])
            for sampler in SAMPLERS:
                sweeps = fast if sampler in SAMPLERS[:2] else slow // 2
                speed[-1].append(
                    rates(rig, data, sweeps, sampler=sampler).rate["deviance"]
                )
    table(["IAT of M", "`auto`", "`neal8`", "ratio"], mixing)
    table(["ESS of the deviance per second", *(f"`{s}`" for s in SAMPLERS)], speed)


def first_answer() -> None:
    """From typing the command to having four chains' summary, on a new store."""
    galaxies = ROOT / "examples/data/galaxies.csv"
    ours, theirs = [], []
    for method in PEER_METHODS if has_peer() else ():
        start = time.perf_counter()
        peer(galaxies, method, 1000, 1000, 4, "default-prior")
        theirs.append(time.perf_counter() - start)
    for _ in range(9):
        with tempfile.TemporaryDirectory() as folder:
            command: list[Any] = [
                PROGRAMS / "retrodp",
                "fit",
                galaxies,
                "--draws",
                "1000",
            ]
            start = time.perf_counter()
            subprocess.run(
                [*command, "--store", f"{folder}/store"],
                check=True,
                capture_output=True,
            )
            ours.append(time.perf_counter() - start)
    best = min(theirs, default=np.nan)
    table(
        ["`retrodp fit`, median s", "Rscript and BNPmix, quickest method, s", "ratio"],
        [[median(ours), best, best / median(ours)]],
    )
