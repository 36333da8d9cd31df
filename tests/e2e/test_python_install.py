"""The Python package, installed and used outside the checkout."""

import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from harness import GALAXIES, PATIENCE
from servers import PROGRAMS, ROOT

pytestmark = pytest.mark.release_only
PROGRAM = """
import importlib.metadata, pandas, retrodp
fit = retrodp.fit(pandas.read_csv("galaxies.csv"), draws=200, seed=1)
fit.draws().to_csv("draws.csv", index=False)
print(retrodp.__file__, importlib.metadata.version("retrodp"))
"""


def run(*command):
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def source(tmp_path):
    """What the package is built from, as it stands in the working tree."""
    for folder in "client/python", "proto":
        skip = shutil.ignore_patterns("__pycache__", "build", "dist", "*.egg-info")
        shutil.copytree(ROOT / folder, tmp_path / "source" / folder, ignore=skip)
    return tmp_path / "source"


@pytest.fixture
def fits_galaxies(tmp_path, source, local, monkeypatch):
    def check(requirement):
        # The dependencies are Debian's, so that no index is needed.
        run(sys.executable, *"-m venv --system-site-packages --without-pip env".split())
        python = tmp_path / "env/bin/python"
        run(
            python,
            *"-m pip install --no-index --no-build-isolation".split(),
            requirement,
        )
        shutil.rmtree(source)
        shutil.copy(GALAXIES, ".")
        with monkeypatch.context() as patch:
            patch.delenv("RETRODP_SERVER_PROGRAM")
            patch.delenv("PYTHONPATH", raising=False)
            patch.setenv("PATH", str(PROGRAMS))
            file, version = run(python, "-c", PROGRAM).split()
        assert file.startswith(str(tmp_path / "env")) and version in local("--version")
        expected = local.table("draws", local.fit(GALAXIES, "--draws=200", "--seed=1"))
        assert (pd.read_csv("draws.csv", float_precision="round_trip") == expected).all(
            axis=None
        )

    return check


def test_from_a_wheel(source, fits_galaxies, tmp_path):
    # This makes a source archive, and the wheel from that.
    run(sys.executable, "-m", "build", "-n", "-o", "dist", source / "client/python")
    (wheel,) = tmp_path.glob("dist/retrodp-*-py3-none-any.whl")
    assert "retrodp/py.typed" in zipfile.ZipFile(wheel).namelist()
    fits_galaxies(wheel)


def test_from_a_git_url(source, fits_galaxies):
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@invalid"
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "-m", "Add the package")
    fits_galaxies(f"git+{source.as_uri()}#subdirectory=client/python")
