"""Who may call, what each caller sees, and what stays private."""

import os
import sqlite3
import stat
from contextlib import closing
from pathlib import Path

import grpc
import pytest
from harness import GALAXIES, Cli, certify
from retrodp._messages import METHODS
from servers import Server
from service import METRICS, failed_start, is_healthy, refused
from stubs import SUCCEEDED, Stub

ADA, ADAS_NEXT, BOB, LONE = (f"s3cret-{n}-0123456789abcdef" for n in range(4))
TINY = {"warmup": 0, "draws": 5}


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    """An authority, what it signed, a stranger who signed itself, and tokens."""
    folder = tmp_path_factory.mktemp("keys")
    for name in ("ca", "stranger", "server", "ada", "bob", "job1", "job2"):
        # A job's certificate has its name among the alternative ones alone.
        subject = "/" if name.startswith("job") else None
        options = ""
        if name not in ("ca", "stranger"):
            options = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE"
            options += f" -addext subjectAltName=URI:urn:{name},IP:127.0.0.1"
        certify(folder, name, *options.split(), subject=subject)
    # As Notepad saves it.
    text = (
        f"# The team\r\nada {ADA}\r\nada\t{ADAS_NEXT}\r\n\r\nbob {BOB}\r\n{LONE} #eve"
    )
    (folder / "tokens").write_text(text, encoding="utf-8-sig")
    return folder


def tls_flags(keys):
    return ["--tls-cert", keys / "server.pem", "--tls-key", keys / "server.key"]


def over_tls(server, keys, token=None, certificate=None, authority="ca"):
    files = [f"{authority}.pem"]
    if certificate:
        files += [f"{certificate}.key", f"{certificate}.pem"]
    pems = [(keys / file).read_bytes() for file in files]
    return Stub(server.address, token, grpc.ssl_channel_credentials(*pems))


@pytest.fixture(scope="module")
def guarded(keys):
    flags = [*tls_flags(keys), "--token-file", keys / "tokens", "--log-level=debug"]
    with Server(*flags, METRICS, listen="127.0.0.1:0") as server:
        yield server
        assert server.stop() == 0, server.log()


def finish(stub, name, **fields):
    """Makes a call of any kind, to its end."""
    reply = getattr(stub, name)(**fields)
    return list(reply) if METHODS[name].kind == "unary_stream" else reply


@pytest.mark.parametrize("token", [None, "wrong", ADA[:-1], ADA + "0", "ada", "#eve"])
def test_every_method_refuses_a_caller_without_a_good_token(guarded, keys, token):
    stub = over_tls(guarded, keys, token)
    for name in METHODS:
        with refused("UNAUTHENTICATED", "token"):
            finish(stub, name)
    assert is_healthy(stub)


def test_a_token_under_another_scheme_is_refused(guarded, keys):
    stub = over_tls(guarded, keys)
    for value in (ADA, f"Basic {ADA}", "Bearer"):
        stub.metadata = [("authorization", value)]
        with refused("UNAUTHENTICATED"):
            stub.ListFits()
    stub.metadata = [("authorization", f"bearer {ADA}")]
    stub.ListFits()


def test_each_owner_sees_its_own_fits_only(guarded, keys):
    ada = over_tls(guarded, keys, ADA)
    fit = ada.wait(ada.start(**TINY, request_id="same"))
    assert over_tls(guarded, keys, ADAS_NEXT).GetFit(fit_id=fit.id) == fit
    wanted = {
        "ExtendFit": {"draws": 1},
        "EvaluateFunctionals": {"functionals": [{"name": "m", "spec": "mean"}]},
        "ReadMeasure": {"chain": 1, "iteration": 1},
        "SamplePredictive": {"size": 1},
    }
    for token in (BOB, LONE):
        other = over_tls(guarded, keys, token)
        own = other.start(**TINY, request_id="same")
        assert [each.id for each in other.ListFits().fits] == [own] != [fit.id]
        for name, method in METHODS.items():
            if "fit_id" in method.request_class.DESCRIPTOR.fields_by_name:
                with refused("NOT_FOUND"):
                    finish(other, name, fit_id=fit.id, **wanted.get(name, {}))
    assert ada.GetFit(fit_id=fit.id) == fit

    ada.start(**TINY)
    page_token = ada.ListFits(page_size=1).next_page_token
    with refused("INVALID_ARGUMENT", "page_token"):
        other.ListFits(page_token=page_token)


def test_tls_refuses_plain_text_and_a_client_refuses_a_stranger(guarded, keys):
    for stub in (
        Stub(guarded.address, ADA),
        over_tls(guarded, keys, ADA, authority="stranger"),
    ):
        with refused("UNAVAILABLE"):
            stub.ListFits()


def test_the_command_line_fits_over_tls_with_a_token(guarded, keys):
    cli = Cli("--server", guarded.address, "--tls-ca", keys / "ca.pem")
    assert "token" in cli.error("list")
    with_token = {"env": os.environ | {"RETRODP_TOKEN": ADA}}
    assert cli.json("fit", GALAXIES, "--draws=5", **with_token)["state"] == "SUCCEEDED"


def test_no_secret_reaches_the_log_the_metrics_or_the_store(guarded, keys):
    stub = over_tls(guarded, keys, LONE)
    stub.DeleteFit(fit_id=stub.wait(stub.start(**TINY)).id)
    with refused("UNAUTHENTICATED"):
        over_tls(guarded, keys, "s3cret-mistyped").ListFits()
    assert any(event.get("code") == "UNAUTHENTICATED" for event in guarded.events())
    key = (keys / "server.key").read_bytes().splitlines()[1]
    files = [guarded.folder / "log", *guarded.folder.glob("fits.db*")]
    for text in [str(guarded.metrics()).encode(), *map(Path.read_bytes, files)]:
        assert b"s3cret" not in text and key not in text


def test_an_error_at_start_quotes_no_secret(tmp_path):
    url = f"postgresql://ada:s3cret@/fits?host={tmp_path}"
    line = failed_start("--store", url)
    assert "cannot open the store" in line and "s3cret" not in line
    for misplaced in ([url], ["--store", "user=ada password=s3cret"]):
        assert "s3cret" not in failed_start(*misplaced)
    for text, words in [
        ("# None yet\n", "no token"),
        (f"ada {ADA}\nbob {BOB} extra\n", "line 2"),
        (f"ada {ADA}\nbob {ADA}\n", "another owner"),
        (f"ada {ADA}\N{EM DASH}\n", "printable ASCII"),
    ]:
        (tmp_path / "tokens").write_text(text)
        line = failed_start("--token-file=tokens")
        assert words in line and "tokens" in line and "s3cret" not in line
    assert "No such file" in failed_start("--token-file=absent")


def test_mutual_tls_admits_the_authoritys_clients_and_keeps_them_apart(serve, keys):
    server = serve(*tls_flags(keys), "--tls-ca", keys / "ca.pem", listen="127.0.0.1:0")
    for certificate in (None, "stranger"):
        with refused("UNAVAILABLE"):
            over_tls(server, keys, certificate=certificate).ListFits()
    for names in (("ada", "bob"), ("job1", "job2")):
        owner, other = (over_tls(server, keys, certificate=name) for name in names)
        fit = owner.wait(owner.start(**TINY))
        assert fit.state == SUCCEEDED and not other.ListFits().fits
        with refused("NOT_FOUND"):
            other.GetFit(fit_id=fit.id)


def test_with_certificates_and_tokens_a_caller_needs_both(serve, keys):
    both = ["--tls-ca", keys / "ca.pem", "--token-file", keys / "tokens"]
    server = serve(*tls_flags(keys), *both, listen="127.0.0.1:0")
    with refused("UNAVAILABLE"):
        over_tls(server, keys, ADA).ListFits()
    with refused("UNAUTHENTICATED"):
        over_tls(server, keys, certificate="ada").ListFits()
    over_tls(server, keys, ADA, "ada").ListFits()


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--tls-cert=server.pem", "--tls-key"),
        ("--tls-key=server.key", "--tls-cert"),
        ("--tls-ca=ca.pem", "--tls-cert"),
        ("--tls-cert=absent --tls-key=server.key", "No such file"),
        ("--tls-cert=tokens --tls-key=server.key", "--tls-cert"),
        ("--tls-cert=server.pem --tls-key=ada.key", "--tls-key"),
        ("--tls-cert=server.pem --tls-key=server.key --tls-ca=tokens", "--tls-ca"),
    ],
)
def test_unsound_tls_settings_stop_the_server(keys, flags, words):
    assert words in failed_start(*flags.replace("=", f"={keys}/").split())


@pytest.mark.parametrize("host", ["0.0.0.0", "[::]", "192.0.2.1"])
def test_listening_beyond_loopback_needs_authentication(keys, tmp_path, host):
    # The store cannot be opened, so even a broken check would bind nothing.
    flags = ["--listen", f"{host}:0", "--store", tmp_path]
    assert "--allow-unauthenticated" in failed_start(*flags)
    assert "--allow-unauthenticated" in failed_start(*flags, *tls_flags(keys))
    line = failed_start(*flags, RETRODP_ALLOW_UNAUTHENTICATED="false")
    assert "--allow-unauthenticated" in line
    for consent in (["--allow-unauthenticated"], ["--token-file", keys / "tokens"]):
        assert "is a folder" in failed_start(*flags, *consent, "--log-level=error")
    assert "HOST:PORT" in failed_start("--metrics-listen=0", "--store", tmp_path)


def test_a_socket_and_a_store_are_their_owners_alone(serve, tmp_path):
    lax = ["sh", "-c", 'umask 0; exec "$@"', "sh"]
    server = serve(store=tmp_path / "new/folder/fits.db", wrapper=lax)
    stub = Stub(server.address)
    stub.wait(stub.start(**TINY))
    paths = [server.folder / "socket", tmp_path / "new", *(tmp_path / "new").rglob("*")]
    assert len(paths) >= 6
    for path in paths:
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0, path


def test_a_users_text_stays_text(serve):
    text = "'); DROP TABLE fits; --\n\x1b[2J\"\\é"
    server = serve()
    stub = Stub(server.address)
    fit = stub.CreateFit(
        fit={"display_name": text, "run": TINY},
        data={"columns": [{"name": text, "values": [1, 2, 4]}]},
        request_id=text,
    )
    assert stub.wait(fit.id).display_name == text == fit.data_columns[0]
    with refused("NOT_FOUND"):
        stub.GetFit(fit_id=text)
    with refused("INVALID_ARGUMENT", "DROP TABLE"):
        stub.ListDraws(fit_id=fit.id, columns=[text])
    assert any("DROP TABLE" in event.get("error", "") for event in server.events())
    assert "\x1b" not in server.log()
    with closing(sqlite3.connect(server.store)) as store:
        assert store.execute("SELECT COUNT(*) FROM fits").fetchone() == (1,)
