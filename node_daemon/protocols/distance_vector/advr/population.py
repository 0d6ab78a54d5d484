"""Pheromone, and the control of the population by it (3.2)."""

import math
from enum import Enum


class Fate(Enum):
    TERMINATE = "terminate"
    GO_ON = "go on"
    CLONE = "clone"


def pheromone(volatility: float, age_s: float) -> float:
    """Section 3.2: exp(-lambda (t2 - t1))."""
    return math.exp(-volatility * age_s)


def fate(level: float, updated: bool, terminate_above: float, clone_below: float) -> Fate:
    """Section 3.2: terminate above Psi if no route was updated, and clone below Omega."""
    if level > terminate_above and not updated:
        return Fate.TERMINATE
    return Fate.CLONE if level < clone_below else Fate.GO_ON


def starting_agents(address: int, per_node: float) -> int:
    """This node's share. No node knows n, yet n nodes start n * per_node agents, rounded up."""

    def among(nodes: int) -> int:
        return math.ceil(round(nodes * per_node, 9))

    return among(address + 1) - among(address)
