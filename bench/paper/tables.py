"""The tables of docs/reproduction.md, printed in Markdown."""

from collections.abc import Callable

from experiments import Chain, Experiments, Result
from markdown_table import table
from published import SAMPLERS, TIMES
from sokal import Estimate

Setting = tuple[str, float]


def _rounded(number: float, digits: int = 3) -> str:
    return f"{float(f'{number:.{digits}g}'):,g}"


def _time(result: Result, name: str) -> Estimate:
    return Estimate(*result["times"][name])


def _shown(estimate: Estimate) -> str:
    if not estimate.resolved:
        return f"over {_rounded(estimate.time, 2)}"
    return f"{_rounded(estimate.time)} ± {_rounded(estimate.error, 2)}"


def _comparison(runs: Experiments, settings: list[Setting]) -> None:
    """Our times, each with the paper's in brackets."""
    names = list(TIMES[settings[-1]])
    rows = []
    for data, alpha in settings:
        for place, sampler in enumerate(SAMPLERS):
            result = runs.chain(Chain(data, alpha, sampler))
            row = [data, f"{alpha:g}", f"`{sampler}`"]
            if result["sweeps"] != runs.sweeps:
                row[-1] += f", {result['sweeps']:,} sweeps"
            for name in names:
                theirs = TIMES[data, alpha].get(name)
                paper = _rounded(theirs[place]) if theirs else "–"
                row.append(f"{_shown(_time(result, name))} [{paper}]")
            for name in ("M", "D"):
                size = result["sweeps"] / _time(result, name).time
                row.append(_rounded(size / result["cpu_seconds"], 2))
            rows.append(row)
    header = ["data", "alpha", "sampler", *names, "ESS/s of M", "ESS/s of D"]
    table(header, rows)


def _agreement(runs: Experiments) -> None:
    """The samplers share a posterior, so their means of M must agree."""
    rows = []
    for data, alpha in TIMES:
        row = [data, f"{alpha:g}"]
        for sampler in SAMPLERS:
            result = runs.chain(Chain(data, alpha, sampler))
            size = result["sweeps"] / _time(result, "M").time
            error = result["sd_clusters"] / size**0.5
            row.append(f"{result['mean_clusters']:.3f} ± {error:.3f}")
        rows.append(row)
    table(["data", "alpha", *(f"`{s}`" for s in SAMPLERS)], rows)


def _label_moves(runs: Experiments) -> None:
    names = ["M", "D", "kmax", "p_1", "Z_1"]
    rows = []
    for data in (data for data, alpha in TIMES if alpha == 1):
        off, on = (
            [_time(runs.chain(Chain(data, 1, swaps=swaps)), name) for name in names]
            for swaps in (False, True)
        )
        cuts = [
            f"{'' if a.resolved else 'over '}{100 * (1 - b.time / a.time):.1f}%"
            for a, b in zip(off, on)
        ]
        rows.append([data, "without", *map(_shown, off)])
        rows.append(["", "with", *map(_shown, on)])
        rows.append(["", "cut", *(f"**{cut}**" for cut in cuts)])
    table(["data", "label moves", *names], rows)


def _other_samples(runs: Experiments) -> None:
    """How far the times move from one sample of 100 rows to another."""
    rows = []
    for data, alpha in TIMES:
        if data.endswith("1000") or alpha > 1:
            continue
        results = [runs.chain(Chain(f"{data}0", alpha, block=b + 1)) for b in range(10)]
        row = [data[:5], f"{alpha:g}"]
        for name in ("M", "D"):
            times = [_time(result, name).time for result in results]
            low, high = _rounded(min(times), 2), _rounded(max(times), 2)
            row.append(f"{low} to {high} [{_rounded(TIMES[data, alpha][name][0])}]")
        rows.append(row)
    table(["data", "alpha", "M", "D"], rows)


def _of(*data: str) -> Callable[[Experiments], None]:
    return lambda runs: _comparison(runs, [key for key in TIMES if key[0] in data])


# In the order in which they are run: the dearest chains come last.
TABLES: dict[str, Callable[[Experiments], None]] = {
    "table-1": _of("bimod100"),
    "table-2": _of("lepto100"),
    "other-samples": _other_samples,
    "label-moves": _label_moves,
    "table-3": _of("bimod1000", "lepto1000"),
    "agreement": _agreement,
}
