"""Servers that share a PostgreSQL store give a lone server's draws, come what may."""

import concurrent.futures
import contextlib
import os
import signal
import subprocess

import pandas as pd
import pytest
from harness import GALAXIES, PATIENCE, Cli, eventually
from postgres import Postgres, program, query
from servers import Server

FIT = (GALAXIES, "--chains=4", "--seed=8", "--warmup=100", "--functional=m=mean")
FIT += ("--thin=50",)
WORKER = ("--threads=1", "--slice=5ms", "--metrics-listen=127.0.0.1:0")


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as database:
        yield database


class Cluster:
    """An API server on a new database, and a fit that runs until `finish`."""

    def __init__(self, serve, url, lone):
        self.serve, self.url, self.lone = serve, url, lone
        self.api = serve("--role=api", store=url)
        self.cli = Cli("--server", self.api.address)
        self.id = self.cli.fit(*FIT, "--draws=1000000", "--detach")

    def worker(self, *flags, url=None):
        return self.serve("--role=worker", *WORKER, *flags, store=url or self.url)

    def numbers(self, sql):
        return [int(number) for number in query(self.url, sql).split()]

    def await_progress(self):
        """Until every chain has stored more draws than it has now."""
        sql = "SELECT draws FROM chains ORDER BY chain"
        before = self.numbers(sql)
        eventually(lambda: all(map(int.__gt__, self.numbers(sql), before)))

    @contextlib.contextmanager
    def commit_held_up(self):
        """Keeps a worker waiting to store draws; a commit is too brief to catch."""
        psql = [program("psql"), "--no-psqlrc", "--quiet", "--dbname", self.url]
        waiting = (
            "SELECT pid FROM pg_stat_activity JOIN pg_locks USING (pid) WHERE "
            "datname = current_database() AND relation = 'blobs'::regclass "
            "AND mode = 'RowExclusiveLock' AND NOT granted"
        )
        with subprocess.Popen(psql, stdin=subprocess.PIPE, bufsize=0) as session:
            session.stdin.write(b"BEGIN; LOCK blobs IN SHARE MODE;\n")
            eventually(lambda: self.numbers(waiting))
            yield

    def freeze(self, worker, witness):
        """Stops the only worker at a moment when the query has a row."""
        busy = (
            "SELECT pid FROM pg_stat_activity WHERE state = 'active' "
            "AND datname = current_database() AND application_name LIKE 'retrodp%'"
        )

        moment = (
            self.commit_held_up if witness == COMMITTING else contextlib.nullcontext
        )

        def caught():
            with moment():
                worker.process.send_signal(signal.SIGSTOP)
                os.waitid(os.P_PID, worker.process.pid, os.WSTOPPED)
            if not self.numbers(busy) and self.numbers(witness):
                return True
            worker.process.send_signal(signal.SIGCONT)

        eventually(caught)

    def finish(self):
        """Ends the fit with equally long chains, and checks every draw."""
        self.cli("cancel", self.id)
        assert self.cli.json("extend", self.id, "--draws=5")["state"] == "SUCCEEDED"
        draws = self.cli.table("draws", self.id).drop(columns=".draw")
        expected = self.lone(draws[".iteration"].max())
        pd.testing.assert_frame_equal(draws, expected, check_exact=True)


@pytest.fixture(scope="module")
def lone(cli):
    """The first draws of each chain on one server with SQLite."""
    fit, length = cli.fit(*FIT, "--draws=1"), 1

    def first(count):
        nonlocal length
        if count > length:
            cli("extend", fit, "--draws", count - length)
            length = count
        draws = cli.table("draws", fit).drop(columns=".draw")
        return draws[draws[".iteration"] <= count].reset_index(drop=True)

    return first


@pytest.fixture
def cluster(postgres, serve, lone):
    return Cluster(serve, postgres.new_database(), lone)


LEASED = "SELECT chain FROM chains WHERE worker > 0"
COMMITTING = (
    "SELECT pid FROM pg_stat_activity JOIN pg_locks USING (pid) "
    "WHERE datname = current_database() AND state = 'idle in transaction' "
    "AND relation = 'blobs'::regclass AND mode = 'RowExclusiveLock'"
)


def test_two_servers_share_a_fit_and_each_reads_its_data_once(cluster):
    servers = [cluster.serve(*WORKER, store=cluster.url) for _ in range(2)]
    for server in servers:
        eventually(lambda: server.metrics()["retrodp_slices_total"] >= 20)
    assert [s.metrics()["retrodp_model_loads_total"] for s in servers] == [1, 1]
    cluster.finish()
    for command in ("draws", "summary", "density"):
        answers = {Cli("--server", s.address)(command, cluster.id) for s in servers}
        assert answers == {cluster.cli(command, cluster.id)}


@pytest.mark.release_only
def test_a_killed_workers_chains_resume_elsewhere(cluster):
    victim = cluster.worker("--lease=1s")
    cluster.await_progress()
    cluster.freeze(victim, LEASED)
    victim.kill()
    cluster.worker()
    cluster.await_progress()
    cluster.finish()


@pytest.mark.parametrize("moment", [LEASED, COMMITTING], ids=["sweep", "commit"])
def test_a_worker_frozen_past_its_lease_cannot_write(cluster, moment):
    sleeper = cluster.worker("--lease=1s")
    cluster.await_progress()
    cluster.freeze(sleeper, moment)
    other = cluster.worker()
    cluster.await_progress()
    assert other.stop() == 0
    sleeper.process.send_signal(signal.SIGCONT)
    # If it slept within a transaction, it finds its connection closed.
    refusals = ("retrodp_lost_leases_total", "retrodp_store_errors_total")
    eventually(lambda: any(map(sleeper.metrics().get, refusals)))
    cluster.await_progress()
    cluster.finish()


def test_a_stopped_worker_frees_its_chains_at_once(cluster):
    worker = cluster.worker("--lease=1h")
    cluster.await_progress()
    assert worker.stop() == 0
    assert cluster.numbers(LEASED) == []
    cluster.worker()
    cluster.finish()


def test_a_crash_of_the_database_loses_nothing(cluster, postgres):
    workers = [cluster.worker("--lease=1s") for _ in range(2)]
    cluster.await_progress()
    # It may start after the crash, and by default gives up soon if never answered.
    command = cluster.cli.command("watch", cluster.id, "--retry-seconds", PATIENCE)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as watch:
        try:
            seen = cluster.cli.table("draws", cluster.id)[".chain"].value_counts()
            postgres.crash()
            try:
                eventually(lambda: cluster.cli.run("health").returncode)
                for worker in workers:
                    eventually(lambda: worker.metrics()["retrodp_store_errors_total"])
                    worker.process.send_signal(signal.SIGSTOP)
            finally:
                postgres.start()
            kept = cluster.numbers("SELECT draws FROM chains ORDER BY chain")
            assert (seen.sort_index() <= kept).all()
            for worker in workers:
                worker.process.send_signal(signal.SIGCONT)
            cluster.await_progress()
            eventually(lambda: cluster.cli.run("health").returncode == 0)
            assert watch.poll() is None
        finally:
            watch.kill()
    cluster.finish()


@pytest.mark.release_only
def test_workers_run_through_pgbouncer(cluster, postgres):
    with postgres.pooler(cluster.url) as url:
        workers = [cluster.worker("--lease=1s", url=url)]
        cluster.await_progress()
        cluster.freeze(workers[0], COMMITTING)
        workers += [cluster.worker(url=url) for _ in range(2)]
        cluster.await_progress()
        cluster.cli = Cli("--server", cluster.serve("--role=api", store=url).address)
        cluster.finish()
        for worker in workers[1:]:
            assert worker.metrics()["retrodp_slices_total"] > 0
            assert worker.stop() == 0


def test_an_api_server_runs_nothing_and_a_worker_answers_nothing(postgres, serve):
    url = postgres.new_database()
    api = serve("--role=api", *WORKER, store=url)
    cli = Cli("--server", api.address)
    fit = cli.fit(*FIT, "--draws=20", "--detach")
    assert cli.json("status", fit)["state"] == "QUEUED"
    assert api.metrics()["retrodp_runnable_chains"] == 4

    batch = serve("--role=worker", "--exit-when-idle", store=url)
    assert batch.process.wait(PATIENCE) == 0
    assert cli.json("status", fit)["state"] == "SUCCEEDED"
    metrics = api.metrics()
    assert metrics["retrodp_runnable_chains"] == metrics["retrodp_slices_total"] == 0

    worker = Cli("--server", serve("--role=worker", store=url).address)
    worker("health")
    assert "worker" in worker.error("list")


@pytest.mark.release_only
def test_an_idle_worker_stays_for_the_chains_of_a_dead_one(cluster):
    query(cluster.url, "UPDATE fits SET draws = 20")
    soon = "(EXTRACT(EPOCH FROM now()) + 2) * 1e6"
    query(cluster.url, f"UPDATE chains SET worker = 1, expires = {soon}")
    assert cluster.worker("--exit-when-idle").process.wait(PATIENCE) == 0
    assert cluster.cli.json("status", cluster.id)["state"] == "SUCCEEDED"


@pytest.mark.release_only
def test_servers_may_start_together_on_an_empty_database(postgres):
    url = postgres.new_database()

    def start_and_stop(_):
        with Server("--role=api", store=url) as server:
            return server.stop()

    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        assert list(pool.map(start_and_stop, range(6))) == [0] * 6
    assert query(url, "SELECT COUNT(*) FROM settings") == "1"
