"""Calls over gRPC, and their retries."""

import contextlib
import os
import random
import threading
import time
import uuid
import weakref
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import grpc

Reply = TypeVar("Reply", bound="Message")


class Message(Protocol):
    """What is needed of a protobuf message."""

    def SerializeToString(self) -> bytes: ...  # noqa: N802

    @classmethod
    def FromString(cls: type[Reply], serialized: bytes, /) -> Reply: ...  # noqa: N802


_SERVICE = "/dim.v1.InfluenceService/"
_HEALTH = "/grpc.health.v1.Health/Check"
_SERVING = b"\x08\x01"
_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 2.0
_CONNECT_MS = 4000
_CONNECT_ALONE_MS = 10_000  # With one address there may be no other server to turn to.
# Servers take a ping every ten seconds at most.
_KEEPALIVE_MS = 11_000


class Error(Exception):
    """A call failed. `code` is gRPC's name for the cause, such as "NOT_FOUND"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.message} ({self.code})"


@dataclass
class WriterId:
    """Numbers batches, so that the server applies each once however often it is sent."""

    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    sequence: int = 0
    process: int = field(default_factory=os.getpid)


def _may_pass(failure: grpc.RpcError) -> bool:
    # A server that stops cancels its open calls.
    return failure.code() in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)


class _Backoff:
    """Paces the attempts of one call."""

    def __init__(self, patience: float, timeout: float | None, others: int) -> None:
        """Each of the `others` among the servers is tried at once, whatever the patience."""
        self._patience = patience
        self._others = others
        self._tried = 0
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._give_up: float | None = None
        self._pause = _FIRST_PAUSE

    def timeout(self) -> float | None:
        return None if self._deadline is None else max(self._deadline - time.monotonic(), 0)

    def reset(self) -> None:
        self._tried = 0
        self._give_up = None
        self._pause = _FIRST_PAUSE

    def wait_or_raise(self, failure: grpc.RpcError, retry: bool) -> None:
        now = time.monotonic()
        if self._give_up is None:
            self._give_up = min(now + self._patience, self._deadline or float("inf"))
        until = now + self._pause * random.uniform(0.5, 1)
        passing = _may_pass(failure)
        if retry and passing and self._tried < self._others:
            self._tried += 1
            return
        if not (retry and passing and until < self._give_up):
            raise Error(failure.code().name, failure.details() or "") from None
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        time.sleep(until - now)


def _open(
    address: str,
    one_of_several: bool,
    credentials: grpc.ChannelCredentials | None,
    server_name: str | None,
) -> grpc.Channel:
    options: dict[str, int | str] = {
        "grpc.max_receive_message_length": -1,
        "grpc.use_local_subchannel_pool": 1,
        # By default gRPC waits up to two minutes between attempts to connect.
        "grpc.initial_reconnect_backoff_ms": 100,
        "grpc.max_reconnect_backoff_ms": 2000,
    }
    # A machine that has died closes no connection, and its calls would wait for it for ever.
    patience = _CONNECT_MS if one_of_several else _CONNECT_ALONE_MS
    options["grpc.min_reconnect_backoff_ms"] = patience
    options["grpc.keepalive_time_ms"] = _KEEPALIVE_MS
    options["grpc.keepalive_timeout_ms"] = patience
    options["grpc.http2.ping_timeout_ms"] = patience  # Later versions of grpcio go by this.
    options["grpc.http2.max_pings_without_data"] = 0
    if server_name:
        options["grpc.ssl_target_name_override"] = server_name
    # gRPC would send even these to the proxy that the environment names.
    if address.startswith(("127.", "localhost:", "[::1]:")):
        options["grpc.enable_http_proxy"] = 0
    if credentials is None:
        return grpc.insecure_channel(address, list(options.items()))
    return grpc.secure_channel(address, credentials, list(options.items()))


class Connection:
    """A channel to each server, of which it keeps to one while that answers. Thread-safe."""

    def __init__(
        self,
        addresses: Sequence[str],
        credentials: grpc.ChannelCredentials | None,
        server_name: str | None,
        token: str | None,
        timeout: float | None,
        retry_for: float,
    ) -> None:
        self._open: Callable[[int], grpc.Channel] = lambda server: _open(
            addresses[server], len(addresses) > 1, credentials, server_name
        )
        self._channels = [self._open(server) for server in range(len(addresses))]
        # A channel that was replaced lives as long as some call has it.
        self._replaced: weakref.WeakSet[grpc.Channel] = weakref.WeakSet()
        self._replacing = threading.Lock()
        self._preferred = 0
        self._metadata = [("authorization", f"Bearer {token}")] if token else []
        self.timeout = timeout
        self._retry_for = retry_for
        self._idle_writers: list[WriterId] = []
        self._closed = False

    def close(self) -> None:
        with self._replacing:
            self._closed = True
        for channel in (*self._channels, *self._replaced):
            channel.close()

    def _move_on(self, server: int, failed: grpc.Channel) -> int:
        # Behind a load balancer, only a new connection can reach another server.
        with self._replacing:
            if not self._closed and self._channels[server] is failed:
                self._replaced.add(failed)
                self._channels[server] = self._open(server)
        following = self._preferred = (server + 1) % len(self._channels)
        return following

    def _reachable(self) -> int:
        """A server for a call that is sent only once. An empty health check finds it."""
        server = self._preferred
        for _ in self._channels[1:]:
            channel = self._channels[server]
            with contextlib.suppress(grpc.RpcError):
                if channel.unary_unary(_HEALTH)(b"", _CONNECT_MS / 1000) == _SERVING:
                    break
            server = self._move_on(server, channel)
        return server

    def call(self, method: str, request: Message, reply: type[Reply], retry: bool = True) -> Reply:
        payload = request.SerializeToString()
        backoff = _Backoff(self._retry_for, self.timeout, len(self._channels) - 1)
        server = self._preferred if retry else self._reachable()
        while True:
            channel = self._channels[server]
            send = channel.unary_unary(_SERVICE + method)
            try:
                return reply.FromString(send(payload, backoff.timeout(), self._metadata))
            except grpc.RpcError as failure:
                server = self._move_on(server, channel) if _may_pass(failure) else server
                backoff.wait_or_raise(failure, retry and not self._closed)

    def stream(
        self,
        method: str,
        request: Message,
        reply: type[Reply],
        timeout: float | None,
        resumes: bool,
    ) -> Generator[Reply, None, None]:
        """`resumes` says that the stream may start again after some of its messages."""
        backoff = _Backoff(self._retry_for, timeout, len(self._channels) - 1)
        server = self._preferred
        begun = False
        while True:
            channel = self._channels[server]
            send = channel.unary_stream(_SERVICE + method)
            messages = send(request.SerializeToString(), backoff.timeout(), self._metadata)
            try:
                for payload in messages:
                    begun = True
                    backoff.reset()
                    yield reply.FromString(payload)
                return
            except grpc.RpcError as failure:
                server = self._move_on(server, channel) if _may_pass(failure) else server
                backoff.wait_or_raise(failure, (resumes or not begun) and not self._closed)
            finally:
                messages.cancel()

    @contextlib.contextmanager
    def writer_id(self) -> Iterator[WriterId]:
        """An id that no other call is using.

        The server ignores a batch that arrives after a later one of its writer, so neither two
        threads nor the two sides of a fork may share one.
        """
        try:
            writer = self._idle_writers.pop()
        except IndexError:
            writer = WriterId()
        if writer.process != os.getpid():
            writer = WriterId()
        try:
            yield writer
        finally:
            self._idle_writers.append(writer)
