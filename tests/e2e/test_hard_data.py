"""Data on which mixture software commonly fails, with default priors."""

import numpy as np
import pandas as pd
import pytest
from fitting import (
    SHORT,
    assert_mean,
    choose,
    finite_draws,
    fit,
    save,
    variable,
    warned,
)
from groups import Simulation
from harness import DATA, FAITHFUL
from scipy import special

Y = pd.read_csv(DATA / "bimod100.csv").iloc[:, 0].to_numpy()
PAIR = pd.read_csv(FAITHFUL)[:100]
REAL_KERNELS = {
    "normal": pd.DataFrame({"y": Y}),
    "normal-conjugate": pd.DataFrame({"y": Y}),
    "normal-location": pd.DataFrame({"y": Y}),
    "student-t": pd.DataFrame({"y": Y}),
    "mvnormal": PAIR.rename(columns={"eruptions": "y"}),
    "mvnormal-diagonal": PAIR.rename(columns={"eruptions": "y"}),
    "regression": PAIR.rename(columns={"eruptions": "y"}),
}


@pytest.mark.release_only
@pytest.mark.parametrize("kernel", REAL_KERNELS)
def test_units_change_no_clustering_law(cli, kernel):
    data = REAL_KERNELS[kernel]
    flags = *choose(kernel), "--draws", 1000, "--functional", "m=quantile:0.3:y"
    plain = fit(cli, data, *flags)
    at = data.y.iloc[0]
    band = cli.table("density", plain["id"], "--columns", "y", f"--at={at}").iloc[0]
    for scale, shift in (1e6, 1e9), (1e-9, 0):
        moved = fit(cli, scale * data + shift, *flags)
        for name in "clusters", "m", "deviance":
            modelled = len(data) if kernel == "regression" else data.size
            times, plus = {
                "clusters": (1, 0),
                "m": (scale, shift),
                "deviance": (1, 2 * modelled * np.log(scale)),
            }[name]
            before = variable(plain, name)
            assert_mean(
                moved, name, times * before["mean"] + plus, times * before["mcse"]
            )
        point = f"--at={scale * at + shift!r}"
        density = cli.table("density", moved["id"], "--columns", "y", point)
        # A quarter of the band is an sd, and there are over 100 effective draws.
        error = (band.upper - band.lower) / 4 * np.sqrt(2 / 100)
        assert scale * density["mean"][0] == pytest.approx(band["mean"], abs=5 * error)


@pytest.mark.parametrize("kernel", REAL_KERNELS)
def test_two_values_give_finite_draws_and_a_warning(cli, kernel):
    data = pd.DataFrame({"y": np.repeat([1.0, 2.0], 500)})
    if REAL_KERNELS[kernel].shape[1] > 1:
        data["x"] = np.random.default_rng(1).normal(size=1000)
    result = fit(cli, data, *choose(kernel), *SHORT)
    finite_draws(cli, result)
    assert warned(result, "ties", '"y"')
    clusters = cli.table("clusters", result["id"]).cluster
    assert not set(clusters[:500]) & set(clusters[500:])


def test_only_coarse_rounding_is_warned_of(cli):
    y = np.random.default_rng(1).normal(size=1000)
    coarse = fit(cli, y.round(), *SHORT)
    finite_draws(cli, coarse)
    assert warned(coarse, "ties")
    assert not warned(fit(cli, y.round(2), *SHORT), "ties")


def test_many_tied_columns_share_one_warning(cli):
    scores = pd.DataFrame(np.random.default_rng(1).integers(1, 6, (100, 30)))
    result = fit(cli, scores.add_prefix("q"), "--kernel", "mvnormal-diagonal", *SHORT)
    (warning,) = (each for each in result["warnings"] if "ties" in each)
    assert '"q0"' in warning and "10 more" in warning


@pytest.mark.parametrize("kernel", [*REAL_KERNELS, "poisson"])
def test_an_outlier_gives_finite_draws_and_a_warning(cli, kernel):
    data = REAL_KERNELS.get(kernel, pd.DataFrame({"y": np.arange(100) % 7})).copy()
    data.loc[41, "y"] = 1e8
    result = fit(cli, data, *choose(kernel), *SHORT)
    finite_draws(cli, result)
    assert warned(result, "outlier", "row 42", '"y"', "default prior")
    clusters = cli.table("clusters", result["id"]).cluster
    assert (clusters == clusters[41]).sum() == 1


def test_an_outlying_covariate_is_warned_of(cli):
    data = PAIR.copy()
    data.loc[6, "waiting"] = 1e8
    result = fit(cli, data, "--response", "eruptions", *SHORT)
    finite_draws(cli, result)
    assert warned(result, "outlier", "row 7", '"waiting"')


def test_a_given_prior_is_not_misled_by_an_outlier(cli):
    result = fit(cli, [*Y, 1e8], "--prior", "mean=0,sd=4,shape=2,scale=0.3", *SHORT)
    finite_draws(cli, result)
    assert not warned(result, "outlier")


@pytest.mark.parametrize("kernel", ["mvnormal", "mvnormal-diagonal", "regression"])
@pytest.mark.parametrize("rows, columns", [(5, 10), (2, 10), (200, 3)])
def test_singular_data_are_fitted(cli, kernel, rows, columns):
    data = pd.DataFrame(np.random.default_rng(1).normal(size=(rows, columns - 1)))
    data = data.add_prefix("x").assign(y=lambda frame: 2 * frame.x0)
    result = fit(cli, data, *choose(kernel), *SHORT)
    finite_draws(cli, result)
    assert result["observations"] == rows
    assert np.isfinite(cli.table("predict", result["id"], "data.csv").log_density).all()


@pytest.mark.parametrize("kernel", REAL_KERNELS)
def test_a_constant_column_is_refused_by_name(cli, kernel):
    data = REAL_KERNELS[kernel].assign(y=7.5)
    assert '"y" is constant' in cli.error("fit", save(data), *choose(kernel))


@pytest.mark.parametrize(
    "kernel, prior, varied, same",
    [
        ("poisson", "shape=1,rate=1", [0, 9], 0),
        ("bernoulli", "a=1,b=1", [0, 1], 1),
        ("bernoulli", "a=1,b=1", ["no", "yes"], "No"),
        ("categorical", "concentration=1", ["a", "b"], "c"),
    ],
)
def test_a_constant_discrete_column_needs_a_prior(cli, kernel, prior, varied, same):
    data = pd.DataFrame({"x": varied * 10, "y": same})
    assert '"y" is constant' in cli.error("fit", save(data), "--kernel", kernel)
    result = fit(cli, data, "--kernel", kernel, "--prior", prior, *SHORT)
    finite_draws(cli, result)
    assert warned(result, '"y" is constant')


def test_an_imputation_follows_the_observed_cell(cli):
    x, noise = np.random.default_rng(1).normal(size=(2, 400))
    y = 0.95 * x + np.sqrt(1 - 0.95**2) * noise
    x[9], y[9] = 1.5, np.nan
    result = fit(cli, {"x": x, "y": 100 + 10 * y}, *SHORT)
    assert result["observations"] == 400
    ((_, cell),) = cli.table("impute", result["id"]).iterrows()
    assert (cell["row"], cell["column"]) == (10, "y")
    # Least squares on 400 rows has a standard error of 0.28 here, and 0.11 for the sd.
    assert cell["mean"] == pytest.approx(100 + 10 * 0.95 * 1.5, abs=1.4)
    assert cell["sd"] == pytest.approx(10 * np.sqrt(1 - 0.95**2), abs=0.55)


def test_empty_rows_are_counted_and_row_numbers_kept(cli):
    data = PAIR.copy()
    data.iloc[[0, 50]] = np.nan
    data.iloc[[3, 4], 1] = np.nan
    for flags, left_out in ((), [1, 51]), (("--response", "eruptions"), [1, 4, 5, 51]):
        result = fit(cli, data, *flags, *SHORT)
        assert result["observations"] == 100 - len(left_out)
        assert warned(result, f"{len(left_out)} rows", "left out")
        rows = cli.table("clusters", result["id"]).row
        assert sorted({*range(1, 101)} - set(rows)) == left_out


@pytest.mark.parametrize("kernel", ["mvnormal", "mvnormal-diagonal", "regression"])
def test_an_empty_row_changes_no_default(cli, kernel):
    data = REAL_KERNELS[kernel]
    tables = data, data.reindex([-1, *data.index])
    clean, gapped = (fit(cli, each, *choose(kernel), *SHORT) for each in tables)
    assert gapped["model"] == clean["model"]


@pytest.mark.parametrize("sampler", ["auto", "retrospective"])
def test_alpha_100_is_not_truncated(cli, sampler):
    # So wide a kernel says nothing of the partition, which keeps its prior law.
    flat = "--kernel", "normal-location", "--prior", "mean=0,sd=1,variance=1e12"
    flags = "--alpha", 100, "--sampler", sampler, "--warmup", 200, "--draws", 300
    result = fit(cli, Y, *flat, *flags)
    assert_mean(result, "clusters", 100 * (special.psi(200) - special.psi(100)))
    measure = cli.table("measure", result["id"])
    assert measure.weight.sum() == pytest.approx(1, abs=1e-12)
    assert measure["size"].sum() == 100


@pytest.mark.parametrize("kernel", ["normal", "mvnormal", "bernoulli"])
def test_a_start_has_from_one_to_n_clusters(cli, kernel):
    data = REAL_KERNELS.get(kernel, Simulation(100, 8).answers().data)[:40]
    flags = "--kernel", kernel, "--draws", 1000, "--start-clusters"
    one, every = (variable(fit(cli, data, *flags, k), "clusters") for k in (1, 40))
    assert abs(one["mean"] - every["mean"]) < 5 * np.hypot(one["mcse"], every["mcse"])
    error = cli.error("fit", save(data), *flags, 41)
    assert "41" in error and "40 rows" in error


@pytest.mark.parametrize("count", [-3, 2.5])
def test_a_bad_count_is_named_with_its_row(cli, count):
    counts = save([1, np.nan, 0, count, 4])
    error = cli.error("fit", counts, "--kernel", "poisson")
    assert f'row 4 of column "y" is {count},' in error
