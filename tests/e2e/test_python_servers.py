"""The Python package with private and remote servers, and fits that are running."""

import os
import pickle
import pty
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
import retrodp
from harness import Cli, GALAXIES, PATIENCE, certify, eventually
from servers import ROOT

pytestmark = [
    pytest.mark.release_only,
    pytest.mark.filterwarnings("ignore::retrodp.FitWarning"),
]
GALAXY = pd.read_csv(GALAXIES)
SETTINGS = dict(chains=2, warmup=10, seed=1)


def short(**options):
    return retrodp.fit(GALAXY, **SETTINGS | {"draws": 20} | options)


def endless(**options):
    """A fit that has some draws of each chain, and will not end by itself."""
    fit = short(draws=10**8, thin=20, wait=False, **options)
    eventually(lambda: all(fit.status().progress["chain_draws"]))
    return fit


def python(code, **options):
    """Starts a program that has imported the package and loaded `data`."""
    start = f"import pandas, retrodp\ndata = pandas.read_csv({str(GALAXIES)!r})\n"
    return subprocess.Popen(
        [sys.executable, "-uc", start + code],
        env=os.environ | {"PYTHONPATH": str(ROOT / "client/python")},
        stdout=subprocess.PIPE,
        text=True,
        **options,
    )


def test_a_private_server_shares_the_command_lines_store(tmp_path, monkeypatch):
    (tmp_path / "t").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "t"))
    program = python("print(retrodp.fit(data, draws=20, seed=1).id)")
    fit_id = program.communicate(timeout=PATIENCE)[0].strip()
    assert program.returncode == 0 and not list((tmp_path / "t").iterdir())
    assert Cli().json("status", fit_id)["state"] == "SUCCEEDED"
    with retrodp.Client() as client:
        assert [status.id for status in client.list()] == [fit_id]
        assert client.get(fit_id).draws().shape[0] == len(Cli().table("draws", fit_id))


def test_a_private_server_ends_with_a_python_that_is_killed():
    with python("retrodp.Client(); print(); input()", stdin=subprocess.PIPE) as program:
        program.stdout.readline()
        (child,) = psutil.Process(program.pid).children()
        program.kill()
    eventually(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)


def test_a_private_server_that_dies_is_started_again(tmp_path):
    before = set(psutil.Process().children())
    with retrodp.Client(store=tmp_path / "a b/fits.db") as client:
        fit = short(server=client)
        (child,) = set(psutil.Process().children()) - before
        child.kill()
        assert fit.extend(5).draws().equals(short(server=client, draws=25).draws())
    assert set(psutil.Process().children()) == before
    with pytest.raises(retrodp.UnavailableError, match="closed"):
        fit.status()


def test_a_private_server_that_cannot_start_says_why(tmp_path, monkeypatch):
    (tmp_path / "notes.db").write_text("These are somebody's notes.\n" * 50)
    with pytest.raises(retrodp.UnavailableError, match="did not start.*notes.db"):
        short(store="notes.db")
    monkeypatch.setenv("RETRODP_SERVER_PROGRAM", str(tmp_path / "absent"))
    with pytest.raises(retrodp.UnavailableError, match="cannot find .*absent"):
        short()


def test_a_server_that_is_not_there_is_named(tmp_path):
    with retrodp.Client(f"unix:{tmp_path}/none", retry_seconds=0.1) as client:
        with pytest.raises(ConnectionError, match="unix:.*/none is unavailable"):
            short(server=client)


def test_the_environment_names_the_server(server, cli, monkeypatch):
    monkeypatch.setenv("RETRODP_SERVER", server.address)
    assert cli.json("status", short().id)["state"] == "SUCCEEDED"


def test_a_local_server_is_reached_without_the_proxy(serve, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("grpc_proxy", f"http://127.0.0.1:{closed.getsockname()[1]}")
        monkeypatch.setenv("no_grpc_proxy", "")
        assert short(server=serve(listen="127.0.0.1:0").address).state == "SUCCEEDED"


def test_a_running_fit_answers_and_can_be_cancelled_and_extended(server):
    fit = endless(server=server.address)
    with pytest.raises(TimeoutError):
        fit.wait(0.05)
    live = fit.draws(chain=1)
    assert fit.state == "RUNNING" and "running" in fit._repr_html_()
    assert fit.to_xarray().sizes["chain"] == 2 and len(fit.density([2e4])) == 1
    assert fit.cancel().wait().state == "CANCELLED"
    longest = max(fit.status().progress["chain_draws"])
    whole = short(server=server.address, draws=longest + 3, thin=20)
    assert fit.extend(3).draws().equals(whole.draws())
    assert live.equals(whole.draws().iloc[: len(live)])


def test_streaming_yields_each_draw_once_across_a_restart(serve):
    server = serve()
    fit, batches = endless(server=server.address), []
    for batch in fit.stream_draws():
        batches.append(batch)
        if len(batches) == 1:
            server.kill()
            server.start()
        if len(batches) == 3:
            fit.cancel()
    streamed = pd.concat(batches).sort_values([".chain", ".iteration"])
    assert streamed.reset_index(drop=True).equals(fit.draws().drop(columns=".draw"))


def test_waiting_outlasts_a_restart(serve):
    server = serve()
    fit = endless(server=server.address)
    updates = fit.watch()
    assert next(updates).state == "RUNNING"
    assert server.stop() == 0
    server.start()
    fit.cancel()
    assert [status.state for status in updates][-1] == "CANCELLED"


def test_a_long_wait_shows_progress_and_ctrl_c_names_the_fit(server, cli):
    reader, terminal = pty.openpty()
    # A test run in the background inherits an ignored SIGINT.
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    code += f"retrodp.fit(data, draws=10**6, thin=10**4, server={server.address!r})"
    with python(code, stderr=terminal) as program, open(reader, "rb", 0) as screen:
        os.close(terminal)
        shown = b""
        while b" sweeps" not in shown:
            shown += screen.read(1000)
        program.send_signal(signal.SIGINT)
        while b"finds it again" not in shown.partition(b"\nKeyboardInterrupt: ")[2]:
            shown += screen.read(1000)
    fit_id = shown.partition(b"KeyboardInterrupt: fit ")[2].split()[0].decode()
    assert cli.json("status", fit_id)["state"] == "RUNNING"
    cli("delete", fit_id)


def test_a_request_id_makes_a_repeat_harmless(server):
    first, again = (short(server=server.address, request_id="task") for _ in "ab")
    assert first.id == again.id
    for _ in "ab":
        first.extend(5, request_id="more")
    assert len(first.draws()) == 50
    first.delete()
    with pytest.raises(retrodp.NotFoundError, match=first.id):
        again.summary()


def test_threads_share_a_client_and_processes_an_id(server):
    with pytest.raises(TypeError, match="keep its id"):
        pickle.dumps(short(server=server.address))
    with retrodp.Client(server.address) as client, ThreadPoolExecutor(4) as pool:
        draws = list(pool.map(lambda _: short(server=client).draws(), range(8)))
    assert all(each.equals(draws[0]) for each in draws)


def test_a_fit_with_no_draws_says_so(server):
    fit = short(server=server.address, warmup=10**10, wait=False).cancel()
    assert fit.draws().empty and fit.summary().variables.empty
    assert "0 of 40 draws" in fit._repr_html_() and fit.to_xarray().sizes["draw"] == 0
    with pytest.raises(retrodp.FailedPreconditionError, match="no draws"):
        fit.density()


def test_a_failed_fit_raises_with_the_reason(server):
    with pytest.raises(retrodp.FitFailedError, match="sticks") as caught:
        short(
            server=server.address, sampler="retrospective", discount=0.9, draws=10**6
        )
    with retrodp.Client(server.address) as client:
        assert client.get(caught.value.fit_id).status().error == str(caught.value)


def test_an_unconverged_fit_warns(server):
    with pytest.warns(retrodp.FitWarning, match="converged") as notes:
        short(server=server.address)
    assert {note.filename for note in notes} == {__file__}


def certify_loopback(name):
    certify(".", name, "-addext", "subjectAltName=IP:127.0.0.1")


def serve_tls(serve, *flags):
    certify_loopback("server")
    files = "--tls-cert=server.pem", "--tls-key=server.key"
    return serve(*files, *flags, listen="127.0.0.1:0").address


def test_tls_and_tokens(serve, tmp_path, monkeypatch):
    ann, bob = "a" * 32, "b" * 32
    (tmp_path / "tokens").write_text(f"ann {ann}\nbob {bob}\n")
    address = serve_tls(serve, "--token-file=tokens")
    tls = retrodp.Tls(ca="server.pem")
    fit = short(server=address, token=ann + "\n", tls=tls)
    for token in None, "c" * 32:
        with pytest.raises(retrodp.UnauthenticatedError, match="token"):
            short(server=address, token=token, tls=tls)
    with pytest.raises(retrodp.NotFoundError):
        retrodp.Client(address, token=bob, tls=tls).get(fit.id)
    certify_loopback("other")
    for wrong in False, retrodp.Tls(ca="other.pem"):
        with pytest.raises(retrodp.UnavailableError, match="(?i)tls"):
            retrodp.Client(address, token=ann, tls=wrong, retry_seconds=0).get(fit.id)
    with pytest.raises(retrodp.InvalidArgumentError, match="tokens is not a PEM"):
        retrodp.Client(address, tls=retrodp.Tls(ca="tokens"))

    (tmp_path / "mine").write_text(f"# Mine.\nann {ann}\n")
    monkeypatch.setenv("RETRODP_TOKEN_FILE", "mine")
    monkeypatch.setenv("RETRODP_TLS_CA", "server.pem")
    assert retrodp.Client(address).get(fit.id).state == "SUCCEEDED"


def test_mutual_tls(serve):
    certify_loopback("client")
    address = serve_tls(serve, "--tls-ca=client.pem")
    tls = retrodp.Tls("server.pem", "client.pem", "client.key")
    fit = short(server=address, tls=tls)
    with pytest.raises(retrodp.UnavailableError):
        retrodp.Client(address, tls=retrodp.Tls(tls.ca), retry_seconds=0).get(fit.id)
