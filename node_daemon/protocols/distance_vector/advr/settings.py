"""ADVR's parameters."""

from typing import Literal

from node_daemon.api import Fraction, Parameters, PerSecond, Seconds, param

MOST_GUESTS = 128  # agents that one node holds at a time
TURN_S = 30.0  # between resets of one packet's worth of flags, where there is no `flag_period`


class Settings(Parameters):
    agents_per_node: float = param(
        0.25, "at the start; the total is rounded up", at_least=0, at_most=MOST_GUESTS
    )
    population: Literal["adaptive", "fixed"] = param(
        "adaptive", "whether node pheromone ends and clones agents"
    )
    migration: Literal["pheromone", "random", "depth_first"] = param(
        "pheromone", "how an agent picks its next node"
    )
    edge_marks: Literal["one_end", "both_ends"] = param(
        "one_end", "whether edge pheromone also repels agents that would cross the other way"
    )
    packing: Literal["together", "apart"] = param(
        "together", "whether entries share a packet with their agent's code"
    )
    dwell: Seconds = param(0.25, "an agent's mean stay at a node", at_least=0)
    flag_period: Seconds | None = param(
        None, "between resets of all flags (delta T); if unset, 25 entries every 30 s", above=0
    )
    volatility: PerSecond = param(0.4, "the rate at which pheromone decays (lambda)", above=0)
    terminate_above: Fraction = param(0.95, "node pheromone that ends an idle agent (Psi)")
    clone_below: Fraction = param(0.5, "node pheromone that makes an agent clone (Omega)")
    patience: Seconds = param(5.0, "a node that sees no agent for this long makes one", above=0)
    auxiliary: bool = param(True, "send auxiliary agents when a link fails")
    hello_interval: Seconds = param(2.0, "a neighbour is gone after three in silence", above=0)
    failures: int = param(5, "unicasts failed in a row before it is gone", at_least=1)
    max_hops: int = param(64, "the longest route; ends counting to infinity", at_least=1)

    def __post_init__(self) -> None:
        if self.clone_below > self.terminate_above:
            raise ValueError("clone_below must not be above terminate_above")
