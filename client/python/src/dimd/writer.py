"""Updates in batches."""

from collections.abc import Iterable
from types import TracebackType

from dimd import influence_pb2 as proto
from dimd._connection import Connection, Error, WriterId


def send_batch(connection: Connection, request: proto.ApplyUpdatesRequest, writer: WriterId) -> int:
    """Sends the batch as the writer's current one, and returns its revision."""
    request.batch.writer_id = writer.name
    request.batch.sequence = writer.sequence
    return connection.call("ApplyUpdates", request, proto.ApplyUpdatesResponse).revision


class Writer:
    """Gathers updates, and applies them a batch at a time. Not thread-safe.

    As a context manager it sends the last batch on leaving, unless that is by an exception. If a
    batch is rejected it is dropped. After any other error it is kept, and the next call sends it
    again, without the risk of applying it twice.
    """

    def __init__(self, connection: Connection, graph: str, batch_size: int, bulk: bool) -> None:
        if batch_size < 1:
            raise ValueError(f"batch_size is {batch_size}; it must be at least 1")
        self._connection = connection
        self._batch_size = batch_size
        self._bulk = bulk
        self._id = WriterId()
        self._request = proto.ApplyUpdatesRequest(graph=graph)
        self._in_doubt = False
        #: Of the last batch that was acknowledged, or 0.
        self.revision = 0
        #: The updates that were acknowledged.
        self.applied = 0

    def add(self, update: proto.Update) -> None:
        """Adds one update. If it raises, the update was not taken."""
        # Only the next update shows that a batch of a bulk load is not the last.
        if self._in_doubt or len(self._request.batch.updates) >= self._batch_size:
            self._send(self._bulk)
        self._request.batch.updates.append(update)

    def extend(self, updates: Iterable[proto.Update]) -> None:
        for update in updates:
            self.add(update)

    def flush(self) -> int:
        """Applies what has been added, and returns `revision`."""
        if self._request.batch.updates:
            self._send(bulk=False)
        return self.revision

    def _send(self, bulk: bool) -> None:
        if not self._in_doubt:
            self._id.sequence += 1
        self._request.batch.bulk = bulk
        self._in_doubt = True
        try:
            self.revision = send_batch(self._connection, self._request, self._id)
        except Error as error:
            if error.code == "INVALID_ARGUMENT":
                self._start_batch()
            cause = error.message.removesuffix("; nothing was applied")
            raise Error(
                error.code, f"{cause}; {self.applied} earlier updates were applied"
            ) from None
        self.applied += len(self._request.batch.updates)
        self._start_batch()

    def _start_batch(self) -> None:
        self._request = proto.ApplyUpdatesRequest(graph=self._request.graph)
        self._in_doubt = False

    def __enter__(self) -> "Writer":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if kind is None:
            self.flush()
