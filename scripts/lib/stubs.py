"""A stock gRPC client for tests and benchmarks: default limits, and no retries."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import grpc
import numpy as np
from numpy.typing import NDArray
from retrodp._messages import METHODS, Message

# Only a hang takes this long.
TIMEOUT = 180
QUEUED, RUNNING, SUCCEEDED, FAILED, CANCELLED = range(1, 6)
# Settings of a fit that would take days, and stores little.
ENDLESS: dict[str, Any] = {"warmup": 0, "draws": 1_000_000_000, "thin": 1000}

Array = NDArray[np.float64]


def two_groups(rows: int = 60) -> dict[str, Any]:
    """A Table of one column, always the same."""
    random = np.random.default_rng(1)
    values = random.choice([-1.0, 1.0], rows) + random.normal(0, 0.5, rows)
    return {"columns": [{"name": "y", "values": values.tolist()}]}


def draws_of(pages: Iterable[Message]) -> Array:
    """Chain, iteration and values. Within a chain, the pages' order is kept."""
    parts = [
        np.array([d.chains, d.iterations, *(c.values for c in d.columns)], float).T
        for d in (page.draws for page in pages)
    ]
    draws = np.concatenate(parts)
    return draws[np.argsort(draws[:, 0], kind="stable")]


def digest(draws: Array) -> str:
    return hashlib.sha256(draws.tobytes()).hexdigest()


class Stub:
    """Has each RPC as a method, which takes the request's fields as keywords.

    UploadFit takes an iterable of dicts. After a restart, make a new Stub.
    """

    def __init__(
        self,
        address: str,
        token: str | None = None,
        credentials: grpc.ChannelCredentials | None = None,
    ) -> None:
        # A connection of its own, and never through a proxy.
        options = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)]
        if credentials is None:
            self.channel = grpc.insecure_channel(address, options)
        else:
            self.channel = grpc.secure_channel(address, credentials, options)
        self.metadata = [("authorization", f"Bearer {token}")] if token else []

    def __getattr__(self, name: str) -> Callable[..., Any]:
        method = METHODS[name]
        call = getattr(self.channel, method.kind)(
            method.path,
            method.request_class.SerializeToString,
            method.response_class.FromString,
        )

        def invoke(stream: Iterable[dict[str, Any]] = (), /, **fields: Any) -> Any:
            request = method.request_class(**fields)
            if method.kind == "stream_unary":
                request = (method.request_class(**each) for each in stream)
            return call(request, timeout=TIMEOUT, metadata=self.metadata)

        return invoke

    def start(self, rows: int = 60, request_id: str = "", **run: Any) -> str:
        """Creates a fit of two_groups with these run settings, and returns its id."""
        fit = {"run": {"seed": 1, "chains": 2, **run}}
        return self.CreateFit(fit=fit, data=two_groups(rows), request_id=request_id).id

    def wait(self, fit_id: str) -> Message:
        """Returns the fit once it has ended."""
        return list(self.WatchFit(fit_id=fit_id))[-1]

    def pages(self, name: str, **fields: Any) -> Iterator[Message]:
        """Follows a List method's tokens to the last page."""
        while True:
            yield (page := getattr(self, name)(**fields))
            if not page.next_page_token:
                return
            fields["page_token"] = page.next_page_token

    def draws(self, fit_id: str) -> Array:
        """Waits for the fit to end, and returns all its draws."""
        self.wait(fit_id)
        return draws_of(self.pages("ListDraws", fit_id=fit_id))
