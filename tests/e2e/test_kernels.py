"""Each kernel through the command line: its keys, its defaults and its samplers."""

import numpy as np
import pandas as pd
import pytest
from fitting import SHORT, as_flags, assert_mean, choose, fit, keys, save
from groups import Simulation, adjusted_rand
from harness import DATA, FAITHFUL
from scipy import integrate, stats

BOUNDED = ["normal-location", "point-mass", "poisson", "bernoulli", "categorical"]
UNBOUNDED = ["normal", "normal-conjugate", "student-t"]
UNBOUNDED += ["mvnormal", "mvnormal-diagonal", "regression"]


def student(y, mean, spread, shape, scale):
    """The density of y ~ N(mean, sigma2 spread), with sigma2 inverse gamma."""
    return stats.multivariate_t.pdf(y, mean, spread * scale / shape, 2 * shape)


def conjugate(y, mean, kappa, shape, scale):
    return student(y, [mean] * len(y), np.eye(len(y)) + 1 / kappa, shape, scale)


def location(y, mean, sd, variance):
    covariance = variance * np.eye(len(y)) + sd**2
    return stats.multivariate_normal.pdf(y, [mean] * len(y), covariance)


def normal(y, mean, sd, shape, scale):
    law = stats.invgamma(shape, scale=scale)
    return integrate.quad(lambda u: location(y, mean, sd, law.ppf(u)), 0, 1)[0]


def heavy(y, mean, sd, shape, scale, dof):
    u = (np.arange(400) + 0.5) / 400
    mu = stats.norm.ppf(u, mean, sd)[:, None]
    sigma = np.sqrt(stats.invgamma.ppf(u, shape, scale=scale))
    return np.prod([stats.t.pdf(each, dof, mu, sigma) for each in y], 0).mean()


def wishart(y, mean, kappa, dof, scale):
    if len(y) == 0:
        return 1
    gap, freedom = y[0] - mean, dof - len(mean) + 1
    spread = np.multiply(scale, (kappa + 1) / kappa / freedom)
    scale = scale + np.outer(gap, gap) * kappa / (kappa + 1)
    rest = wishart(y[1:], mean + gap / (kappa + 1), kappa + 1, dof + 1, scale)
    return stats.multivariate_t.pdf(y[0], mean, spread, freedom) * rest


def diagonal(y, mean, kappa, shape, scale):
    columns = zip(y.T, mean, scale)
    return np.prod([conjugate(c, m, kappa, shape, s) for c, m, s in columns])


def poisson(y, shape, rate):
    before = np.cumsum(y) - y
    rates = rate + np.arange(len(y))
    return stats.nbinom.pmf(y, shape + before, rates / (rates + 1)).prod()


def bernoulli(y, a, b):
    first = stats.betabinom.pmf(y[0], 1, a, b).prod()
    return first * stats.betabinom.pmf(y[1:], 1, a + y[0], b + 1 - y[0]).prod()


def categorical(y, concentration):
    """Two rows that differ give a column two levels."""
    return bernoulli(y - 1, concentration, concentration)


def regression(rows, mean, kappa, shape, scale):
    x, y = rows.T
    z = (x - 15) / np.std([10, 20], ddof=1)
    spread = np.eye(len(y)) + (1 + np.outer(z, z)) / kappa
    return student(y, mean[0] + mean[1] * x, spread, shape, scale)


SPREAD = {"shape": 3, "scale": 200}
# Two rows, every key of the prior, and the marginal density of some of those rows.
CLOSED_FORMS = {
    "normal": ([95, 120], {"mean": 90, "sd": 30, **SPREAD}, normal),
    "normal-conjugate": ([95, 120], {"mean": 90, "kappa": 0.2, **SPREAD}, conjugate),
    "normal-location": ([95, 120], {"mean": 90, "sd": 30, "variance": 80}, location),
    "student-t": ([95, 130], {"mean": 90, "sd": 30, **SPREAD, "dof": 2}, heavy),
    "mvnormal": (
        [[95, 1.0], [120, 0.6]],
        {"mean": [90, 1], "kappa": 0.2, "dof": 5, "scale": [[900, -9], [-9, 0.4]]},
        wishart,
    ),
    "mvnormal-diagonal": (
        [[95, 1.0], [120, 0.6]],
        {"mean": [90, 1], "kappa": 0.2, "shape": 3, "scale": [400, 0.3]},
        diagonal,
    ),
    "poisson": ([0, 3], {"shape": 1.5, "rate": 0.4}, poisson),
    "bernoulli": ([[0, 1, 1], [1, 1, 1]], {"a": 0.4, "b": 1.5}, bernoulli),
    "categorical": ([[1, 2], [2, 1]], {"concentration": 0.7}, categorical),
    "regression": (
        [[10, 120], [20, 190]],
        {"mean": [50, 3], "kappa": 0.2, **SPREAD},
        regression,
    ),
}


def example(kernel):
    simulation = Simulation(60, 3, missing=0.1)
    makers = {
        "poisson": simulation.counts,
        "bernoulli": simulation.answers,
        "categorical": simulation.categories,
        "regression": simulation.planes,
    }
    data = makers.get(kernel, simulation.normal)().data
    return data if kernel in makers or kernel.startswith("mv") else data[["x1"]]


@pytest.mark.parametrize(
    "kernel, sampler",
    [(kernel, "auto") for kernel in CLOSED_FORMS]
    + [(kernel, "gibbs") for kernel in CLOSED_FORMS if kernel in BOUNDED],
)
def test_prior_keys_mean_what_the_manual_says(cli, kernel, sampler):
    rows, prior, marginal = CLOSED_FORMS[kernel]
    rows = np.array(rows)
    odds = marginal(rows[:1], **prior) * marginal(rows[1:], **prior)
    odds /= marginal(rows, **prior)
    data = pd.DataFrame(rows).rename(columns={0: "x", 1: "y", 2: "z"})
    flags = "--prior", keys(prior), "--sampler", sampler, "--draws", 5000
    result = fit(cli, data, *choose(kernel), *flags)
    assert_mean(result, "clusters", 1 + odds / (1 + odds))


@pytest.mark.parametrize("sampler", ["auto", "gibbs"])
@pytest.mark.parametrize("values", [[2.5, 7, 2.5, 2.5], list("abaa"), [3, 3, 3]])
def test_point_masses_are_weighted_by_their_counts(cli, values, sampler):
    flags = "--sampler", sampler, "--draws", 2000, "--functional", "w=weight:1"
    result = fit(cli, values, "--kernel", "point-mass", *flags)
    draws = cli.table("draws", result["id"])
    assert (draws.clusters == len(set(values))).all()
    # The first weight is a size-biased pick, so its mean is the chance of a tie.
    counts = np.unique(values, return_counts=True)[1]
    tie = (counts @ (counts + 1) + 1) / (len(values) + 1) / (len(values) + 2)
    assert_mean(result, "w", tie)


@pytest.mark.parametrize("kernel", UNBOUNDED)
def test_gibbs_refuses_an_unbounded_kernel(cli, kernel):
    error = cli.error("fit", save(example(kernel)), *choose(kernel), "--sampler=gibbs")
    assert kernel in error and "not bounded" in error


@pytest.mark.parametrize("kernel", BOUNDED + UNBOUNDED)
def test_the_resolved_model_gives_the_same_draws(cli, kernel):
    first = fit(cli, example(kernel), *choose(kernel), *SHORT)
    prior = keys(first["model"]["prior"])
    again = fit(cli, example(kernel), *choose(kernel), *SHORT, "--prior", prior)
    assert again["model"] == first["model"]
    assert cli("draws", again["id"]) == cli("draws", first["id"])
    error = cli.error("fit", "data.csv", *choose(kernel), "--prior", "nu=1")
    assert all(key in error for key in ["nu", *first["model"]["prior"]])


@pytest.mark.parametrize(
    "kernel, key, column",
    [
        ("normal", "scale", "scale"),
        ("mvnormal", "mean", "mean[3]"),
        ("poisson", "rate[2]", "rate[2]"),
        ("regression", "scale", "scale"),
    ],
)
def test_a_learned_key_is_a_column_and_resolves(cli, kernel, key, column):
    flags = *choose(kernel), *SHORT, "--hyperprior"
    first = fit(cli, example(kernel), *flags, key)
    assert cli.table("draws", first["id"])[column].nunique() == 400
    again = fit(cli, example(kernel), *flags, keys(first["model"]["hyperprior"]))
    assert cli("draws", again["id"]) == cli("draws", first["id"])


def test_one_number_fills_a_vector_or_a_diagonal(cli):
    prior = "--prior", "mean=1,kappa=0.1,dof=5,scale=2"
    resolved = cli.json("fit", FAITHFUL, *prior, *SHORT)["model"]["prior"]
    assert resolved == {"mean": [1, 1], "kappa": 0.1, "dof": 5, "scale": [2, 0, 0, 2]}


def test_yes_and_no_are_one_and_zero(cli):
    words = example("bernoulli")
    flags = "--kernel", "bernoulli", *SHORT, "--functional", "p=observation:1:p[x2]"
    spellings = [("no", "yes"), (0, 1), ("FALSE", "TRUE")]
    tables = (words.replace({"no": no, "yes": yes}) for no, yes in spellings)
    assert len({cli("draws", fit(cli, each, *flags)["id"]) for each in tables}) == 1


@pytest.mark.release_only
@pytest.mark.parametrize("columns", ["eruptions,waiting", "eruptions"])
def test_faithful_separates_short_and_long_eruptions(cli, columns):
    result = cli.json("fit", FAITHFUL, "--columns", columns, "--seed", 1)
    assert result["converged"] and not result["warnings"]
    clusters = cli.table("clusters", result["id"]).cluster
    minutes = pd.read_csv(FAITHFUL).eruptions
    assert not set(clusters[minutes < 2.7]) & set(clusters[minutes > 3.3])
    assert adjusted_rand(minutes > 3, clusters) > 0.95


@pytest.mark.release_only
@pytest.mark.parametrize("kernel", [(), ("--kernel", "mvnormal-diagonal")])
def test_iris_separates_setosa_exactly(cli, kernel):
    # The other two species mix slowly; bench/recovery runs them to convergence.
    flags = "--seed", 1, "--draws", 1000, "--thin", 10
    result = cli.json("fit", DATA / "iris.csv", *kernel, *flags)
    clusters = cli.table("clusters", result["id"]).cluster
    setosa = pd.read_csv(DATA / "iris.csv").Species == "setosa"
    assert ((clusters == clusters[0]) == setosa).all()


@pytest.mark.release_only
@pytest.mark.parametrize(
    "groups",
    [
        pytest.param(Simulation(400, 2).normal(), id="2 columns"),
        pytest.param(Simulation(400, 10, 0.1).normal(), id="10 columns"),
        pytest.param(Simulation(400, 50).normal(10), id="50 columns"),
        pytest.param(Simulation(80, 300).normal(20, correlated=False), id="wide"),
        pytest.param(Simulation(400, 6, 0.1).counts(), id="counts"),
        pytest.param(Simulation(400, 20, 0.1).answers(), id="answers"),
        pytest.param(Simulation(400, 10, 0.1).categories(), id="categories"),
        pytest.param(Simulation(400, 6).planes(), id="planes"),
    ],
)
def test_default_priors_recover_groups(cli, groups):
    result = fit(cli, groups.data, *as_flags(groups.options), *SHORT)
    clusters = cli.table("clusters", result["id"]).cluster
    assert adjusted_rand(groups.truth, clusters) > 0.85 * groups.ceiling()


@pytest.mark.parametrize("noise", [0.01, 0.3])
def test_the_gap_between_lines_does_not_inflate_their_variance(cli, noise):
    x, errors = np.random.default_rng(1).normal(size=(2, 400))
    y = np.tile([10, -10], 200) * x + noise * errors
    result = fit(cli, {"x": x, "y": y}, "--response", "y", *SHORT)
    lines = cli.table("clusters", result["id"], "--table")[:2]
    # Five standard errors, for 200 rows a line.
    assert sorted(lines["beta[2]"]) == pytest.approx([-10, 10], abs=0.36 * noise)
    assert list(lines.sigma2) == pytest.approx([noise**2] * 2, rel=0.5)
