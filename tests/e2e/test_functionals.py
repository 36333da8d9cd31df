"""Functionals of a fit's P, its measures, and its learned hyperparameters."""

import eight_rows
import numpy as np
import pandas as pd
import pytest
from harness import FAITHFUL, GALAXIES
from monte_carlo import assert_mean, assert_moments
from scipy import stats

SPECS = {
    "m": "mean",
    "v": "variance",
    "below": "cdf:20000",
    "height": "density:20000",
    "q": "quantile:0.3",
    "g": "integral:mu^2+sigma2",
    "p2": "weight:2",
    "z2": "atom:2:mu",
    "top": "max-weight",
    "big": "predominant:sigma2",
    "tail": "tail-mass",
}
SHORT = ("--chains", 2, "--warmup", 50, "--draws", 20, "--seed", 1)


def asking(**specs):
    return [f"--functional={name}={spec}" for name, spec in specs.items()]


def fit_eight_rows(cli, *flags):
    run = ("--chains", 1, "--draws", 10_000, "--thin", 5, "--seed", 1)
    return cli.table("draws", cli.fit("-", *run, *flags, input=eight_rows.CSV))


@pytest.mark.release_only
@pytest.mark.parametrize(
    "sampler", ["auto", "retrospective", "no-gaps", "neal7", "neal8"]
)
def test_the_mean_has_its_enumerated_posterior(cli, sampler):
    flags = (*eight_rows.PAPER, "--sampler", sampler, *asking(m="mean"))
    draws = fit_eight_rows(cli, *flags)
    assert_mean(draws.clusters, 2.934475)
    assert_moments(draws.m, 0.167140, 0.580681**2)


@pytest.mark.release_only
@pytest.mark.parametrize("sampler", ["auto", "retrospective", "neal8"])
def test_learned_alpha_has_its_enumerated_posterior(cli, sampler):
    flags = (*eight_rows.PAPER, "--sampler", sampler, "--alpha-prior", "2,2")
    draws = fit_eight_rows(cli, *flags)
    assert_mean(draws.clusters, 2.846028)
    assert_mean(draws.alpha, 1.085572)


def test_the_base_measure_and_lambda_are_learned_in_the_datas_units(cli):
    """With so small an alpha there is one cluster, and the posterior is known."""
    y = np.random.default_rng(1).normal(1000, 30, 200)
    fit = cli.fit(
        *("-", "--kernel", "normal-location", "--alpha", 1e-9, "--seed", 1),
        *("--prior", "sd=50,shape=3,scale=2000", "--hyperprior", "mean=900:100"),
        *("--chains", 1, "--draws", 4000),
        input=pd.DataFrame({"y": y}).to_csv(index=False),
    )
    draws = cli.table("draws", fit)
    assert list(draws)[3:7] == ["clusters", "deviance", "alpha", "kmax"]
    assert draws.clusters.max() == 1
    # Beside the data, mu's prior is flat to one part in 3,000.
    assert_mean(draws.variance, (2000 + 100 * y.var()) / (3 + 199 / 2 - 1))
    assert_moments(draws["mean"], 0.2 * 900 + 0.8 * y.mean(), 2000 + 0.64 * 4.5)


@pytest.mark.parametrize("sampler", ["auto", "retrospective", "neal8"])
def test_every_functional_is_of_the_draws_one_measure(cli, sampler):
    flags = ("--sampler", sampler, *asking(**SPECS, own="observation:1:mu"))
    fit = cli.fit(GALAXIES, *SHORT, *flags)
    for _, draw in cli.table("draws", fit).iloc[[0, 27, 39]].iterrows():
        place = ("--chain", int(draw[".chain"]), "--iteration", int(draw[".iteration"]))
        measure = cli.table("measure", fit, *place)
        assert measure.weight.sum() == pytest.approx(1, abs=1e-12)
        assert measure.weight.iloc[-1] == draw["tail"] < 1e-6
        atoms = measure[:-1].set_index("label")
        occupied = atoms[atoms["size"] > 0]
        assert (len(occupied), occupied["size"].sum()) == (draw.clusters, 82)
        assert draw.own in occupied.mu.values
        laws = stats.norm(atoms.mu, np.sqrt(atoms.sigma2))
        mean = atoms.weight @ atoms.mu
        square = atoms.weight @ (atoms.mu**2 + atoms.sigma2)
        expected = {
            "m": mean,
            "v": square - mean**2,
            "below": atoms.weight @ laws.cdf(20000),
            "height": atoms.weight @ laws.pdf(20000),
            "g": square,
            "p2": atoms.weight[2],
            "z2": atoms.mu[2],
            "top": atoms.weight.max(),
            "big": atoms.sigma2[atoms.weight.idxmax()],
        }
        assert dict(draw[list(expected)]) == pytest.approx(expected, rel=2e-4)
        assert atoms.weight @ laws.cdf(draw.q) == pytest.approx(0.3, abs=2e-6)


@pytest.mark.parametrize(
    "flags", ["", "--sampler neal7", "--discount 0.4", "--beta-sticks 1.5,2"]
)
def test_later_functionals_equal_those_asked_at_submission(cli, flags):
    functionals = asking(**SPECS, own="observation:82:sigma2")
    asked = cli.table("draws", cli.fit(GALAXIES, *SHORT, *flags.split(), *functionals))
    plain = cli.fit(GALAXIES, *SHORT, *flags.split())
    for part in cli.table("draws", plain), cli.table(
        "functionals", plain, *functionals
    ):
        pd.testing.assert_frame_equal(part, asked[list(part)], check_exact=True)
    assert set(SPECS) < set(part)
    assert ("tail_mass" in asked) == ("discount" in flags)


def test_a_late_observation_says_which_draws_it_covers(cli):
    own = asking(own="observation:5:mu")
    fit = cli.fit(GALAXIES, "--chains", 1, "--draws", 1000, *own)
    assert "250 of the fit's 1000" in cli.run("functionals", fit, *own).stderr
    later = cli.table("functionals", fit, *own).set_index(".iteration").own
    assert later.equals(
        cli.table("draws", fit).set_index(".iteration").own[later.index]
    )


@pytest.mark.parametrize("flags", ["--alpha 100", "--alpha 1000", "--discount 0.9"])
def test_weights_and_remainder_sum_to_one_with_a_long_tail(cli, flags):
    fit = cli.fit(GALAXIES, *SHORT, *flags.split())
    measure = cli.table("measure", fit)
    assert measure.weight.sum() == pytest.approx(1, abs=1e-12)
    assert measure["size"].sum() == 82
    assert (measure["size"] > 0).sum() == cli.table("draws", fit).clusters[19]


def test_columns_and_elements_go_by_name_or_number(cli):
    specs = dict(m="mean", w="mean:waiting", g="integral:mu[waiting]", z="atom:1:mu")
    draws = cli.table("draws", cli.fit(FAITHFUL, *SHORT, *asking(**specs)))
    assert list(draws)[7:] == ["m[1]", "m[2]", "w", "g", "z[1]", "z[2]"]
    assert draws.w.equals(draws["m[2]"])
    np.testing.assert_allclose(draws.g, draws.w)
    assert draws.w.mean() == pytest.approx(70.9, abs=1)


def test_expressions_read_as_in_mathematics(cli):
    specs = dict(
        a="integral:-mu^2",
        b="integral:-mu**2",
        c="integral:-pow(mu, 2)",
        d="integral:mu != 0 ? -exp(2 * log(abs(mu))) : 0",
    )
    draws = cli.table("functionals", cli.fit(GALAXIES, *SHORT), *asking(**specs))
    assert (draws.a < 0).all()
    for name in "bcd":
        np.testing.assert_allclose(draws[name], draws.a)


def test_the_weight_of_a_species_is_beta(cli):
    fit = cli.fit(
        *("-", "--kernel", "point-mass", "--draws", 2000, "--seed", 1),
        *asking(oak="density:oak"),
        input="tree\n" + "oak\n" * 5 + "ash\n" * 4 + "elm\n",
    )
    assert_moments(cli.table("draws", fit).oak, *stats.beta.stats(5, 6))


@pytest.mark.parametrize(
    "spec, words",
    [
        ("median", '"median"'),
        ("integral:mu+tau", '"tau"'),
        ("integral:mu^", "unexpected end"),
        ("integral:(mu", "parenthesis"),
        ("integral:rnd()", '"rnd"'),
        ("quantile:1", "between 0 and 1"),
        ("cdf:high", '"high"'),
        ("weight:0", "from 1"),
        ("observation:83:mu", "row 83"),
    ],
)
def test_a_bad_spec_is_refused_at_submission(cli, spec, words):
    before = len(cli.json("list")["fits"])
    message = cli.error("fit", GALAXIES, *asking(bad=spec))
    assert '"bad"' in message and words in message
    assert len(cli.json("list")["fits"]) == before


def test_a_draw_that_is_not_there_is_refused(cli):
    fit = cli.fit(GALAXIES, *SHORT)
    assert "chain is 3" in cli.error("measure", fit, "--chain", 3)
    assert "iteration is 21" in cli.error("measure", fit, "--iteration", 21)
