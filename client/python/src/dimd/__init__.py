"""The client of dimd: stream a social graph in, and ask whom to seed.

Replies are the messages of the gRPC API, which are in `dimd.proto`.
"""

from dimd import influence_pb2 as proto
from dimd._connection import Error
from dimd._updates import advance_time, delete_edge, delete_node, put_action, put_edge, put_node
from dimd._warnings import AnswerWarning
from dimd.campaign import Campaign
from dimd.client import Client
from dimd.graph import Graph
from dimd.learning import Learning
from dimd.questions import Audience, People, Scenario
from dimd.survey import Survey, UnreachableError
from dimd.uncertainty import FeatureModel
from dimd.writer import Writer

__all__ = [
    "AnswerWarning",
    "Audience",
    "Campaign",
    "Client",
    "Error",
    "FeatureModel",
    "Graph",
    "Learning",
    "People",
    "Scenario",
    "Survey",
    "UnreachableError",
    "Writer",
    "advance_time",
    "delete_edge",
    "delete_node",
    "proto",
    "put_action",
    "put_edge",
    "put_node",
]
