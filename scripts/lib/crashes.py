"""Kills a server at random moments while a client creates fits and polls them."""

import random
import threading
import time
from dataclasses import dataclass, field
from typing import Any

import grpc
from servers import Server
from stubs import SUCCEEDED, Array, Stub, draws_of, two_groups

FITS_AT_ONCE = 3


@dataclass
class Outcome:
    fits: int = 0
    draws: int = 0
    # Times that a restart found a fit begun and not ended.
    resumed: int = 0
    # Draws of an uninterrupted run that the client did not get exactly once and
    # bit for bit, while polling or afterwards, and draws that it got besides.
    wrong: int = 0


@dataclass
class Job:
    request: dict[str, Any]
    id: str = ""
    pages: list[Any] = field(default_factory=list)

    @property
    def done(self) -> bool:
        return bool(self.pages) and not self.pages[-1].next_page_token

    def step(self, stub: Stub) -> None:
        if not self.id:
            self.id = stub.CreateFit(**self.request).id
        token = self.pages[-1].next_page_token if self.pages else ""
        self.pages.append(stub.ListDraws(fit_id=self.id, page_token=token))


def new_job(number: int, draws: int) -> Job:
    """Takes turns at two samplers of fixed length and a run until converged."""
    fit: dict[str, Any] = {
        "run": {"seed": number, "chains": 2, "warmup": 200, "draws": draws, "thin": 3},
        "functionals": [{"name": "largest", "spec": "max-weight"}],
    }
    if number % 3 == 1:
        fit["sampler"] = {"name": "retrospective"}
    if number % 3 == 2:
        fit["run"] = {"seed": number, "chains": 3, "until_ess": draws // 2}
    return Job({"fit": fit, "data": two_groups(), "request_id": f"job {number}"})


def differences(got: Array, expected: Array) -> int:
    shared = min(len(got), len(expected))
    unlike = got[:shared].view("u8") != expected[:shared].view("u8")
    return int(unlike.any(axis=1).sum()) + abs(len(got) - len(expected))


def work_until_killed(stub: Stub, jobs: list[Job], draws: int) -> None:
    try:
        while True:
            while len(live := [job for job in jobs if not job.done]) < FITS_AT_ONCE:
                jobs.append(new_job(len(jobs), draws))
            for job in live:
                job.step(stub)
            time.sleep(0.005)
    except grpc.RpcError as error:
        if error.code() != grpc.StatusCode.UNAVAILABLE:
            raise


def survive(kills: int, draws: int) -> Outcome:
    """Fits have about so many draws a chain."""
    moments = random.Random(1)
    outcome = Outcome()
    jobs: list[Job] = []
    with Server("--threads=2", "--slice=2ms") as server:
        for _ in range(kills):
            stub = Stub(server.address)
            for job in jobs:
                if job.id and not job.done:
                    fit = stub.GetFit(fit_id=job.id)
                    outcome.resumed += fit.state < SUCCEEDED and fit.progress.sweeps > 0
            killer = threading.Timer(moments.uniform(0, 0.15), server.kill)
            killer.start()
            work_until_killed(stub, jobs, draws)
            killer.join()
            server.start()

        stub = Stub(server.address)
        with Server("--threads=1") as undisturbed:
            reference = Stub(undisturbed.address)
            for job in jobs:
                expected = reference.draws(reference.CreateFit(**job.request).id)
                assert stub.CreateFit(**job.request).id == job.id or not job.id
                while not job.done:
                    job.step(stub)
                    stub.wait(job.id)
                assert stub.wait(job.id).state == SUCCEEDED
                outcome.draws += len(expected)
                outcome.wrong += differences(draws_of(job.pages), expected)
                outcome.wrong += differences(stub.draws(job.id), expected)
        outcome.fits = sum(len(page.fits) for page in stub.pages("ListFits"))
        assert outcome.fits == len(jobs)
    return outcome
