"""Bad and oversized requests are refused by name, and large good ones work."""

import threading
from math import inf, nan

import numpy as np
import pytest
from harness import eventually
from retrodp._messages import message
from service import await_draws, refused, same, table, upload
from stubs import ENDLESS, SUCCEEDED, Stub, draws_of, two_groups

TINY = {"chains": 1, "warmup": 0, "draws": 2, "seed": 1}
HUGE = 2**63 - 1


@pytest.fixture(scope="module")
def stub(server):
    return Stub(server.address)


@pytest.fixture(scope="module")
def ended(stub):
    return stub.wait(stub.start(warmup=0, draws=20)).id


def prior(key, values):
    return {"model": {"prior": {key: message("Numbers", values=values)}}}


def functionals(count, spec="max-weight"):
    return [{"name": f"f{i}", "spec": spec} for i in range(count)]


BAD_FITS = [
    ({"run": {"chains": 0}}, "run.chains"),
    ({"run": {"chains": -1}}, "run.chains"),
    ({"run": {"chains": 1025}}, "run.chains", "1024"),
    ({"run": {"draws": 0}}, "run.draws"),
    ({"run": {"draws": -HUGE}}, "run.draws"),
    ({"run": {"draws": 10**9 + 1}}, "run.draws", "1000000000"),
    ({"run": {"draws": HUGE, "thin": HUGE, "warmup": HUGE}}, "run.", "limit"),
    ({"run": {"warmup": -1}}, "run.warmup"),
    ({"run": {"warmup": 10**11 + 1}}, "run.warmup", "100000000000"),
    ({"run": {"thin": 0}}, "run.thin"),
    ({"run": {"thin": 10**6 + 1}}, "run.thin", "1000000"),
    ({"run": {"until_ess": 0}}, "run.until_ess"),
    ({"run": {"until_ess": 10**6 + 1}}, "run.until_ess", "1000000"),
    ({"run": {"until_ess": 9, "draws": 9}}, "until_ess", "draws"),
    *(({"model": {"alpha": bad}}, "alpha") for bad in (0, -1, nan, -inf)),
    *(({"model": {"alpha": bad}}, "alpha", "10000") for bad in (10_001, inf)),
    *(({"model": {"discount": bad}}, "discount") for bad in (-0.1, 1, nan)),
    ({"model": {"alpha_prior": {"shape": nan, "rate": 1}}}, "alpha_prior.shape"),
    ({"model": {"beta_sticks": {"a": 1}}}, "beta_sticks.b"),
    ({"model": {"kernel": "gauss"}}, "kernel", "gauss"),
    (prior("sigma", [1]), "prior", "sigma"),
    *(
        (prior("sd", bad), "prior", "sd")
        for bad in ([], [nan], [-1], [inf], [1e308], [1, 2])
    ),
    ({"sampler": {"name": "slice"}}, "sampler", "slice"),
    ({"sampler": {"name": "retrospective", "rho": nan}}, "rho"),
    ({"sampler": {"split_merges": HUGE}}, "split_merges", "1000"),
    ({"sampler": {"start_clusters": -1}}, "start_clusters"),
    ({"sampler": {"start_labels": [1, 2]}}, "start_labels"),
    ({"functionals": functionals(1001)}, "functionals", "1000"),
    (
        {"functionals": functionals(1, "integral:mu" + "+1" * 2048)},
        "functional",
        "4096",
    ),
    ({"functionals": functionals(1, f"weight:{HUGE}")}, "functional", "100000"),
    ({"functionals": functionals(1, "cdf:nan")}, "functional"),
    ({"functionals": [{"name": "n" * 101, "spec": "mean"}]}, "functional", "100"),
    ({"display_name": "n" * 1025}, "display_name", "1024"),
]
BAD_DATA = [
    ({}, "data"),
    (table([]), "no rows"),
    (table([1, inf]), "infinite in row 2"),
    (table([1, 1e200]), "1e120"),
    (table([nan, nan]), "no values"),
    (table([1, 2], name=""), "name"),
    (table([1, 2], name="n" * 1025), "name", "1024"),
    (table([0, 1], levels=["a", "b" * 1025]), "level", "1024"),
    (table([0, 2], levels=["a", "b"]), "levels"),
    ({"columns": [{"name": "x", "values": [1, 2]}, {"name": "y"}]}, "0 values"),
    ({"columns": [{"name": f"x{i}"} for i in range(2001)]}, "columns", "2000"),
]


def test_a_bad_fit_is_refused_by_name_and_never_stored(serve):
    stub = Stub(serve().address)
    for fit, *words in BAD_FITS:
        with refused("INVALID_ARGUMENT", *words):
            stub.CreateFit(fit=fit, data=two_groups())
    for data, *words in BAD_DATA:
        with refused("INVALID_ARGUMENT", *words):
            stub.CreateFit(data=data)
    with refused("INVALID_ARGUMENT", "request_id", "128"):
        stub.start(request_id="r" * 129)
    assert not stub.ListFits().fits


@pytest.mark.release_only
@pytest.mark.parametrize(
    "fit",
    [
        {"run": TINY | {"chains": 1024}},
        {"run": TINY | {"chains": 64}, "model": {"alpha": 1000}},
        {"run": TINY, "model": {"alpha": 10_000}},
        {"run": TINY, "functionals": functionals(1000)},
    ],
)
def test_a_fit_at_the_limits_runs(stub, fit):
    assert stub.wait(stub.CreateFit(fit=fit, data=two_groups()).id).state == SUCCEEDED


def test_the_longest_run_does_not_overflow(stub):
    fit_id = stub.start(chains=1024, warmup=10**11, draws=10**9, thin=10**6)
    with refused("INVALID_ARGUMENT", "draws", "1000000000"):
        stub.ExtendFit(fit_id=fit_id, draws=1)
    fit = stub.CancelFit(fit_id=fit_id)
    assert fit.progress.planned_sweeps == 1024 * (10**11 + 10**15)


def test_output_only_fields_are_ignored(stub):
    claims = {"id": "mine", "state": 3, "error": "e", "warnings": ["w"], "rows": 9}
    claims |= {"draw_columns": ["c"], "progress": {"chain_draws": [7]}}
    fit = stub.wait(stub.CreateFit(fit={"run": TINY, **claims}, data=two_groups()).id)
    assert fit.id != "mine" and not fit.error and not fit.warnings and fit.rows == 60
    assert fit.progress.chain_draws == [2] and fit.draw_columns[0] == "clusters"


def test_other_bad_requests_are_refused_by_name(stub, ended):
    for call, field, values in [
        (stub.ExtendFit, "draws", [0, -1, 10**9, HUGE]),
        (stub.GetSummary, "max_draws", [1, 0, -1, 4_000_001]),
        (stub.ListDraws, "page_size", [-1]),
        (stub.ListDraws, "chain", [0, -1, 3]),
        (stub.ListDraws, "stride", [0, -1, HUGE]),
        (stub.ListDraws, "columns", [["absent"], ["clusters"] * 300_000]),
        (stub.ListRows, "page_size", [-1]),
        (stub.ListRows, "stride", [0, -HUGE]),
    ]:
        for value in values:
            with refused("INVALID_ARGUMENT", field):
                call(fit_id=ended, **{field: value})
    with refused("INVALID_ARGUMENT", "page_size"):
        stub.ListFits(page_size=-1)
    with refused("INVALID_ARGUMENT", "fit_id"):
        stub.GetFit()
    assert stub.GetFit(fit_id=ended).state == SUCCEEDED
    assert stub.ListDraws(fit_id=ended, stride=10**9).draws.iterations == [1, 1]
    assert len(stub.ListRows(fit_id=ended, stride=10**9).data.columns[0].values) == 1


def test_a_summary_takes_at_most_max_draws_and_leaves_the_full_one_alone(stub):
    # Long enough for the server to keep the full summary.
    fit_id = stub.start(warmup=0, draws=15_000)
    deviance = stub.draws(fit_id)[:, 3]
    for max_draws, stride in [(100, 300), (None, 1), (100, 300), (30_000, 1)]:
        summary = stub.GetSummary(fit_id=fit_id, max_draws=max_draws)
        assert summary.draws == 30_000 // stride
        assert summary.variables[1].mean == pytest.approx(deviance[::stride].mean())
        assert ("one draw in 300" in str(summary.warnings)) == (stride == 300)


def test_forged_and_misplaced_page_tokens_are_refused(stub, ended):
    other = stub.wait(stub.start(**TINY)).id
    calls = [
        (stub.ListDraws, {"fit_id": ended}),
        (stub.ListDraws, {"fit_id": other}),
        (stub.ListDraws, {"fit_id": ended, "stride": 2}),
        (stub.ListDraws, {"fit_id": ended, "chain": 1}),
        (stub.ListRows, {"fit_id": ended}),
        (stub.ListRows, {"fit_id": other}),
        (stub.ListFits, {}),
    ]
    tokens = [call(page_size=1, **fields).next_page_token for call, fields in calls]
    for (call, fields), good in zip(calls, tokens):
        call(page_token=good, **fields)
        changed = [
            good[:i] + ("B" if good[i] == "A" else "A") + good[i:][1:]
            for i in range(0, len(good) - 1, 3)
        ]
        others = [token for token in tokens if token != good]
        for bad in ["0", "é", "A" * 100_000, good[:-2], good * 2, *changed, *others]:
            with refused("INVALID_ARGUMENT", "page_token"):
                call(page_token=bad, **fields)


def test_chunks_give_the_draws_that_one_message_does(stub):
    values = np.array(two_groups()["columns"][0]["values"])
    fit = upload(stub, values, {"run": TINY}, chunk=7, request_id="chunks")
    assert same(stub.draws(fit.id), stub.draws(stub.start(**TINY)))
    assert upload(stub, values, {"run": TINY}, request_id="chunks").id == fit.id


def test_a_broken_or_oversized_upload_is_refused(serve):
    stub = Stub(serve("--memory-limit=64MiB").address)
    some = {"data": table([1, 2, 4])}
    wide = {"data": {"columns": [{"name": f"x{i}"} for i in range(201)]}}
    for messages, *words in [
        ([], "message"),
        ([some], "rows"),
        ([{"rows": -1}], "rows"),
        ([{"rows": 10**8 + 1}], "rows", "100000000"),
        ([{"rows": HUGE}, some], "rows", "100000000"),
        ([{"rows": 10**6}, wide], "rows times columns", "200000000"),
        ([{"rows": 10**7}, some], "data", "64 MiB"),
        ([{"rows": 10**8, "start_labels": [1]}], "start_labels", "64 MiB"),
        ([{"rows": 4}, some], "ended after 3"),
        ([{"rows": 4}, some, some], "have more"),
        ([{"rows": 4}, some, {"data": table([1], name="z")}], "another name"),
        ([{"rows": 3}, some, {"start_labels": [1] * 4}], "start_labels"),
        ([{"rows": 3}, some, {"fit": {"display_name": "late"}}], "first message"),
    ]:
        with refused("INVALID_ARGUMENT", *words):
            stub.UploadFit(messages)
    assert not stub.ListFits().fits


def test_a_request_over_4_mib_is_refused(stub):
    with refused("RESOURCE_EXHAUSTED", "4194304"):
        stub.start(600_000)


@pytest.mark.release_only
def test_ten_million_rows_go_up_and_come_back(serve):
    stub = Stub(serve().address)
    values = np.random.default_rng(1).normal(size=10_000_000)
    fit = {"run": TINY, "sampler": {"name": "retrospective", "start_clusters": 1}}
    fit = stub.wait(upload(stub, values, fit, chunk=500_000).id)
    assert fit.state == SUCCEEDED and fit.observations == 10_000_000
    pages = list(stub.pages("ListRows", fit_id=fit.id, stride=9))
    back = np.concatenate([list(page.data.columns[0].values) for page in pages])
    assert len(pages) > 1 and same(back, values[::9])


@pytest.mark.release_only
def test_no_page_is_too_large_for_a_stock_client(serve):
    stub = Stub(serve().address)
    wide = {"run": TINY | {"draws": 1200}, "functionals": functionals(500, "weight:1")}
    fit_id = stub.wait(stub.CreateFit(fit=wide, data=two_groups()).id).id
    pages = list(stub.pages("ListDraws", fit_id=fit_id, page_size=2**31 - 1))
    assert draws_of(pages).nbytes > 4 << 20
    assert list(draws_of(pages)[:, 1]) == list(range(1, 1201))

    levels = [f"{i:01000}" for i in range(6000)]
    first = {"fit": {"model": {"kernel": "categorical"}, "run": TINY}, "rows": 6000}
    chunks = [
        {"data": table(range(i, i + 2000), levels=levels[i:][:2000])}
        for i in range(0, 6000, 2000)
    ]
    pages = stub.pages("ListRows", fit_id=stub.UploadFit([first, *chunks]).id)
    assert [text for page in pages for text in page.data.columns[0].levels] == levels

    names = [{"name": f"{i:01000}", "values": [0, 1]} for i in range(1000)]
    named = {"model": {"kernel": "bernoulli"}, "run": TINY}
    for _ in range(5):
        stub.CreateFit(fit=named, data={"columns": names})
    assert sum(len(page.fits) for page in stub.pages("ListFits")) == 7


def test_the_queue_is_bounded(serve):
    stub = Stub(serve("--max-queue=2", "--threads=1").address)
    first, _ = (stub.start(**ENDLESS, request_id=name) for name in "ab")
    with refused("RESOURCE_EXHAUSTED", "queue", "limit is 2"):
        stub.start(**TINY)
    assert stub.start(**ENDLESS, request_id="a") == first
    stub.CancelFit(fit_id=first)
    assert stub.wait(stub.start(**TINY)).state == SUCCEEDED


def test_an_abandoned_upload_gives_its_memory_back(serve):
    server = serve("--memory-limit=64MiB", "--stall-timeout=1s")
    stub, over = Stub(server.address), threading.Event()
    opening = {"rows": 3_000_000, "data": table([1, 2])}

    def stalling():
        yield opening
        over.wait()

    try:
        with refused("CANCELLED"):
            stub.UploadFit(stalling())
    finally:
        over.set()
    eventually(lambda: "UploadFit" in server.log())
    # Were the first one's 48 MB still held, this would be RESOURCE_EXHAUSTED.
    with refused("INVALID_ARGUMENT", "ended after 2"):
        stub.UploadFit([opening])
    assert not stub.ListFits().fits


def test_a_client_that_stops_reading_is_dropped(serve):
    server = serve("--stall-timeout=300ms", "--threads=1")
    stub = Stub(server.address)
    unread = stub.SamplePrior(size=1000, draws=10**8, include_values=True)
    next(unread)
    eventually(lambda: "stopped reading" in server.log())
    with refused("CANCELLED"):
        for _ in unread:
            pass
    await_draws(stub, stub.start(**TINY))
