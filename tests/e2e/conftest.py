"""Fixtures that run the built programs, each test in a folder of its own."""

import os

import pytest
from harness import Cli
from servers import PROGRAMS, Server


@pytest.fixture(autouse=True)
def isolation(tmp_path, monkeypatch):
    """Keeps tests away from the user's own server and store."""
    for name in list(os.environ):
        if name.startswith("RETRODP_"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("RETRODP_SERVER_PROGRAM", str(PROGRAMS / "retrodp-server"))
    monkeypatch.chdir(tmp_path)


def finish(server):
    """A server that a test left running must stop cleanly, sanitizers included."""
    with server:
        if server.process.poll() is None:
            assert server.stop() == 0, server.log()
        assert "Sanitizer" not in server.log(), server.log()


@pytest.fixture
def serve():
    """Takes Server's arguments, and stops what it started when the test ends."""
    started = []

    def start(*flags, **options):
        started.append(Server(*flags, **options))
        return started[-1]

    yield start
    try:
        for server in started:
            finish(server)
    finally:
        for server in started:
            server.kill()


@pytest.fixture(scope="module")
def server():
    """One for a whole file of tests."""
    shared = Server("--threads", 2)
    yield shared
    finish(shared)


@pytest.fixture(scope="module")
def cli(server):
    return Cli("--server", server.address)


@pytest.fixture
def local(tmp_path):
    """The command line with no server, on a new store."""
    return Cli("--store", tmp_path / "fits.db")
