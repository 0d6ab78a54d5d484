"""What every node of a run is given before it starts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

from node_daemon.api import Parameters, Protocol

# A protocol's name, its parameters, and its nodes. The first of a run's is for all the others.
Part = tuple[str, dict[str, Any], Sequence[int]]


@dataclass(frozen=True)
class Setup:
    protocol: type[Protocol]
    params: Parameters
    needs: frozenset[str]
    seed: int
    topology: Mapping[int, Mapping[int, float]]  # empty, unless the protocol needs it
    link_feedback: bool
    exceptions: Mapping[int, "Setup"]  # by node

    @classmethod
    def of(
        cls,
        find: Callable[[str], type[Protocol]],
        parts: Sequence[Part],
        seed: int,
        topology: dict[int, dict[int, float]],
        link_feedback: bool,
    ) -> "Setup":
        # Read-only, since nodes in one process share it.
        graph = MappingProxyType({n: MappingProxyType(links) for n, links in topology.items()})
        setups = []
        for name, params, _ in parts:
            protocol = find(name)
            values = protocol.Params(**params)
            needs = frozenset(protocol.needs_with(values))
            setups.append(cls(protocol, values, needs, seed, graph, link_feedback, {}))
        by_node = {n: each for each, part in zip(setups, parts, strict=True) for n in part[2]}
        return replace(setups[0], exceptions=by_node)
