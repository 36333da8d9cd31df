"""retrodp predict, simulate and impute."""

import numpy as np
import pandas as pd
import pytest
from harness import FAITHFUL, GALAXIES
from monte_carlo import assert_mean

SHORT = ("--chains", 2, "--warmup", 300, "--draws", 128, "--seed", 1)


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


@pytest.fixture(scope="module")
def faithful(cli):
    return cli.fit(FAITHFUL, *SHORT)


@pytest.fixture(scope="module")
def line(cli):
    """y = 100 + 3 x, with noise of sd 2."""
    random = np.random.default_rng(1)
    x = random.uniform(0, 10, 500)
    data = csv(x=x, y=random.normal(100 + 3 * x, 2))
    return cli.fit("-", "--response", "y", *SHORT, input=data)


def test_the_fits_own_rows_get_their_density_and_cluster(cli, faithful):
    predicted = cli.table("predict", faithful, FAITHFUL)
    assert list(predicted)[:3] == ["row", "log_density", "cluster"]
    density = cli.table("density", faithful, "--points", FAITHFUL)["mean"]
    np.testing.assert_allclose(predicted.log_density, np.log(density), rtol=1e-9)
    clusters = cli.table("clusters", faithful)
    sure = clusters.probability > 0.9
    assert sure.sum() > 200
    assert predicted.cluster[sure].equals(clusters.cluster[sure])


def test_new_rows_may_be_far_partial_or_empty(cli, faithful):
    new = "note,waiting,eruptions\nx,80,4.4\nx,,\nx,80,\nx,900,-40\n"
    assert "1 of the new rows" in cli.run("predict", faithful, "-", input=new).stderr
    rows = cli.table("predict", faithful, "-", input=new).set_index("row")
    assert rows.index.tolist() == [1, 3, 4]
    marginal = cli.table("density", faithful, "--columns", "waiting", "--at", 80)
    assert rows.log_density[3] == pytest.approx(np.log(marginal["mean"][0]))
    assert -np.inf < rows.log_density[4] < -10
    assert rows.new_cluster_probability[1] < 0.01 < rows.new_cluster_probability[4]


def test_a_value_never_seen_directly_begins_a_cluster(cli):
    fit = cli.fit("-", "--kernel", "point-mass", *SHORT, input="y\n1\n1\n2\n")
    rows = cli.table("predict", fit, "-", input="y\n2\n7\n")
    assert rows.cluster.tolist() == [2, 0]
    assert rows.new_cluster_probability.tolist() == [0, 1]


def test_a_regression_predicts_its_response(cli, line):
    rows = cli.table("predict", line, "-", input="x,y\n2,106\n,110\n9,\n")
    assert rows.row.tolist() == [1, 3]
    assert rows.log_density.isna().tolist() == [False, True]
    np.testing.assert_allclose(rows["mean"], [106, 127], atol=0.7)
    np.testing.assert_allclose(rows.upper - rows.lower, 2 * 1.96 * 2, rtol=0.15)
    half = cli.table("predict", line, "-", "--level", 0.5, input="x\n2\n").iloc[0]
    assert half["mean"] == rows["mean"][0]
    with open("covariates.csv", "w") as file:
        file.write("x\n2\n")
    new = cli.table("simulate", line, "--size", 5000, "--covariates", "covariates.csv")
    assert set(new.x) == {2}
    assert_mean(new.y.between(half.lower, half.upper), 0.5)


def test_simulated_rows_follow_the_predictive_law(cli):
    fit = cli.fit(GALAXIES, *SHORT, "--functional", "low=cdf:15000")
    new = cli.table("simulate", fit, "--size", 20_000)
    assert new.shape == (20_000, 1)
    assert_mean(new.iloc[:, 0] < 15000, cli.table("draws", fit).low.mean())
    again = [cli("simulate", fit, "--size", 5, "--seed", s) for s in (0, 0, 1)]
    assert again[0] == again[1] != again[2]


def test_simulated_rows_keep_correlations(cli, faithful):
    new = cli.table("simulate", faithful, "--size", 5000)
    long = new[new.eruptions > 3]
    assert long.waiting.median() == pytest.approx(80, abs=1.5)
    assert len(long) / 5000 == pytest.approx(175 / 272, abs=0.04)


def test_imputations_follow_the_observed_cell(cli):
    random = np.random.default_rng(1)
    a = random.normal(size=600)
    b = 500 + 10 * (0.95 * a + np.sqrt(1 - 0.95**2) * random.normal(size=600))
    hidden = np.arange(600) % 4 == 0
    fit = cli.fit("-", *SHORT, input=csv(a=a, b=np.where(hidden, np.nan, b)))
    cells = cli.table("impute", fit, "--level", 0.8, "--samples", 3)
    assert cells.row.tolist() == list(range(1, 601, 4))
    assert set(cells.column) == {"b"}
    assert np.abs(cells["mean"] - (500 + 9.5 * a[hidden])).mean() < 0.6
    assert cells.sd.median() == pytest.approx(3.12, rel=0.15)
    covered = (cells.lower < b[hidden]) & (b[hidden] < cells.upper)
    assert covered.mean() == pytest.approx(0.8, abs=4 * np.sqrt(0.16 / 150))
    assert (cells.sample_3 - cells["mean"]).std() == pytest.approx(3.12, rel=0.3)


def test_a_missing_category_gets_its_likeliest_level(cli):
    data = "pet,says,eats\n" + "cat,meow,fish\ndog,woof,bone\n" * 30 + "dog,,bone\n"
    fit = cli.fit("-", "--kernel", "categorical", *SHORT, input=data)
    (cell,) = cli.table("impute", fit).itertuples()
    assert (cell.row, cell.column, cell.category) == (61, "says", "woof")
    assert cell.probability > 0.85


def test_complete_data_have_nothing_to_impute(cli, faithful):
    assert cli.table("impute", faithful).empty


def test_refusals(cli, faithful, line):
    assert "eruptions" in cli.error("predict", faithful, "-", input="a,b,c\n1,2,3\n")
    assert "column 'x'" in cli.error("predict", line, "-", input="y\n1\n")
    assert "size" in cli.error("simulate", faithful, "--size", 0)
    assert "limit of 1000" in cli.error("impute", faithful, "--samples", 1001)
    flags = ("--size", 1, "--covariates", FAITHFUL)
    assert "regression" in cli.error("simulate", faithful, *flags)
