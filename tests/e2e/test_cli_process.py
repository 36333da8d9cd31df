"""The program among others: private servers, signals, pipes and terminals."""

import contextlib
import fcntl
import json
import os
import pty
import re
import shlex
import signal
import struct
import subprocess
import termios

import psutil
import pytest
from harness import GALAXIES, PATIENCE, Cli, eventually

SHORT = (GALAXIES, "--seed", 1, "--chains", 2, "--warmup", 20, "--draws", 50)
ENDLESS = (GALAXIES, "--seed", 1, "--chains", 1, "--draws", 10**8, "--thin", 200)


@contextlib.contextmanager
def running(cli, *arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    with subprocess.Popen(cli.command(*arguments), text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def submitted(process):
    """The id that a `fit` announces."""
    for line in process.stderr:
        if found := re.search(r"running fit (\S+)", line):
            return found[1]
    pytest.fail("no fit was announced")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_default_store_is_under_the_state_folder(tmp_path, monkeypatch):
    fit = Cli().fit(*SHORT)
    store = tmp_path / "state/retrodp/fits.db"
    assert store.stat().st_mode & 0o077 == 0
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "elsewhere"))
    assert Cli().json("list") == {"fits": []}
    monkeypatch.setenv("RETRODP_STORE", str(store))
    assert fit in Cli()("list")


def test_a_flag_outranks_the_environment(cli, server, local, monkeypatch):
    remote, private = cli.fit(*SHORT), local.fit(*SHORT)
    monkeypatch.setenv("RETRODP_SERVER", server.address)
    assert Cli()("draws", remote) == local("draws", private)
    assert private in Cli()(*local.flags, "list")
    assert "not both" in local.error("list", *cli.flags)


def test_local_commands_at_once_on_a_new_store(local):
    with contextlib.ExitStack() as stack:
        fits = [
            stack.enter_context(running(local, "fit", *SHORT, "--json")) for _ in "abc"
        ]
        results = [fit.communicate(timeout=PATIENCE) for fit in fits]
    assert [fit.returncode for fit in fits] == [0, 0, 0], results
    ids = {json.loads(output)["id"] for output, _ in results}
    assert len(ids) == 3 and len({local("draws", fit) for fit in ids}) == 1


def test_a_second_local_command_reads_and_cancels_the_first_s_fit(local):
    with running(local, "fit", *ENDLESS) as process:
        fit = submitted(process)
        eventually(lambda: len(local.table("draws", fit)) > 0)
        assert local.json("fit", *SHORT)["state"] == "SUCCEEDED"
        local("cancel", fit)
        assert process.wait(PATIENCE) == 1
        assert "was cancelled" in process.stderr.read()


def test_a_detached_local_fit_runs_with_no_command_waiting(local, tmp_path):
    def servers():
        mine = str(tmp_path / "fits.db")
        return [
            process
            for process in psutil.Process(1).children(recursive=True)
            if named_store(process) == mine
        ]

    def named_store(process):
        with contextlib.suppress(psutil.Error):
            return process.environ().get("RETRODP_STORE")

    fit = local.fit(*ENDLESS, "--detach")
    try:
        (server,) = servers()
        spent = server.cpu_times().user
        eventually(lambda: server.cpu_times().user > spent + 0.2)
    finally:
        local("cancel", fit)
    eventually(lambda: has_ended(server))

    local("extend", fit, "--draws", 200, "--detach")
    eventually(lambda: not servers())
    assert local.json("status", fit)["state"] == "SUCCEEDED"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupted_local_fit_is_saved(local, stop, tmp_path_factory, monkeypatch):
    sockets = tmp_path_factory.mktemp("s")
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(sockets))
    # Whatever started the tests may have had it ignored.
    with running(
        local,
        "fit",
        *ENDLESS,
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),
    ) as process:
        fit = submitted(process)
        (server,) = psutil.Process(process.pid).children()
        process.send_signal(stop)
        assert process.wait(PATIENCE) == -stop
        message = process.stderr.read()
    assert has_ended(server) and not list(sockets.iterdir())
    assert f"fit {fit} is saved" in message
    watch, cancel = (shlex.split(hint)[1:] for hint in re.findall("`(.*?)`", message))
    with running(Cli(), *watch):
        eventually(lambda: local.json("status", fit)["progress"]["draws"] > 0)
    assert "CANCELLED" in Cli()(*cancel)


def test_a_killed_command_takes_its_server_along(local):
    with running(local, "fit", *ENDLESS) as process:
        submitted(process)
        (server,) = psutil.Process(process.pid).children()
    eventually(lambda: has_ended(server))


def test_a_killed_private_server_is_started_again(local):
    with running(local, "fit", *ENDLESS) as process:
        fit = submitted(process)
        (server,) = psutil.Process(process.pid).children()
        server.kill()
        local("cancel", fit)
        assert process.wait(PATIENCE) == 1
        assert "was cancelled" in process.stderr.read()


def test_ctrl_c_leaves_a_remote_fit_running(cli):
    with running(cli, "fit", *ENDLESS) as process:
        fit = submitted(process)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT
        message = process.stderr.read()
    assert "still running" in message and f"retrodp watch {fit} --server" in message
    assert cli.json("status", fit)["state"] in ("QUEUED", "RUNNING")
    cli("delete", fit)


def test_commands_wait_for_a_server_that_restarts(serve):
    server = serve("--threads", 1)
    cli = Cli("--server", server.address, "--retry-seconds", PATIENCE)
    with running(cli, "fit", *ENDLESS) as watching:
        fit = submitted(watching)
        server.kill()
        assert "trying again" in watching.stderr.readline()
        with running(cli, "cancel", fit) as cancelling:
            server.start()
            assert cancelling.wait(PATIENCE) == 0
        assert watching.wait(PATIENCE) == 1
        assert "was cancelled" in watching.stderr.read()


def test_giving_up_on_a_server_says_how_to_wait_again(serve):
    server = serve("--threads", 1)
    cli = Cli("--server", server.address, "--retry-seconds", 0.3)
    with running(cli, "fit", *ENDLESS) as watching:
        fit = submitted(watching)
        server.kill()
        assert watching.wait(PATIENCE) == 1
        assert f"retrodp watch {fit}" in watching.stderr.readlines()[-1]


def test_a_closed_pipe_ends_the_command_in_silence(local):
    with running(
        local, "prior", "--size", 5, "--draws", 10**8, "--seed", 1
    ) as process:
        assert process.stdout.readline().startswith(".chain,")
        (server,) = psutil.Process(process.pid).children()
        process.stdout.close()
        assert process.wait(PATIENCE) == -signal.SIGPIPE
        assert process.stderr.read() == ""
    assert has_ended(server)


def test_a_full_disk_is_an_error(cli):
    with open("/dev/full", "w") as full, running(cli, "list", stdout=full) as process:
        assert process.wait(PATIENCE) == 1
        assert "No space left" in process.stderr.read()


@pytest.mark.parametrize("columns", [80, 30])
def test_a_terminal_gets_a_bar_with_a_time_estimate(cli, columns, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
    with running(cli, "fit", *ENDLESS, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while len(re.findall(rb"% +about \d", shown)) < 2:
            shown += os.read(screen, 4096)
        cli("delete", re.search(rb"running fit (\S+)", shown)[1].decode())
        assert process.wait(PATIENCE) == 1 and process.stdout.read() == ""
        with contextlib.suppress(OSError):  # Reading a closed terminal is EIO.
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    *bars, last = re.findall("\r([^\r\n]*)\x1b\\[K", shown.decode())
    assert all(0 < len(bar) < columns for bar in bars) and last == ""
    assert ("[" in bars[-1] and bars[-1].endswith("left")) == (columns == 80)
