"""A channel to one server, with its credentials and retries."""

import os
import random
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc

from ._errors import InvalidArgumentError, UnavailableError, from_rpc_error
from ._messages import METHODS, Message
from ._private_server import PrivateServer

FilePath = str | os.PathLike[str]

# An address that has never answered is more likely mistyped than restarting.
_FIRST_CONTACT_SECONDS = 3.0
_CHANNEL_OPTIONS = [
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    # Otherwise a new channel inherits an old one's back-off.
    ("grpc.use_local_subchannel_pool", 1),
]


@dataclass(frozen=True)
class Tls:
    """PEM files for TLS.

    Attributes:
        ca: The authorities that vouch for the server; by default gRPC's own list.
        cert: For mutual TLS, the client's certificate.
        key: That certificate's private key.
    """

    ca: FilePath | None = None
    cert: FilePath | None = None
    key: FilePath | None = None

    def __post_init__(self) -> None:
        if (self.cert is None) != (self.key is None):
            raise InvalidArgumentError("mutual TLS needs both cert and key")


def _read_pem(path: FilePath | None) -> bytes | None:
    if path is None:
        return None
    content = Path(path).expanduser().read_bytes()
    if b"-----BEGIN " not in content:
        raise InvalidArgumentError(f"tls: {os.fspath(path)} is not a PEM file")
    return content


def _open_channel(address: str, tls: Tls | None) -> grpc.Channel:
    remote = not address.startswith(("unix:", "localhost:", "127.", "[::1]"))
    options = [*_CHANNEL_OPTIONS, ("grpc.enable_http_proxy", int(remote))]
    if tls is None:
        return grpc.insecure_channel(address, options)
    files = map(_read_pem, (tls.ca, tls.key, tls.cert))
    return grpc.secure_channel(address, grpc.ssl_channel_credentials(*files), options)


class Connection:
    """Makes calls, and repeats those that find the server away. Thread-safe.

    Every call of the API is safe to repeat, given its `request_id` if it has one.
    """

    def __init__(
        self,
        server: str | PrivateServer,
        token: str | None,
        tls: Tls | None,
        retry_seconds: float,
    ) -> None:
        # gRPC would refuse it too, and put the secret in its message.
        if token and not (token.isascii() and token.isprintable()):
            raise InvalidArgumentError("token: only printable ASCII is allowed")
        self._private = None if isinstance(server, str) else server
        self.address = server if isinstance(server, str) else server.address
        self._channel = _open_channel(self.address, tls)
        self._metadata = [("authorization", f"Bearer {token}")] if token else []
        self._retry_seconds = retry_seconds
        self._has_answered = self._private is not None
        self._advice = "; check that it runs there, and " + (
            "the TLS certificates" if tls else "whether it needs TLS"
        )
        self._closed = False

    def close(self) -> None:
        self._closed = True
        self._channel.close()
        if self._private is not None:
            self._private.stop()

    def call(self, name: str, /, **fields: Any) -> Any:
        """Returns the reply, or a list of them if the method streams."""
        request = METHODS[name].request(fields)
        return self.send(name, lambda: request)

    def send(self, name: str, request: Callable[[], Message | Iterable]) -> Any:
        """As `call`, with a request, or a stream of them, made anew for each try."""
        pauses = self._pauses()
        while True:
            try:
                reply = self._start(name, request())
                if METHODS[name].kind == "unary_stream":
                    reply = list(_cancelling(reply))
                self._has_answered = True
                return reply
            except grpc.RpcError as error:
                self._recover(error, pauses)

    def follow(self, name: str, request: Message, seconds: float) -> Iterator[Message]:
        """Yields a stream's replies for so long, calling again if it breaks."""
        deadline = time.monotonic() + seconds
        pauses = self._pauses()
        while (left := deadline - time.monotonic()) > 0:
            try:
                for reply in _cancelling(self._start(name, request, left)):
                    pauses = self._pauses()
                    yield reply
                return
            except grpc.RpcError as error:
                if error.code() == grpc.StatusCode.DEADLINE_EXCEEDED:
                    return
                self._recover(error, pauses)

    def pages(self, name: str, /, **fields: Any) -> Iterator[Message]:
        """Yields each page of a List method."""
        token = ""
        while True:
            page = self.call(name, page_token=token, **fields)
            yield page
            if not (token := page.next_page_token):
                return

    def _start(self, name: str, request: Any, timeout: float | None = None) -> Any:
        if self._closed:
            raise UnavailableError("the client has been closed")
        method = METHODS[name]
        stub = getattr(self._channel, method.kind)(
            method.path,
            method.request_class.SerializeToString,
            method.response_class.FromString,
        )
        return stub(request, timeout=timeout, metadata=self._metadata)

    def _pauses(self) -> Iterator[float]:
        """Growing pauses, until the time for retries has passed since the first."""
        seconds = self._retry_seconds
        if not self._has_answered:
            seconds = min(seconds, _FIRST_CONTACT_SECONDS)
        deadline = time.monotonic() + seconds
        pause = 0.05
        while time.monotonic() < deadline:
            # Not the shared generator, which the user may have seeded.
            yield pause * random.SystemRandom().uniform(0.5, 1.5)
            pause = min(2 * pause, 1.0)

    def _recover(self, error: grpc.RpcError, pauses: Iterator[float]) -> None:
        """Returns when the call is worth another try, or else raises."""
        away = error.code() == grpc.StatusCode.UNAVAILABLE
        if not away or (pause := next(pauses, None)) is None:
            advice = "" if self._has_answered else self._advice
            raise from_rpc_error(error, self.address, advice) from None
        if self._private is not None and not self._closed:
            self._private.ensure_running()
        time.sleep(pause)


def _cancelling(stream: Any) -> Iterator[Message]:
    """Stops the server's work if the reader leaves early, on Ctrl-C for one."""
    try:
        yield from stream
    finally:
        stream.cancel()
