"""What every node of a run is given before it starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from node_daemon.api import Parameters, Protocol


@dataclass(frozen=True)
class Setup:
    protocol: type[Protocol]
    params: Parameters
    needs: frozenset[str]
    seed: int
    topology: Mapping[int, Mapping[int, float]]  # empty, unless the protocol needs it
    link_feedback: bool

    @classmethod
    def of(
        cls,
        protocol: type[Protocol],
        params: dict[str, Any],
        seed: int,
        topology: dict[int, dict[int, float]],
        link_feedback: bool,
    ) -> "Setup":
        # Read-only, since nodes in one process share it.
        graph = {node: MappingProxyType(links) for node, links in topology.items()}
        values = protocol.Params(**params)
        needs = frozenset(protocol.needs_with(values))
        return cls(protocol, values, needs, seed, MappingProxyType(graph), link_feedback)
