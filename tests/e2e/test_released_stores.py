"""The stores of every release can be read and resumed; see stores/make.py."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from stubs import RUNNING, SUCCEEDED, Stub, digest

STORES = Path(__file__).with_name("stores")
# The posterior mean of the number of clusters, and how far that figure may be off.
GALAXY_CLUSTERS, ROUNDING = 3.97, 0.01


@pytest.fixture(params=["1.0.0"])
def release(request, tmp_path):
    """A copy of its store, and what that held when it was made."""
    store = tmp_path / "released.db"
    store.write_bytes(gzip.decompress((STORES / f"{request.param}.db.gz").read_bytes()))
    return store, json.loads((STORES / f"{request.param}.json").read_text())


def test_a_finished_fit_can_be_read(serve, release):
    store, facts = release
    stub = Stub(serve("--role=api", store=store).address)
    fit_id = facts["finished"]["id"]
    assert [fit.state for fit in stub.ListFits().fits] == [RUNNING, SUCCEEDED]
    assert stub.CreateFit(request_id="finished").id == fit_id
    draws = stub.draws(fit_id)
    assert digest(draws) == facts["finished"]["digest"]
    clusters = stub.GetSummary(fit_id=fit_id).variables[0]
    assert clusters.mean == pytest.approx(draws[:, 2].mean())

    # These read the data, the random measures and the allocations.
    (density,) = stub.EstimateDensity(fit_id=fit_id)
    area = np.trapz(density.mean, density.points.columns[0].values)
    assert area == pytest.approx(1, abs=0.05)
    (clustering,) = stub.EstimateClusters(fit_id=fit_id)
    assert sum(cluster.size for cluster in clustering.table) == 82


def test_a_half_run_fit_resumes_to_the_right_posterior(serve, release):
    store, facts = release
    stub, then = Stub(serve(store=store).address), facts["half_run"]
    fit = stub.wait(then["id"])
    assert fit.state == SUCCEEDED
    draws = stub.draws(fit.id)
    assert len(draws) == fit.progress.planned_draws
    old = draws[:, 1] <= np.array(then["chain_draws"])[draws[:, 0].astype(int) - 1]
    assert digest(draws[old]) == then["digest"]

    # A later release may have tuned its samplers, so new draws need only be right.
    # They count alone, with the Monte Carlo error of their share of the fit.
    share = 1 - old.mean()
    assert share > 0.3
    error = stub.GetSummary(fit_id=fit.id).variables[0].mcse / np.sqrt(share)
    assert error < 0.1
    assert abs(draws[~old, 2].mean() - GALAXY_CLUSTERS) < 4 * error + ROUNDING
