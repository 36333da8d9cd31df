"""Saves a store of the built release, which every later one must open.

From the root of the checkout, once for each release that changes a format:
    PYTHONPATH=client/python:scripts/lib /usr/bin/python3 tests/e2e/stores/make.py
"""

import gzip
import json
import subprocess
import time
from pathlib import Path

import numpy as np
from servers import PROGRAMS, ROOT, Server
from stubs import RUNNING, Stub, digest, draws_of

DRAWS = 400


def create(stub, name, **run):
    values = np.loadtxt(ROOT / "examples/data/galaxies.csv", skiprows=1)
    fit = {
        "run": {"seed": 1, "chains": 2, **run},
        "functionals": [{"name": "m", "spec": "mean"}],
    }
    data = {"columns": [{"name": "velocity", "values": values}]}
    return stub.CreateFit(fit=fit, data=data, request_id=name).id


def describe(stub, fit_id):
    return {
        "id": fit_id,
        "chain_draws": list(stub.GetFit(fit_id=fit_id).progress.chain_draws),
        "digest": digest(draws_of([stub.ListDraws(fit_id=fit_id)])),
    }


with Server("--threads=1", "--slice=5ms") as server:
    stub = Stub(server.address)
    finished = stub.wait(create(stub, "finished", until_ess=100)).id
    half_run = create(stub, "half run", warmup=2000, draws=DRAWS, thin=100)
    while stub.GetFit(fit_id=half_run).progress.draws < DRAWS:
        time.sleep(0.002)
    server.stop()
    server.flags = ["--role=api"]
    server.start()
    stub = Stub(server.address)
    assert stub.GetFit(fit_id=half_run).state == RUNNING, "it ran too fast"
    facts = {"finished": describe(stub, finished), "half_run": describe(stub, half_run)}
    server.stop()

    version = subprocess.check_output([PROGRAMS / "retrodp-server", "--version"])
    stem = Path(__file__).with_name(version.split()[-1].decode())
    Path(f"{stem}.db.gz").write_bytes(gzip.compress(Path(server.store).read_bytes()))
    Path(f"{stem}.json").write_text(json.dumps(facts, indent=2) + "\n")
