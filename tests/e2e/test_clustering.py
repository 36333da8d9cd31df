"""retrodp clusters and retrodp similarity."""

import eight_rows
import numpy as np
import pandas as pd
import pytest
import retrodp
from harness import FAITHFUL

SHORT = ("--chains", 2, "--warmup", 300, "--draws", 100, "--seed", 1)


@pytest.fixture(scope="module")
def eight(cli):
    run = ("--draws", 256, "--thin", 20, "--seed", 1)
    return cli.fit("-", *eight_rows.CONJUGATE, *run, input=eight_rows.CSV)


@pytest.fixture(scope="module")
def posterior():
    """For each partition, which rows are together, and its probability."""
    masses = eight_rows.masses()
    labels, mass = np.array(list(masses)), np.array(list(masses.values()))
    return labels[:, :, None] == labels[:, None, :], mass / mass.sum()


def test_similarities_are_the_enumerated_ones(cli, eight, posterior):
    together, probabilities = posterior
    matrix = cli.table("similarity", eight).set_index("row")
    exact = np.tensordot(probabilities, together, 1)
    np.testing.assert_allclose(matrix, exact, atol=5 * 0.5 / np.sqrt(1024))
    some = cli.table("similarity", eight, "--rows", "7,2").set_index("row")
    assert some.equals(matrix.loc[[7, 2], ["7", "2"]])


def test_binders_estimate_is_the_best_of_all_partitions(cli, server, eight, posterior):
    similarity = cli.table("similarity", eight).to_numpy()[:, 1:]
    least = np.abs(posterior[0] - similarity).sum((1, 2)).min() / (8 * 7)
    labels = cli.table("clusters", eight, "--loss", "binder").cluster.to_numpy()
    loss = np.abs((labels[:, None] == labels) - similarity).sum() / (8 * 7)
    with retrodp.Client(server.address) as client:
        reported = client.get(eight).clusters(loss="binder").expected_loss
    assert [loss, reported] == pytest.approx([least, least])


def test_the_vi_estimate_is_the_best_of_all_partitions(cli, server, posterior):
    rows = [f"--functional=z{i}=observation:{i}:mu" for i in range(1, 9)]
    flags = (*eight_rows.CONJUGATE, "--alpha", 2, *SHORT, *rows)
    fit = cli.fit("-", *flags, input=eight_rows.CSV)
    atoms = cli.table("draws", fit).to_numpy()[:, -8:]
    sampled = atoms[:, :, None] == atoms[:, None, :]

    def expected_loss(together):
        shared = (together & sampled).sum(2)
        return np.log2(together.sum(1) * sampled.sum(2) / shared**2).mean()

    least = min(map(expected_loss, posterior[0]))
    labels = cli.table("clusters", fit).cluster.to_numpy()
    with retrodp.Client(server.address) as client:
        reported = client.get(fit).clusters().expected_loss
    loss = expected_loss(labels[:, None] == labels)
    assert [loss, reported] == pytest.approx([least, least])


def test_the_table_and_memberships_describe_the_rows(cli):
    fit = cli.fit(FAITHFUL, *SHORT)
    rows = cli.table("clusters", fit, "--memberships")
    table = cli.table("clusters", fit, "--table").set_index("cluster")
    assert rows.iloc[:, :3].equals(cli.table("clusters", fit))
    assert list(rows)[:3] == ["row", "cluster", "probability"]
    shares = rows.to_numpy()[:, 3:]
    np.testing.assert_allclose(shares.sum(1), 1)
    assert (shares[rows.row - 1, rows.cluster - 1] == rows.probability).all()
    groups = pd.read_csv(FAITHFUL).groupby(rows.cluster).waiting
    assert table["size"].tolist() == sorted(groups.size(), reverse=True)
    np.testing.assert_allclose(table.weight, table["size"] / 272, atol=0.03)
    assert (abs(table["mu[2]"] - groups.mean()) < 2 * table["sd_mu[2]"]).all()
    assert set(cli.table("clusters", fit, "--max-clusters", 1).cluster) == {1}


def test_a_clustering_is_of_the_draws_so_far(cli):
    run = ("--chains", 1, "--warmup", 100, "--seed", 1)
    fit = cli.fit(FAITHFUL, *run, "--draws", 5)
    early = cli("clusters", fit)
    cli("extend", fit, "--draws", 15)
    whole = cli("clusters", cli.fit(FAITHFUL, *run, "--draws", 20))
    assert cli("clusters", fit) == whole != early


def test_rows_keep_the_users_numbers_when_some_are_left_out(cli):
    random = np.random.default_rng(1)
    far = np.arange(60) % 3 == 0
    data = pd.DataFrame(random.normal(size=(60, 2)) + 30 * far[:, None])
    data.loc[[0, 1, 30]] = np.nan
    data.loc[33, 0] = np.nan
    own = "--functional=z=observation:34:mu[a]"
    text = data.to_csv(index=False, header=["a", "b"])
    result = cli.json("fit", "-", *SHORT, own, input=text)
    fit = result["id"]
    assert result["observations"] == 57
    assert any("3 rows" in warning for warning in result["warnings"])
    assert result["variables"][-1]["mean"] == pytest.approx(30, abs=2)
    rows = cli.table("clusters", fit)
    assert rows.row.tolist() == [i for i in range(3, 61) if i != 31]
    assert ((rows.cluster == 2) == far[rows.row - 1]).all()
    assert cli.table("similarity", fit).row.equals(rows.row)
    assert cli.table("similarity", fit, "--rows", "4,34")["34"][0] > 0.8
    assert cli.table("impute", fit).to_numpy()[:, :2].tolist() == [[34, "a"]]
    for row in 31, 0, 61:
        assert f"row {row} " in cli.error("similarity", fit, "--rows", row)


def test_the_similarity_matrix_has_a_stated_limit(cli):
    data = "y\n" + "".join(f"{i}\n" for i in range(5001))
    fit = cli.fit("-", "--chains", 1, "--warmup", 2, "--draws", 2, input=data)
    assert "limit of 5000" in cli.error("similarity", fit)
    assert len(cli.table("similarity", fit, "--rows", "1,5001")) == 2
    assert "at least 1" in cli.error("clusters", fit, "--max-clusters", 0)
