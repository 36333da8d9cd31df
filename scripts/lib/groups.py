"""Simulated groups for tests and benchmarks, and a score for finding them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats

SHARES = np.array([0.4, 0.3, 0.2, 0.1])


def adjusted_rand(first: ArrayLike, second: ArrayLike) -> float:
    """Hubert and Arabie's index: 1 for the same partition, and 0 by chance."""
    table = pd.crosstab(np.asarray(first), np.asarray(second)).to_numpy(float)
    both, rows, columns, total = (
        np.sum(counts * (counts - 1))
        for counts in (table, table.sum(1), table.sum(0), table.sum())
    )
    if rows == columns == both:
        return 1.0
    chance = rows * columns / total
    return float((both - chance) / ((rows + columns) / 2 - chance))


@dataclass
class Groups:
    data: pd.DataFrame
    truth: NDArray[np.int64]
    # Each row's likeliest group given the true parameters, which no fit knows.
    best: NDArray[np.int64]
    # What a user has to say: the kernel, or the response.
    options: dict[str, Any] = field(default_factory=dict)

    def ceiling(self) -> float:
        return adjusted_rand(self.truth, self.best)


class Simulation:
    """Four groups in the proportions SHARES, with cells missing at random."""

    def __init__(self, rows: int, columns: int, missing: float = 0, seed: int = 1):
        self.random = np.random.default_rng(seed)
        self.columns = columns
        self.truth = self.random.choice(len(SHARES), rows, p=SHARES)
        self.seen = self.random.random((rows, columns)) >= missing
        self.seen[~self.seen.any(1)] = True

    def normal(self, distance: float = 6, correlated: bool = True) -> Groups:
        """Each group has its own covariance, and the columns their own units.

        The closest means are `distance` standard deviations apart.
        """
        random, d = self.random, self.columns
        means = random.normal(size=(len(SHARES), d))
        gaps = np.linalg.norm(means[:, None] - means, axis=2)
        means *= distance / gaps[gaps > 0].min()
        roots = np.eye(d) * random.uniform(0.7, 1.3, (len(SHARES), 1, d))
        if correlated:
            roots += random.normal(0, 0.4 / np.sqrt(d), roots.shape)
        noise = random.normal(size=self.seen.shape)
        y = means[self.truth] + np.einsum("nij,nj->ni", roots[self.truth], noise)
        fits = np.empty((len(SHARES), len(y)))
        for seen in np.unique(self.seen, axis=0):
            rows = (self.seen == seen).all(1)
            for k, root in enumerate(roots[:, seen]):
                law = stats.multivariate_normal(means[k, seen], root @ root.T)
                fits[k, rows] = law.logpdf(y[rows][:, seen])
        y = (y + random.normal(0, 100, d)) * 10 ** random.uniform(-3, 3, d)
        kernel = {} if correlated else {"kernel": "mvnormal-diagonal"}
        return self._groups(self._frame(y), fits, **kernel)

    def counts(self) -> Groups:
        """About a third of the counts are zero."""
        rates = np.exp(self.random.normal(0.5, 1.5, (len(SHARES), self.columns)))
        y = self.random.poisson(rates[self.truth])
        fits = (stats.poisson.logpmf(y, rates[:, None]) * self.seen).sum(2)
        return self._groups(self._frame(y), fits, kernel="poisson")

    def answers(self) -> Groups:
        """Columns of yes and no."""
        y, fits = self._levels(2)
        frame = self._frame(np.array(["no", "yes"])[y])
        return self._groups(frame, fits, kernel="bernoulli")

    def categories(self) -> Groups:
        """Five levels a column: words and numeric codes by turns."""
        y, fits = self._levels(5)
        frame = self._frame(10 * y)
        words = dict(zip(range(0, 50, 10), ["red", "Green", "blue", "grey", "pink"]))
        for name in frame.columns[::2]:
            frame[name] = frame[name].map(words)
        return self._groups(frame, fits, kernel="categorical")

    def planes(self, noise: float = 0.2) -> Groups:
        """The last column is a linear function of the others in each group."""
        random, (rows, d) = self.random, self.seen.shape
        self.seen[:] = True
        x = random.normal(size=(rows, d - 1))
        beta = random.normal(size=(len(SHARES), d))
        fitted = 3 * beta[:, :1] + beta[:, 1:] @ x.T
        y = fitted[self.truth, range(rows)] + random.normal(0, noise, rows)
        x = (x + random.normal(0, 10, d - 1)) * 10 ** random.uniform(-3, 3, d - 1)
        frame = self._frame(x).assign(y=y)
        return self._groups(frame, stats.norm.logpdf(y, fitted, noise), response="y")

    def _levels(self, levels: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        shape = len(SHARES), self.columns
        laws = self.random.dirichlet(np.full(levels, 0.5), shape)
        uniforms = self.random.random((*self.seen.shape, 1))
        y = (laws[self.truth].cumsum(2)[..., :-1] < uniforms).sum(2)
        return y, (np.log(laws[:, range(self.columns), y]) * self.seen).sum(2)

    def _frame(self, values: NDArray[Any]) -> pd.DataFrame:
        frame = pd.DataFrame(values).where(self.seen[:, : values.shape[1]])
        return frame.rename(columns=lambda column: f"x{column + 1}")

    def _groups(self, data: pd.DataFrame, fits: NDArray[Any], **options: str) -> Groups:
        best = (fits + np.log(SHARES)[:, None]).argmax(0)
        return Groups(data, self.truth, best, options)
