"""A throwaway PostgreSQL server for tests and benchmarks.

As a program, it runs a command with the server's URL in RETRODP_TEST_POSTGRES:
    postgres.py COMMAND...
"""

import glob
import itertools
import os
import pathlib
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from typing import Any


def program(name: str) -> str:
    """Debian keeps the server's programs off the PATH."""
    found = sorted(glob.glob(f"/usr/lib/postgresql/*/bin/{name}"))
    return found[-1] if found else name


class Postgres:
    """Listens on a Unix socket in a private folder, and on no port."""

    def __init__(self, *settings: str) -> None:
        self._settings = ["listen_addresses=", *settings]
        self._databases = itertools.count()

    def __enter__(self) -> "Postgres":
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="retrodp-pg-"))
        # Arguments of subprocess.Popen. PostgreSQL refuses to run as root.
        self.as_owner: dict[str, Any] = {"cwd": self.folder}
        if os.geteuid() == 0:
            shutil.chown(self.folder, "postgres", "postgres")
            self.as_owner.update(user="postgres", group="postgres")
        subprocess.run(
            [program("initdb"), "--no-sync", "--auth=trust", "--encoding=UTF8",
             "--no-locale", "--username=retrodp", "data"],
            check=True, stdout=subprocess.DEVNULL, **self.as_owner)
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.crash()
        shutil.rmtree(self.folder)

    def start(self) -> None:
        log = self.folder / "log"
        with log.open("a") as output:
            self.process = subprocess.Popen(
                [program("postgres"), "-D", "data", "-k", str(self.folder),
                 *(f"--{setting}" for setting in self._settings)],
                stdout=output, stderr=output, **self.as_owner)
        ready = [program("pg_isready"), "--quiet", "--dbname", self.url()]
        while subprocess.run(ready).returncode != 0:
            if self.process.poll() is not None:
                raise RuntimeError(f"PostgreSQL did not start:\n{log.read_text()}")
            time.sleep(0.05)

    def crash(self) -> None:
        """Stops without a checkpoint, so the next start replays the log."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def url(self, database: str = "postgres") -> str:
        return f"postgresql://retrodp@/{database}?host={self.folder}"

    def new_database(self) -> str:
        """Returns the URL of an empty database."""
        name = f"fits{next(self._databases)}"
        query(self.url(), f"CREATE DATABASE {name}")
        return self.url(name)


def query(url: str, sql: str) -> str:
    return subprocess.run(
        [program("psql"), "--no-psqlrc", "--quiet", "--tuples-only", "--no-align",
         "--dbname", url, "--command", sql],
        check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


if __name__ == "__main__":
    with Postgres() as server:
        environment = {**os.environ, "RETRODP_TEST_POSTGRES": server.url()}
        sys.exit(subprocess.run(sys.argv[1:], env=environment).returncode)
