"""A fit's draws do not depend on what befalls the server, or on how it is run."""

import random
import sqlite3
import subprocess
import time
from contextlib import closing

import crashes
import numpy as np
import pytest
from harness import GALAXIES, PATIENCE, Cli, eventually
from servers import PROGRAMS
from service import await_draws, refused, same, stored_draws
from stubs import CANCELLED, RUNNING, SUCCEEDED, Stub, draws_of

LONG = {"warmup": 10, "draws": 1_000_000_000, "thin": 20}


@pytest.fixture(scope="module")
def stub(server):
    return Stub(server.address)


def assert_begins_a_whole_run(draws, stub):
    """These draws of a fit with LONG's settings are those of a shorter one."""
    whole = stub.draws(stub.start(**LONG | {"draws": int(draws[:, 1].max())}))
    lengths = np.bincount(draws[:, 0].astype(int), minlength=3)
    assert same(draws, whole[whole[:, 1] <= lengths[whole[:, 0].astype(int)]])


@pytest.mark.release_only
def test_kills_at_random_moments_lose_and_alter_no_draw():
    outcome = crashes.survive(kills=20, draws=800)
    assert outcome.wrong == 0
    assert outcome.resumed > 0


def test_a_fit_survives_a_kill_as_it_is_acknowledged(serve, stub):
    server = serve()
    fit_id = Stub(server.address).start(request_id="once", draws=300)
    server.kill()
    server.start()
    restarted = Stub(server.address)
    assert restarted.start(request_id="once", draws=7) == fit_id
    assert same(restarted.draws(fit_id), stub.draws(stub.start(draws=300)))
    assert len(restarted.ListFits().fits) == 1


def test_a_kill_while_the_store_is_being_made_leaves_a_usable_one(serve, tmp_path):
    moments = random.Random(1)
    for attempt in range(4):
        store = tmp_path / f"{attempt}.db"
        flags = ["--store", store, "--listen", "unix:socket"]
        with subprocess.Popen([PROGRAMS / "retrodp-server", *flags]) as process:
            while not store.exists() and process.poll() is None:
                time.sleep(0.0002)
            time.sleep(moments.uniform(0, 0.005))
            process.kill()
        stub = Stub(serve(store=store).address)
        assert stub.wait(stub.start(warmup=0, draws=1)).state == SUCCEEDED


def test_sigterm_checkpoints_the_slices_in_progress(serve):
    server = serve("--threads=2", "--slice=60s")
    running = Stub(server.address)
    fit_id = running.start(**LONG | {"warmup": 100_000_000_000})
    eventually(lambda: running.GetFit(fit_id=fit_id).state == RUNNING)
    began = server.cpu_seconds()
    eventually(lambda: server.cpu_seconds() > began + 0.3)
    watch = running.WatchFit(fit_id=fit_id)
    before = next(watch).progress.sweeps
    assert server.stop() == 0
    with refused("UNAVAILABLE"):
        list(watch)
    with closing(sqlite3.connect(server.store)) as store:
        query = "SELECT SUM(sweeps), MAX(worker) FROM chains"
        sweeps, worker = store.execute(query).fetchone()
    assert sweeps > before and worker == 0


def test_a_fit_resumes_after_sigterm(serve, stub):
    server = serve("--slice=5ms")
    fit_id = Stub(server.address).start(**LONG)
    await_draws(Stub(server.address), fit_id)
    assert server.stop() == 0
    server.start()
    restarted = Stub(server.address)
    await_draws(restarted, fit_id, stored_draws(restarted, fit_id))
    restarted.CancelFit(fit_id=fit_id)
    assert_begins_a_whole_run(restarted.draws(fit_id), stub)


def test_watch_rides_out_restarts(serve):
    server = serve()
    cli = Cli("--server", server.address)
    command = cli.command("fit", GALAXIES, "--draws", 10**9, "--thin", 1000)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as client:
        try:
            assert any("running fit" in line for line in client.stderr)
            server.kill()
            assert client.stderr.readline(), "it should tell of the outage"
            server.start()
            assert server.stop() == 0
            server.start()
            (fit,) = cli.json("list")["fits"]
            cli("cancel", fit["id"])
            assert client.wait(PATIENCE) > 0
            assert "was cancelled" in client.stderr.read()
        finally:
            client.kill()


def test_500_draws_and_500_more_equal_1000(serve, stub):
    server = serve()
    first = Stub(server.address)
    fit_id = first.start(warmup=50, draws=500)
    assert first.wait(fit_id).state == SUCCEEDED
    assert first.GetSummary(fit_id=fit_id).draws == 1000
    first.ExtendFit(fit_id=fit_id, draws=500, request_id="more")
    server.kill()
    server.start()
    again = Stub(server.address)
    assert (
        again.ExtendFit(fit_id=fit_id, draws=500, request_id="more").run.draws == 1000
    )
    whole = stub.start(warmup=50, draws=1000)
    assert same(again.draws(fit_id), stub.draws(whole))
    assert again.GetSummary(fit_id=fit_id) == stub.GetSummary(fit_id=whole)
    clusters = [
        list(client.EstimateClusters(fit_id=each))
        for client, each in ((again, fit_id), (stub, whole))
    ]
    assert clusters[0] == clusters[1]


def test_a_run_until_converged_extends_like_any_other(stub):
    fit_id = stub.start(until_ess=50)
    plan = stub.wait(fit_id).plan
    stub.ExtendFit(fit_id=fit_id, draws=9)
    whole = stub.start(warmup=plan.warmup, thin=plan.thin, draws=plan.draws + 9)
    assert same(stub.draws(fit_id), stub.draws(whole))


def test_a_cancelled_fit_keeps_its_draws_and_can_be_extended(stub):
    fit_id = stub.start(**LONG)
    await_draws(stub, fit_id)
    cancelled = stub.CancelFit(fit_id=fit_id)
    assert cancelled.state == CANCELLED
    assert len(stub.draws(fit_id)) == cancelled.progress.draws > 0
    assert stub.CancelFit(fit_id=fit_id) == cancelled

    stub.ExtendFit(fit_id=fit_id, draws=5)
    extended = stub.wait(fit_id)
    assert extended.state == SUCCEEDED
    longest = max(cancelled.progress.chain_draws)
    assert extended.progress.chain_draws == [longest + 5] * 2
    assert_begins_a_whole_run(stub.draws(fit_id), stub)


@pytest.mark.parametrize(
    "rows, run",
    [
        (60, {"chains": 3, "warmup": 100, "draws": 400}),
        (60, {"chains": 3, "until_ess": 100}),
        # Enough rows for one chain's sweeps to spread over the threads.
        pytest.param(
            70_000,
            {"chains": 1, "warmup": 5, "draws": 15},
            marks=pytest.mark.release_only,
        ),
    ],
)
def test_threads_and_slices_change_no_draw(serve, stub, rows, run):
    expected = stub.draws(stub.start(rows, **run))
    for flags in (["--threads=1", "--slice=1ms"], ["--threads=5", "--slice=2s"]):
        other = Stub(serve(*flags).address)
        assert same(other.draws(other.start(rows, **run)), expected)


def test_polling_a_live_fit_gives_each_draw_once(serve):
    server = serve("--threads=2", "--slice=2ms")
    cli, stub = Cli("--server", server.address), Stub(server.address)
    fit_id = cli.fit(
        GALAXIES, "--warmup=0", "--draws", 10**9, "--thin=50", "--detach"
    )
    pages, sizes, catches = [], random.Random(1), 0
    while not pages or pages[-1].next_page_token:
        page = stub.ListDraws(
            fit_id=fit_id,
            page_token=pages[-1].next_page_token if pages else "",
            page_size=sizes.choice([0, 0, 1, 7]),
        )
        pages.append(page)
        catches += page.caught_up and len(page.draws.chains) > 0
        if catches == 10:
            stub.CancelFit(fit_id=fit_id)
    assert catches >= 10
    assert same(
        draws_of(pages), cli.table("draws", fit_id).drop(columns=".draw").values
    )
