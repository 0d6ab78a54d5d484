"""The network at one moment, in the users' names. `check` and the HTTP API both show it."""

from typing_extensions import TypedDict

from emulator.medium.medium import Medium
from emulator.names import Names, NodeId
from emulator.units import to_s


class LinkView(TypedDict):
    link: list[NodeId]
    one_way: bool
    loss: float
    delay_s: float
    jitter_s: float
    bandwidth_bps: float
    cost: float
    rssi_dbm: float | None


def position_of(medium: Medium, node: int, time_ns: int) -> list[float] | None:
    point = medium.network.position(node, time_ns)
    return list(point) if point else None


def current_links(medium: Medium, names: Names, time_ns: int) -> list[LinkView]:
    """Links between running nodes: one entry if both directions are alike, or else one each."""
    network = medium.network
    running = [not station.down for station in medium.stations]
    links = {}
    for a in filter(running.__getitem__, range(network.size)):
        reached = [b for b in network.reach(a, time_ns) if running[b]]
        for b, rssi in zip(reached, medium.air.mean_rssi(a, reached, time_ns), strict=True):
            links[a, b] = network.link(a, b), rssi
    return [
        {
            "link": [names[a], names[b]],
            "one_way": (link, rssi) != links.get((b, a)),
            "loss": link.loss,
            "delay_s": to_s(link.delay_ns),
            "jitter_s": to_s(link.jitter_ns),
            "bandwidth_bps": link.bandwidth_bps,
            "cost": link.cost,
            "rssi_dbm": rssi,
        }
        for (a, b), (link, rssi) in links.items()
        if a < b or (link, rssi) != links.get((b, a))
    ]
