"""What end-to-end tests share, beside the fixtures."""

import io
import json
import os
import subprocess
import time

import pandas as pd
from servers import PROGRAMS, ROOT

DATA = ROOT / "examples/data"
GALAXIES = DATA / "galaxies.csv"
FAITHFUL = DATA / "faithful.csv"
SANITIZED = bool(os.environ.get("RETRODP_SANITIZED"))
# Only a hang takes this long. It is no measure of speed.
PATIENCE = 180


class Cli:
    """Runs the retrodp program, adding the same flags to each command."""

    def __init__(self, *flags):
        self.flags = flags

    def command(self, *arguments):
        return [str(word) for word in (PROGRAMS / "retrodp", *arguments, *self.flags)]

    def run(self, *arguments, **options):
        """Returns the completed process, whatever its exit status."""
        options = {"text": True, "timeout": PATIENCE, **options}
        return subprocess.run(self.command(*arguments), capture_output=True, **options)

    def __call__(self, *arguments, **options):
        """Returns the output of a command that must succeed."""
        result = self.run(*arguments, **options)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def error(self, *arguments, **options):
        """Returns the last line of a command that must fail with a message."""
        result = self.run(*arguments, **options)
        assert result.returncode > 0, result
        assert "Sanitizer" not in result.stderr, result.stderr
        return result.stderr.splitlines()[-1]

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options))

    def table(self, *arguments, **options):
        text = self(*arguments, **options)
        return pd.read_csv(io.StringIO(text), float_precision="round_trip")

    def fit(self, *arguments, **options):
        """Returns the id of a fit, which has ended unless given --detach."""
        return self.json("fit", *arguments, **options)["id"]


def certify(folder, name, *options, subject=None):
    """Makes NAME.pem and NAME.key; without -CA, the certificate signs itself."""
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    pair = f"{folder}/{name}.pem", f"{folder}/{name}.key"
    files = ["-out", pair[0], "-keyout", pair[1], "-subj", subject or f"/CN={name}"]
    command = [*request.split(), *files, *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return pair


def eventually(condition):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value
