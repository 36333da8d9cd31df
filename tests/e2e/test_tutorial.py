"""The tutorial's commands run as printed, and give what it shows."""

import os
import re
import subprocess

import pytest
from harness import PATIENCE
from servers import PROGRAMS, ROOT


def shown_part(line):
    """A line's label and figures. Of a summary's, the sampler's own are left out."""
    if "," in line:
        label, *cells = line.split(",")
        return label, cells
    label, *cells = line.split()
    return label, cells[:2]


def agree(shown, printed):
    try:
        # About five Monte Carlo errors of a difference, at 1,000 effective draws.
        return float(printed) == pytest.approx(float(shown), rel=0.08, abs=0.01)
    except ValueError:
        return shown == printed


@pytest.mark.release_only
def test_tutorial(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text()
    steps = re.findall(r"```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?", page, re.S)
    assert sum(bool(shown) for _, shown in steps) == page.count("```text") > 0
    settings = {"PATH": f"{PROGRAMS}:{os.environ['PATH']}", "TMPDIR": str(tmp_path)}
    output = subprocess.check_output(
        ["bash", "-euo", "pipefail", "-c", "echo STEP\n".join(c for c, _ in steps)],
        cwd=ROOT,
        env=os.environ | settings,
        text=True,
        timeout=PATIENCE,
    )
    for (_, shown), printed in zip(steps, output.split("STEP\n"), strict=True):
        lines = [shown_part(line) for line in printed.splitlines() if line]
        for label, cells in map(shown_part, filter(None, shown.splitlines())):
            found = next(figures for name, figures in lines if name == label)
            assert len(found) == len(cells), printed
            assert all(map(agree, cells, found)), printed
    (work,) = tmp_path.glob("tmp.*")
    for name in ("clusters.csv", "faithful.html", "draws.csv"):
        assert (work / name).stat().st_size > 1000
