"""Reaching PostgreSQL: passwords and rights."""

import socket
import urllib.parse

import pytest
from harness import GALAXIES, Cli, eventually
from postgres import Postgres, query
from servers import Server

PASSWORD = "swordfish@reef/barracuda"
ENCODED = urllib.parse.quote(PASSWORD, safe="")


def assert_secret(text):
    assert not any(word in text for word in ("swordfish", "reef", "barracuda")), text


@pytest.fixture(scope="module")
def postgres():
    """`analyst` has a password, and owns the database of that name."""
    with Postgres() as database:
        query(database.url(), f"CREATE ROLE analyst LOGIN PASSWORD '{PASSWORD}'")
        query(database.url(), "CREATE DATABASE analyst OWNER analyst")
        (database.folder / "data/pg_hba.conf").write_text(
            "local all analyst scram-sha-256\nlocal all all trust\n"
        )
        database.crash()
        database.start()
        yield database


@pytest.fixture
def port():
    """One that is ours, and refuses connections."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


def test_an_ordinary_role_serves_and_its_password_is_never_shown(postgres, serve):
    url = f"postgresql://analyst:{ENCODED}@/analyst?host={postgres.folder}"
    server = serve("--log-level=debug", "--metrics-listen=127.0.0.1:0", store=url)
    cli = Cli("--server", server.address)
    fit = cli.fit(GALAXIES, "--draws=100")
    assert server.metrics()["retrodp_store_bytes"] > 0
    cli("report", fit, "--out=report.html")
    with open("report.html") as report:
        assert_secret(report.read())
    postgres.crash()
    try:
        eventually(lambda: "cannot connect to PostgreSQL" in server.log())
    finally:
        postgres.start()
    assert cli.json("status", fit)["state"] == "SUCCEEDED"
    assert_secret(server.log())

    # With no server named, the command line serves itself from the database.
    result = Cli("--store", url).run("fit", GALAXIES, "--draws=100")
    assert result.returncode == 0, result.stderr
    assert_secret(result.stdout + result.stderr)


@pytest.mark.parametrize(
    "url, cause",
    [
        ("postgresql://analyst:swordfish@/analyst?host={}", "authentication failed"),
        ("postgresql://analyst@/analyst?host={}&password=reef", "authentication"),
        (f"postgresql://analyst:{ENCODED}@/absent?host={{}}", "does not exist"),
        (f"postgresql://analyst:{ENCODED}@/postgres?host={{}}", "permission denied"),
        (f"postgresql://analyst:{ENCODED}@/analyst?host={{}}/no", "cannot connect"),
        (f"postgresql://analyst:{ENCODED}@/analyst?host={{}}&a=b", "unknown param"),
        ("postgresql://analyst:swordfish%zz@/analyst?host={}", "percent-encode"),
        ("postgresql://analyst:swordfish/reef@/analyst?host={}", "percent-encode"),
        ("postgresql://a:b@reef@db/a?hostaddr=127.0.0.1&port={1}", "percent-encode"),
        ("postgress://analyst:swordfish@/analyst?host={}", "postgresql://"),
    ],
)
def test_a_refusal_names_the_cause_and_not_the_password(postgres, port, url, cause):
    url = url.format(postgres.folder, port)
    with pytest.raises(RuntimeError, match=cause) as refusal, Server(store=url):
        pass
    assert_secret(str(refusal.value))
    result = Cli("--store", url).run("list")
    assert result.returncode > 0 and cause in result.stderr
    assert_secret(result.stdout + result.stderr)
