"""retrodp prior, against closed forms."""

import numpy as np
import pytest
from harness import FAITHFUL, GALAXIES
from monte_carlo import assert_mean, assert_moments


def prior(cli, *flags, size=30, draws=4000, seed=1):
    return cli.table("prior", "--size", size, "--draws", draws, "--seed", seed, *flags)


@pytest.mark.parametrize("method", ["retrospective", "urn"])
@pytest.mark.parametrize("alpha, discount", [(2, 0), (1, 0.25)])
def test_clusters_and_weights_have_their_laws(cli, method, alpha, discount):
    draws = prior(
        cli,
        *("--method", method, "--alpha", alpha, "--discount", discount),
        *("--functional", "p1=weight:1", "--functional", "p2=weight:2"),
    )
    clusters = 1
    for seen in range(1, 30):
        clusters += (alpha + discount * clusters) / (alpha + seen)
    assert_mean(draws.clusters, clusters)
    first = (1 - discount) / (1 + alpha)
    assert_mean(draws.p1, first)
    assert_mean(draws.p2, (1 - first) * (1 - discount) / (1 + alpha + discount))
    assert ("kmax" in draws) == (method == "retrospective")


def test_functionals_have_their_closed_forms(cli):
    specs = dict(top="max-weight", m="mean", v="variance", g="integral:mu^2+sigma2")
    specs.update(z="atom:2:mu", big="predominant:mu", own="observation:30:mu")
    draws = prior(
        cli,
        *("--prior", "mean=5,sd=2,shape=6,scale=10"),
        *(f"--functional={name}={spec}" for name, spec in specs.items()),
        draws=20_000,
    )
    own = [".chain", ".iteration", ".draw", "clusters", "alpha", "kmax"]
    assert list(draws) == [*own, *specs]
    assert draws[".draw"].tolist() == list(range(1, 20_001))
    assert_mean(draws.top, 0.624330)
    assert_moments(draws.m, 5, 4 / 2)
    assert_mean(draws.v, 4 / 2 + 2)
    assert_mean(draws.g, 25 + 4 + 2)
    for atom in "z", "big", "own":
        assert_moments(draws[atom], 5, 4)


def test_beta_sticks(cli):
    draws = prior(cli, "--beta-sticks", "2,3", "--functional", "p2=weight:2")
    assert_mean(draws.p2, 0.6 * 0.4)


def test_learned_keys_follow_their_priors(cli):
    draws = prior(
        cli,
        *("--kernel", "normal-location", "--alpha-prior", "3,2"),
        *("--prior", "shape=8,scale=14", "--hyperprior", "mean=10:3,sd=4:2"),
    )
    assert_moments(draws.alpha, 1.5, 0.75)
    assert_moments(draws["mean"], 10, 9)
    assert_moments(draws.sd, 2, 1)
    assert_mean(draws.variance, 2)


def test_values_and_data_belong_to_the_same_draws(cli):
    flags = (
        "--prior",
        "mean=5,sd=2,shape=6,scale=10",
        "--functional=m=observation:3:mu",
    )
    draws = prior(cli, *flags, draws=300)
    members = prior(cli, *flags, "--values", "--simulate", draws=300)
    assert list(members) == [".draw", "row", "cluster", "mu", "sigma2", "y"]
    by_draw = members.groupby(".draw")
    assert by_draw.mu.nunique().tolist() == draws.clusters.tolist()
    assert by_draw.cluster.max().tolist() == draws.kmax.tolist()
    assert members.mu[members.row == 3].tolist() == draws.m.tolist()
    assert_moments((members.y - members.mu) / np.sqrt(members.sigma2), 0, 1)


def test_data_set_the_prior_as_they_do_for_a_fit(cli):
    for data in GALAXIES, FAITHFUL:
        summary = cli.json("prior", data, "--size", 10, "--draws", 10)
        assert summary["model"] == cli.json("fit", data, "--draws", 1)["model"]
    simulated = prior(cli, FAITHFUL, "--simulate", size=1)
    assert_mean(simulated.waiting, summary["model"]["prior"]["mean"][1])


def test_a_seed_fixes_the_draws(cli):
    flags = ("prior", "--size", 20, "--draws", 50, "--functional", "m=mean")
    drawn = cli.json(*flags)
    assert int(drawn["seed"]) < 2**53
    assert cli.json(*flags, "--seed", drawn["seed"]) == drawn
    assert cli(*flags, "--seed", 0) == cli(*flags, "--seed", 0) != cli(*flags)


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--size 0 --draws 5", "size must be at least 1"),
        ("--size 5 --draws 0", "draws must be at least 1"),
        ("--size 10000001 --draws 1", "limit of 10000000"),
        ("--size 5 --draws 5 --alpha 0", "alpha must be positive"),
        ("--size 5 --draws 5 --beta-sticks 1,2 --method urn", "no Polya urn"),
        ("--size 5 --draws 5 --functional z=observation:6:mu", "row 6"),
        ("--size 500 --draws 9 --discount 0.9 --method retrospective", "limit of"),
    ],
)
def test_refusals(cli, flags, words):
    assert words in cli.error("prior", "--seed", 1, *flags.split())
