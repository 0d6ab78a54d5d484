"""The three migration strategies of 3.1."""

from collections.abc import Collection, Mapping, Sequence
from random import Random

from node_daemon.protocols.distance_vector.advr.messages import Agent

HISTORY = 50  # nodes remembered as visited, and as the way back: all that one packet holds


def weakest_edge(deposited_at: Mapping[int, float], rng: Random) -> int:
    """Figure 2. All edges decay alike, so the weakest is the oldest, which cannot underflow."""
    oldest = min(deposited_at.values())
    return rng.choice([node for node, time in deposited_at.items() if time == oldest])


def any_edge(neighbours: Collection[int], rng: Random) -> int:
    return rng.choice(list(neighbours))


def depth_first(agent: Agent, here: int, neighbours: Collection[int], rng: Random) -> int:
    """On to an unvisited node, or else back. With no way back, a new search starts from here."""
    fresh = [node for node in neighbours if node not in agent.visited]
    if not fresh:
        if agent.path and agent.path[-1] in neighbours:
            return agent.path.pop()
        agent.visited, agent.path, fresh = [here], [], list(neighbours)
    agent.path = [*agent.path, here][-HISTORY:]
    return rng.choice(fresh)


def share_history(agents: Sequence[Agent], here: int) -> None:
    """The agents at one node pool what they have visited."""
    pooled = dict.fromkeys(node for agent in agents for node in agent.visited if node != here)
    for agent in agents:
        agent.visited = [*pooled, here][-HISTORY:]
