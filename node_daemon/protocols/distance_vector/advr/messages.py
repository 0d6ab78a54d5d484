"""Agents, and how they cross a link.

    [HELLO, addresses heard]
    [SEGMENT, entries]                            entries that travel without their agent's code
    [AGENT, entries, id, role, visited, path]     follows its segments

An entry is `[dst, cost, hops, next hop]`, or `[dst]` for no route.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from node_daemon.protocols.distance_vector.dvr import (
    ENTRIES_PER_PACKET,
    ENTRY_BYTES,
    HEADER_BYTES,
    PACKET_BYTES,
)

HELLO, SEGMENT, AGENT = range(3)
REGULAR, REPLACEMENT, AUXILIARY = range(3)  # an agent's roles

CODE_BYTES = 100  # 4.2.1
ADDRESS_BYTES = 4

Offer = tuple[Any, ...]  # an entry, as it travels


@dataclass(slots=True, eq=False)
class Agent:
    id: int
    role: int
    # Its history, which only depth-first migration keeps. Both have the oldest node first.
    visited: list[int] = field(default_factory=list)
    path: list[int] = field(default_factory=list)


def packets(
    agent: Agent, entries: Sequence[Offer], *, apart: bool
) -> Iterator[tuple[tuple[Any, ...], int]]:
    """Each message of one migration, with its size by 4.1. None is above 512 bytes.

    Section 4.1 has packets of "agent code" and of "agent data". `apart` never mixes the two.
    """
    bare = HEADER_BYTES + CODE_BYTES + ADDRESS_BYTES * (len(agent.visited) + len(agent.path))
    room = 0 if apart else (PACKET_BYTES - bare) // ENTRY_BYTES
    while len(entries) > room:
        part, entries = entries[:ENTRIES_PER_PACKET], entries[ENTRIES_PER_PACKET:]
        yield (SEGMENT, part), HEADER_BYTES + ENTRY_BYTES * len(part)
    message = (AGENT, entries, agent.id, agent.role, agent.visited, agent.path)
    yield message, bare + ENTRY_BYTES * len(entries)


def agent_in(message: Any) -> Agent:
    _, _, id, role, visited, path = message
    return Agent(id, role, list(visited), list(path))
