"""The Python, R and Node examples, held to the command line's answers."""

import os
import subprocess
import sys

import pandas as pd
import pytest
from harness import FAITHFUL, GALAXIES, PATIENCE
from servers import PROGRAMS, ROOT

pytestmark = pytest.mark.release_only


def run(interpreter, example, *arguments):
    paths = dict(
        PATH=f"{PROGRAMS}:{os.environ['PATH']}", PYTHONPATH=str(ROOT / "client/python")
    )
    return subprocess.check_output(
        [interpreter, ROOT / "examples" / example, *arguments],
        env=os.environ | paths,
        text=True,
        timeout=PATIENCE,
    )


@pytest.fixture(scope="module")
def conclusion(cli):
    fit = cli.json("fit", GALAXIES, "--draws=1000", "--seed=1")
    lines = [f"mean number of clusters: {fit['variables'][0]['mean']:.4f}\n"]
    for row in cli.table("clusters", fit["id"], "--table").itertuples():
        lines.append(f"cluster {row.cluster}: {row.size} rows\n")
    return "".join(lines)


def test_python(cli):
    output = run(sys.executable, "python/pipeline.py", FAITHFUL, "labelled.csv")
    assert "The chains have converged" in output
    expected = cli.table("clusters", cli.fit(FAITHFUL, "--seed=1")).cluster
    labelled = pd.read_csv(FAITHFUL).assign(cluster=expected)
    assert pd.read_csv("labelled.csv").equals(labelled)


def test_r(conclusion):
    output = run("Rscript", "r/fit.R", GALAXIES)
    assert output.endswith(conclusion) and "deviance" in output


def test_node(server, conclusion):
    assert run("node", "node/fit.mjs", server.address, GALAXIES) == conclusion
