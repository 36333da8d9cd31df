"""retrodp density: its mean, its band, and the kinds of grid."""

import eight_rows
import numpy as np
import pandas as pd
import pytest
from harness import FAITHFUL, GALAXIES
from monte_carlo import assert_mean

SHORT = ("--chains", 2, "--warmup", 200, "--draws", 50, "--seed", 1)


@pytest.fixture(scope="module")
def faithful(cli):
    return cli.fit(FAITHFUL, *SHORT)


@pytest.mark.release_only
def test_the_mean_is_the_enumerated_predictive_density(cli):
    """At 6 it comes nearly all from the unoccupied mass."""
    points = [-1, 0.6, 6]
    flags = (*eight_rows.CONJUGATE, "--draws", 10_000, "--seed", 1)
    asked = [f"--functional=f{i}=density:{x}" for i, x in enumerate(points)]
    fit = cli.fit("-", *flags, *asked, input=eight_rows.CSV)
    traces = cli.table("draws", fit).iloc[:, -3:]
    density = cli.table("density", fit, "--at", "-1,0.6,6")
    assert list(density) == ["x", "mean", "lower", "upper"]
    assert density.x.tolist() == points
    np.testing.assert_allclose(density["mean"], traces.mean(), rtol=1e-9)
    for x, name in zip(points, traces):
        assert_mean(traces[name], eight_rows.predictive_density(x))


def test_the_band_is_of_the_draws_densities(cli):
    fit = cli.fit(GALAXIES, *SHORT, "--functional", "f=density:21000")
    trace = cli.table("draws", fit).f
    for flags, tail in [((), 0.025), (("--level", 0.5), 0.25)]:
        band = cli.table("density", fit, "--at", 21000, *flags).iloc[0, 1:]
        expected = [trace.mean(), *trace.quantile([tail, 1 - tail])]
        np.testing.assert_allclose(band, expected, rtol=1e-9)


def test_the_grid_spans_the_data_and_holds_the_mass(cli):
    fit = cli.fit(GALAXIES, *SHORT, "--functional", "f=mean")
    grid = cli.table("density", fit)
    assert len(grid) == 256
    assert grid.x.min() < 9172 and grid.x.max() > 34279
    ends = [f"--functional=f{i}=cdf:{x!r}" for i, x in enumerate(grid.x.iloc[[0, -1]])]
    cdf = cli.table("functionals", fit, *ends).mean()
    assert np.trapz(grid["mean"], grid.x) == pytest.approx(cdf.f1 - cdf.f0, abs=1e-4)


def test_a_pair_integrates_to_its_marginals(cli, faithful):
    size = ("--grid-size", 100)
    pair = cli.table("density", faithful, "--columns", "waiting,eruptions", *size)
    assert list(pair) == ["waiting", "eruptions", "mean", "lower", "upper"]
    surface = pair.pivot(index="eruptions", columns="waiting", values="mean")
    for name, joint in ("eruptions", surface), ("waiting", surface.T):
        marginal = cli.table("density", faithful, "--columns", name, *size)
        np.testing.assert_allclose(marginal.x, joint.index)
        summed = np.trapz(joint, joint.columns)
        np.testing.assert_allclose(summed, marginal["mean"], atol=summed.max() / 200)


def test_points_are_typed_or_read_from_a_file(cli, faithful, tmp_path):
    (tmp_path / "points.csv").write_text("waiting,eruptions\n80,4.4\n55,4.4\n80,\n")
    read = cli.table("density", faithful, "--points", "points.csv")["mean"]
    both = ("--columns", "eruptions,waiting", "--at", "4.4:80,4.4:55")
    one = ("--columns", "waiting", "--at", 80)
    typed = pd.concat(cli.table("density", faithful, *flags) for flags in (both, one))
    np.testing.assert_allclose(read, typed["mean"], rtol=1e-9)
    assert read[0] > 100 * read[1]


def test_a_regression_gives_the_response_given_the_covariates(cli):
    random = np.random.default_rng(1)
    x = random.uniform(0, 10, 300)
    y = random.choice([-2, 3], 300) * x + random.normal(size=300)
    data = pd.DataFrame({"x": x, "y": y}).to_csv(index=False)
    fit = cli.fit("-", "--response", "y", *SHORT, input=data)
    for flags, at in [(("--given", "x=8"), 8), ((), x.mean())]:
        grid = cli.table("density", fit, *flags)
        assert list(grid) == ["x", "mean", "lower", "upper"]
        for slope in -2, 3:
            near = grid[abs(grid.x - slope * at) < 4]
            assert np.trapz(near["mean"], near.x) == pytest.approx(0.5, abs=0.1)
    assert "covariate" in cli.error("density", fit, "--columns", "x")
    assert '"z"' in cli.error("density", fit, "--given", "z=1")


def test_counts_and_categories_have_probabilities(cli):
    counts = "n\n" + "2\n3\n4\n20\n" * 25
    fit = cli.fit("-", "--kernel", "poisson", *SHORT, input=counts)
    grid = cli.table("density", fit)
    assert grid.x.tolist() == list(range(len(grid)))
    assert grid["mean"].sum() == pytest.approx(1, abs=0.01)
    colours = "colour\n" + "red\nred\nred\nblue\n" * 25
    fit = cli.fit("-", "--kernel", "categorical", *SHORT, input=colours)
    shares = cli.table("density", fit).set_index("x")["mean"]
    assert shares.sum() == pytest.approx(1)
    assert shares["red"] == pytest.approx(0.75, abs=0.03)
    assert cli.table("density", fit, "--at", "blue")["mean"][0] == shares["blue"]


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--level 1", "level"),
        ("--grid-size 1", "from 2"),
        ("--grid-size -5", "from 2"),
        ("--columns height", "height"),
        ("--columns waiting,waiting", "two different"),
        ("--max-draws 0", "at least 1"),
        ("--at 1,two", "two"),
        ("--given waiting=3", "not a covariate"),
    ],
)
def test_refusals(cli, faithful, flags, words):
    assert words in cli.error("density", faithful, *flags.split())
