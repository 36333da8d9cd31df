"""Runs that stop by themselves, and answers from a fit that has not stopped."""

import numpy as np
import pytest
import retrodp
from harness import FAITHFUL, GALAXIES, Cli, eventually

ANSWERS = [
    ("density", "--max-draws", 50),
    ("clusters",),
    ("similarity", "--rows", "1,2"),
    ("predict", FAITHFUL, "--max-draws", 50),
    ("simulate", "--size", 10),
    ("impute",),
    ("measure",),
    ("functionals", "--functional", "z=observation:1:mu"),
]


def least_ess(result):
    sizes = [v[key] for v in result["variables"] for key in ("ess_bulk", "ess_tail")]
    return min(size for size in sizes if size is not None)


@pytest.mark.parametrize("flags, target", [((), 1000), (("--until-ess", 2500), 2500)])
def test_a_run_stops_soon_after_its_target(cli, flags, target):
    result = cli.json("fit", GALAXIES, "--seed", 1, "--functional", "m=mean", *flags)
    assert result["converged"] and not result["warnings"]
    assert target <= least_ess(result) < 5 * target
    assert max(v["rhat"] or 1 for v in result["variables"]) < 1.01


def test_a_seed_fixes_the_result_whatever_the_threads_and_slices(cli, serve):
    other = Cli("--server", serve("--threads", 1, "--slice", "1ms").address)
    flags = (GALAXIES, "--seed", 7, "--until-ess", 400, "--sampler", "retrospective")
    result = cli.json("fit", *flags)
    assert result["plan"]["thin"] > 1
    draws = cli("draws", result["id"])
    assert other("draws", other.fit(*flags)) == draws
    plan = [f"--{key}={value}" for key, value in result["plan"].items()]
    fixed = cli.fit(GALAXIES, "--seed", 7, "--sampler", "retrospective", *plan)
    assert cli("draws", fixed) == draws


def test_the_users_warmup_and_thin_are_kept(cli):
    flags = ("--warmup", 77, "--thin", 3, "--until-ess", 400, "--seed", 1)
    result = cli.json("fit", GALAXIES, *flags)
    assert (result["plan"]["warmup"], result["plan"]["thin"]) == (77, 3)
    assert least_ess(result) >= 400


def test_a_run_that_cannot_meet_its_target_stops_at_the_budget(cli):
    """So thinned, the budget for 100,000 rows leaves fewer than 1,000 draws."""
    flags = ("--kernel", "point-mass", "--chains", 2, "--thin", 100, "--seed", 1)
    flags += ("--functional", "p=weight:1")
    result = cli.json("fit", "-", *flags, input="y\n" + "1\n2\n" * 50_000)
    sweeps = result["progress"]["sweeps"]
    assert sweeps == pytest.approx(4e10 / (100_200 * (2 + 4)), rel=0.1)
    assert result["state"] == "SUCCEEDED"
    assert any("did not converge within its budget" in w for w in result["warnings"])


def test_a_short_run_succeeds_with_a_warning(cli):
    result = cli.json("fit", GALAXIES, "--draws", 20, "--seed", 1)
    assert result["state"] == "SUCCEEDED" and not result["converged"]
    assert any("converged" in warning for warning in result["warnings"])


def test_refusals(cli):
    assert "at least 1" in cli.error("fit", GALAXIES, "--until-ess", 0)
    assert "both" in cli.error("fit", GALAXIES, "--until-ess", 100, "--draws", 100)


def test_answers_come_from_a_running_fit(cli):
    run = ("--chains", 2, "--warmup", 10, "--draws", 10**8, "--thin", 20)
    fit = cli.fit(FAITHFUL, *run, "--detach")
    eventually(lambda: cli.json("status", fit)["progress"]["chain_draws"][0])
    for command, *flags in ANSWERS:
        assert not cli.table(command, fit, *flags).empty or command == "impute"
    assert cli.json("status", fit)["state"] == "RUNNING"
    cli("cancel", fit)
    assert np.isfinite(cli.table("density", fit, "--at", 3).to_numpy()).all()


def test_there_are_no_answers_without_draws(cli, server):
    fit = cli.fit(
        FAITHFUL, "--chains", 1, "--warmup", 10**9, "--draws", 1, "--detach"
    )
    with retrodp.Client(server.address) as client:
        with pytest.raises(retrodp.FailedPreconditionError, match="no draws yet"):
            client.get(fit).clusters()
    cli("cancel", fit)
    for command, *flags in ANSWERS:
        assert "no draws" in cli.error(command, fit, *flags)
        assert "no-such-fit" in cli.error(command, "no-such-fit", *flags)
