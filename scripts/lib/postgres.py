"""A throwaway PostgreSQL server for tests and benchmarks.

As a program, it runs a command with the server's URL in RETRODP_TEST_POSTGRES:
    postgres.py COMMAND...
"""

import contextlib
import glob
import itertools
import os
import pathlib
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any


def program(name: str) -> str:
    """Debian keeps the server's programs off the PATH."""
    found = sorted(glob.glob(f"/usr/lib/postgresql/*/bin/{name}"))
    found = found or glob.glob(f"/usr/sbin/{name}")
    return found[-1] if found else name


class Postgres:
    """Listens on a Unix socket in a private folder, and on no port."""

    def __init__(self, *settings: str) -> None:
        self._settings = ["listen_addresses=", *settings]
        self._databases = itertools.count()

    def __enter__(self) -> "Postgres":
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="retrodp-pg-"))
        # Arguments of subprocess.Popen. PostgreSQL refuses to run as root.
        self._as_owner: dict[str, Any] = {"cwd": self.folder}
        if os.geteuid() == 0:
            shutil.chown(self.folder, "postgres", "postgres")
            self._as_owner.update(user="postgres", group="postgres")
        self._run("initdb --no-sync -A trust -E UTF8 --no-locale -U retrodp data")
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.crash()
        shutil.rmtree(self.folder)

    def _launch(self, command: list[str], url: str) -> subprocess.Popen[bytes]:
        """Returns once the program answers at the URL."""
        log = self.folder / "log"
        with log.open("a") as output:
            process = subprocess.Popen(
                command, stdout=output, stderr=output, **self._as_owner
            )
        ready = [program("pg_isready"), "--quiet", "--dbname", url]
        while subprocess.run(ready).returncode != 0:
            if process.poll() is not None:
                raise RuntimeError(f"{command[0]} did not start:\n{log.read_text()}")
            time.sleep(0.05)
        return process

    def _run(self, command: str) -> None:
        name, *arguments = command.split()
        result = subprocess.run(
            [program(name), *arguments], capture_output=True, **self._as_owner
        )
        if result.returncode != 0:
            raise RuntimeError(f"{name} failed:\n{result.stderr.decode()}")

    def start(self) -> None:
        command = [program("postgres"), "-D", "data", "-k", str(self.folder)]
        command += [f"--{setting}" for setting in self._settings]
        self.process = self._launch(command, self.url())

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

    @contextlib.contextmanager
    def pooler(self, url: str) -> Iterator[str]:
        """Yields a URL of that database through PgBouncer, over TLS on loopback."""
        self._run(
            "openssl req -x509 -newkey ed25519 -nodes -subj /CN=127.0.0.1 "
            "-keyout key.pem -out certificate.pem"
        )
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        name = query(url, "SELECT current_database()")
        (self.folder / "pooler.ini").write_text(
            f"[databases]\n{name} = host={self.folder} user=retrodp\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n"
            "unix_socket_dir =\nauth_type = any\n"
            "pool_mode = transaction\ndefault_pool_size = 3\n"
            "client_tls_sslmode = require\nclient_tls_key_file = key.pem\n"
            "client_tls_cert_file = certificate.pem\n"
        )
        pooled = f"postgresql://retrodp@127.0.0.1:{port}/{name}?sslmode=verify-full"
        pooled += f"&sslrootcert={self.folder}/certificate.pem"
        with self._launch([program("pgbouncer"), "pooler.ini"], pooled) as process:
            try:
                yield pooled
            finally:
                process.kill()


def query(url: str, sql: str) -> str:
    return subprocess.run(
        [
            program("psql"),
            "--no-psqlrc",
            "--quiet",
            "--tuples-only",
            "--no-align",
            "--dbname",
            url,
            "--command",
            sql,
        ],
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    ).stdout.strip()


if __name__ == "__main__":
    with Postgres() as server:
        environment = {**os.environ, "RETRODP_TEST_POSTGRES": server.url()}
        sys.exit(subprocess.run(sys.argv[1:], env=environment).returncode)
