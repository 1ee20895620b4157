"""Clients that write and read the graph "g", and record each call for linearizability.py."""

import contextlib
import random
import threading
import time

import grpc
from linearizability import Call

from dimd import proto

SERVICE = "/dim.v1.InfluenceService/"
OPTIONS = [("grpc.enable_http_proxy", 0), ("grpc.max_reconnect_backoff_ms", 1000)]
EXPECTED = (
    grpc.StatusCode.UNAVAILABLE,
    grpc.StatusCode.DEADLINE_EXCEEDED,
    grpc.StatusCode.CANCELLED,
)
TIMEOUT = 5


def counters_in(parts):
    """Writer w's counter n is the node "w n". Each write deletes the last, so a lost one shows."""
    counters = {}
    for node in (node for part in parts for node in part.nodes):
        name, count = node.split()
        counters[node if name in counters else name] = int(count)
    return counters


class RecordedLoad:
    """For each member, a reader that stays with it, and a writer that moves on after a failure."""

    def __init__(self, addresses, stale=False):
        self.channels = [grpc.insecure_channel(address, OPTIONS) for address in addresses]
        self.history = {f"{kind}{i}": [] for kind in "wr" for i in range(len(addresses))}
        self.errors = []
        self.stale = stale
        self.ending = threading.Event()
        self.threads = [
            threading.Thread(target=work, args=[i], daemon=True)
            for work in (self.write, self.read)
            for i in range(len(addresses))
        ]

    def __enter__(self):
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, failure, *_):
        self.ending.set()
        for thread in self.threads if failure is None else []:
            thread.join()
        for channel in self.channels:
            channel.close()

    def has_moved_on(self, names=None):
        """A test of whether these clients, or all, have finished two more calls since now."""
        before = {name: len(self.history[name]) for name in names or self.history}
        return lambda: all(len(self.history[name]) >= n + 2 for name, n in before.items())

    @contextlib.contextmanager
    def attempt(self):
        try:
            yield
        except grpc.RpcError as error:
            if error.code() not in EXPECTED:
                self.errors.append(f"{error.code()}: {error.details()}")
        time.sleep(random.uniform(0, 0.1))

    def write(self, home):
        """A write lasts from its first try until one is acknowledged."""
        name = f"w{home}"
        calls = self.history[name]
        while not self.ending.is_set():
            number, began, member = len(calls) + 1, time.monotonic(), home
            batch = proto.Batch(writer_id=name, sequence=number)
            batch.updates.add().put_node.node = f"{name} {number}"
            batch.updates.add().delete_node.node = f"{name} {number - 1}"
            request = proto.ApplyUpdatesRequest(graph="g", batch=batch).SerializeToString()
            while len(calls) < number:
                apply = self.channels[member].unary_unary(SERVICE + "ApplyUpdates")
                with self.attempt():
                    reply = proto.ApplyUpdatesResponse.FromString(apply(request, TIMEOUT))
                    total = None if reply.duplicate else reply.revision
                    calls.append(Call(began, time.monotonic(), total=total))
                member = (member + 1) % len(self.channels)

    def read(self, member):
        export = self.channels[member].unary_stream(SERVICE + "ExportGraph")
        request = proto.ExportGraphRequest(graph="g", allow_stale=self.stale).SerializeToString()
        while not self.ending.is_set():
            began = time.monotonic()
            with self.attempt():
                parts = [proto.ExportGraphResponse.FromString(b) for b in export(request, TIMEOUT)]
                call = Call(began, time.monotonic(), counters_in(parts), parts[0].revision)
                self.history[f"r{member}"].append(call)
