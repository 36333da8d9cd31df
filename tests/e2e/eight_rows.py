"""A sample small enough for its posterior to be summed over every partition."""

import functools
import math

from scipy import stats

VALUES = (-1.6, -1.1, -0.9, -0.2, 0.3, 1.0, 1.2, 2.4)
CSV = "y\n" + "".join(f"{value}\n" for value in VALUES)
PAPER = ("--prior", "mean=0.4,sd=4,shape=2,scale=0.32")
CONJUGATE = (
    *("--kernel", "normal-conjugate"),
    *("--prior", "mean=0,kappa=0.1,shape=2,scale=0.5"),
)


def partitions(size):
    """Each as a label for every row."""
    if size == 1:
        return [(0,)]
    return [(*p, k) for p in partitions(size - 1) for k in range(max(p) + 2)]


@functools.cache
def _block(values):
    """A cluster's factor in the posterior under CONJUGATE, with alpha = 1."""
    *earlier, last = values
    n = len(earlier)
    mean = sum(earlier) / (0.1 + n)
    scale = 0.5 + (sum(y * y for y in earlier) - mean * sum(earlier)) / 2
    spread = math.sqrt(scale / (2 + n / 2) * (1.1 + n) / (0.1 + n))
    density = stats.t.pdf(last, 4 + n, mean, spread)
    return density * n * _block(tuple(earlier)) if earlier else density


def masses(values=VALUES):
    """For each partition, its joint probability with the values."""
    return {
        labels: math.prod(
            _block(tuple(y for y, k in zip(values, labels) if k == cluster))
            for cluster in set(labels)
        )
        / math.factorial(len(values))
        for labels in partitions(len(values))
    }


def predictive_density(x):
    return sum(masses((*VALUES, x)).values()) / sum(masses().values())
