"""Equations 1 to 5, for any cost that adds up along a route. With hops, every link costs 1."""

from dataclasses import dataclass


@dataclass(slots=True)
class Q:
    """The value of an action or of a sub-action."""

    total: float
    link: float  # the part of the total that is this node's own broadcast
    battery: float = 1.0  # the lowest among the forwarders (10.1.2)


def initial_q(a: Q, b: Q, least_link: float) -> Q:
    """Equation 1, a sink at a time: two routes by one neighbour share two broadcasts.

    They are this node's and the neighbour's. A route that ends at the neighbour has no second.
    """
    # The inner loop of every decision, where calls to `min` would double the time.
    second = least_link if a.total > a.link and b.total > b.link else 0
    first, link = (a.link, b.link) if a.link < b.link else (b.link, a.link)
    battery = a.battery if a.battery < b.battery else b.battery
    return Q(a.total + b.total - first - second, link, battery)


def action_q(a: Q, b: Q) -> Q:
    """Equation 2, a sub-action at a time: one broadcast serves both, at the dearer link's cost."""
    return initial_q(a, b, 0)


def updated_q(old: Q, reward: Q, learning_rate: float) -> Q:
    """Equation 3, which is equation 4 at a learning rate of 1."""
    if learning_rate == 1:
        return reward
    total = old.total + learning_rate * (reward.total - old.total)
    return Q(max(total, reward.link), reward.link, reward.battery)


def reward(link: float, best_total: float, battery: float = 1.0) -> Q:
    """Equation 5. The neighbour sends its best value, and each hearer adds its own link."""
    return Q(link + best_total, link, battery)
