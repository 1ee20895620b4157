"""A server and its graphs."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import grpc

from dimd import influence_pb2 as proto
from dimd._connection import Connection
from dimd._updates import Duration, seconds_in, words
from dimd.graph import Graph
from dimd.learning import Learning
from dimd.uncertainty import FeatureModel

File = str | os.PathLike[str]

_MODELS = {"ic": proto.MODEL_INDEPENDENT_CASCADE, "lt": proto.MODEL_LINEAR_THRESHOLD}
_WEIGHTINGS = {
    "wc": proto.WEIGHTING_WEIGHTED_CASCADE,
    "given": proto.WEIGHTING_GIVEN,
    "learned": proto.WEIGHTING_LEARNED,
}


def _addresses(given: str | Iterable[str]) -> list[str]:
    if isinstance(given, str):
        # In gRPC's own forms, such as ipv4:A,B, a comma is part of one target.
        given = [given] if given.startswith(("ipv4:", "ipv6:")) else given.split(",")
    addresses = [address.strip() for address in given if address.strip()]
    if not addresses:
        raise ValueError("there is no address")
    return addresses


class Client:
    """A connection to one dimd or one cluster, made at the first call. Thread-safe.

    For a cluster, `address` is a list, or has commas between the addresses. Each retry then goes to
    the next.

    A call is retried for `retry_for` seconds while the server is unavailable, and a batch is
    applied once however often it is sent. `timeout` limits each call but a watch, retries included.
    Any of the `tls` arguments turns TLS on; the files are PEM. What is not given comes from
    dimctl's variables, such as DIMCTL_SERVER, DIMCTL_TOKEN and DIMCTL_TLS_CA.
    """

    def __init__(
        self,
        address: str | Iterable[str] | None = None,
        *,
        token: str | None = None,
        timeout: float | None = None,
        retry_for: float = 30,
        tls: bool = False,
        tls_ca: File | None = None,
        tls_server_name: str | None = None,
        tls_cert: File | None = None,
        tls_key: File | None = None,
    ) -> None:
        variable = os.environ.get
        tls = tls or variable("DIMCTL_TLS", "").lower() in ("1", "true", "yes", "on")
        tls_ca = tls_ca or variable("DIMCTL_TLS_CA")
        tls_server_name = tls_server_name or variable("DIMCTL_TLS_SERVER_NAME")
        if tls_cert is None and tls_key is None:
            tls_cert, tls_key = (
                variable("DIMCTL_TLS_CERT") or None,
                variable("DIMCTL_TLS_KEY") or None,
            )
        if token is None and (token_file := variable("DIMCTL_TOKEN_FILE")):
            token = Path(token_file).read_text(encoding="utf-8-sig")
        if (tls_cert is None) != (tls_key is None):
            raise ValueError("a client certificate and its key go together")
        credentials = None
        if tls or tls_ca or tls_server_name or tls_cert:
            pems = [
                Path(file).read_bytes() if file else None for file in (tls_ca, tls_key, tls_cert)
            ]
            credentials = grpc.ssl_channel_credentials(*pems)
        self._connection = Connection(
            _addresses(address or os.environ.get("DIMCTL_SERVER") or "127.0.0.1:7411"),
            credentials,
            tls_server_name,
            (os.environ.get("DIMCTL_TOKEN", "") if token is None else token).strip(),
            timeout,
            retry_for,
        )

    def create(
        self,
        name: str,
        *,
        model: Literal["ic", "lt"] = "ic",
        weights: Literal["wc", "given", "learned"] | float | FeatureModel = "wc",
        k: int | None = None,
        window: Duration | None = None,
        max_lag: Duration | None = None,
        topics: Iterable[str] = (),
        epsilon: float | None = None,
        delta: float | None = None,
        rng_seed: int = 0,
        sizing: Literal["certified", "paper"] | None = None,
        samples: int | None = None,
        paper_constant: float | None = None,
        learning: Learning | None = None,
    ) -> Graph:
        """Creates a graph, or finds one with the same settings, as `dimctl create` does."""
        if model not in _MODELS:
            raise ValueError(f"model is {model!r}; it must be 'ic' or 'lt'")
        if isinstance(weights, str) and weights not in _WEIGHTINGS:
            raise ValueError(
                f"weights is {weights!r}; it must be 'learned', 'wc', 'given' or a number"
            )
        settings = proto.GraphSettings(
            model=_MODELS[model],
            k=k,
            window=seconds_in(window),
            max_lag=seconds_in(max_lag),
            topics=words(topics),
            epsilon=epsilon,
            delta=delta,
            rng_seed=rng_seed,
            sizing=sizing and f"SIZING_{sizing.upper()}",
            samples=samples,
            paper_constant=paper_constant,
            learning=learning.to_proto() if learning else None,
        )
        if isinstance(weights, str):
            settings.weighting = _WEIGHTINGS[weights]
        elif isinstance(weights, FeatureModel):
            settings.feature_model.CopyFrom(weights.to_proto())
        else:
            settings.weighting = proto.WEIGHTING_CONSTANT
            settings.constant_weight = weights
        request = proto.CreateGraphRequest(graph=name, settings=settings)
        self._connection.call("CreateGraph", request, proto.CreateGraphResponse)
        return self.graph(name)

    def graph(self, name: str) -> Graph:
        """A graph that exists. This makes no call."""
        return Graph(self._connection, name)

    def graphs(self, *, stale: bool = False) -> list[proto.GraphStats]:
        request = proto.ListGraphsRequest(allow_stale=stale)
        return list(self._connection.call("ListGraphs", request, proto.ListGraphsResponse).graphs)

    def cluster(self) -> proto.GetClusterResponse:
        """The members, as the one that answers sees them. A single server gives no `name`."""
        request = proto.GetClusterRequest()
        return self._connection.call("GetCluster", request, proto.GetClusterResponse)

    def backup(self, folder: str) -> proto.CreateBackupResponse:
        """Has the server copy every graph to a folder on its machine."""
        request = proto.CreateBackupRequest(folder=folder, working_directory=os.getcwd())
        return self._connection.call("CreateBackup", request, proto.CreateBackupResponse)

    def purge(self) -> proto.PurgeDeletedResponse:
        """Makes the ids of deleted nodes and graphs leave the server's files."""
        request = proto.PurgeDeletedRequest()
        return self._connection.call("PurgeDeleted", request, proto.PurgeDeletedResponse)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
