"""Metrics, factors and protocols as a paper would name them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from hopyard.lab.figures.style import plain


class Metric(NamedTuple):
    key: str
    title: str
    unit: str = ""
    scale: float = 1

    def label(self, *, difference: bool = False) -> str:
        unit = "points" if difference and self.unit == "%" else self.unit
        return f"{self.title} ({unit})" if unit else self.title


_METRICS = {
    "delivery_ratio": ("Delivery", "%", 100),
    "delay_mean_s": ("Mean delay", "ms", 1e3),
    "delay_p50_s": ("Median delay", "ms", 1e3),
    "delay_p99_s": ("99th percentile of delay", "ms", 1e3),
    "round_trip_mean_s": ("Mean round-trip time", "ms", 1e3),
    "goodput_bps": ("Goodput", "kbit/s", 1e-3),
    "application_bandwidth_bps": ("Application bandwidth", "kbit/s", 1e-3),
    "control_bytes": ("Control traffic", "kB", 1e-3),
    "energy_total_j": ("Energy used", "J", 1),
    "energy_left_mean_j": ("Mean energy left", "J", 1),
    "energy_left_std_j": ("Spread of energy left", "J", 1),
    "energy_left_std_at_first_death_j": ("Spread at the first empty battery", "J", 1),
    "first_death_s": ("First empty battery", "s", 1),
    "hops_mean": ("Mean path length", "hops", 1),
    "sent": ("Packets sent", "", 1),
    "delivered": ("Packets delivered", "", 1),
    "in_flight": ("Packets in flight at the end", "", 1),
    "transmissions_per_generated": ("Transmissions per packet", "", 1),
    "transmissions_per_received": ("Transmissions per delivery", "", 1),
    "wall_s": ("Wall time", "s", 1),
    "measures.discovered_s": ("Time until all routes are known", "s", 1),
    "measures.converged_s": ("Convergence time", "s", 1),
    "measures.optimal_share": ("Optimal routes", "%", 100),
    "measures.load_mean_bps": ("Mean routing load", "kbit/s", 1e-3),
    "measures.load_peak_bps": ("Peak routing load", "kbit/s", 1e-3),
    "measures.agents_mean": ("Mean number of agents", "", 1),
}
_GROUPS = {"drops": "Packets dropped: {}", "control_drops": "Control frames lost: {}"}
_GROUPS |= {"mac": "MAC {}", "counts": "{}", "measures": "{}"}
_STATISTICS = {"n": "Samples of", "mean": "Mean", "min": "Least", "max": "Greatest"}
_STATISTICS |= {"p50": "Median", "p99": "99th percentile of"}
_ENDINGS = {"s": "s", "ms": "ms", "j": "J", "m": "m", "bps": "bit/s", "bytes": "B", "dbm": "dBm"}

# By the last parts of a key: what it is called, where that is not its own name, and its bare unit.
_FACTORS = {
    "radio.loss": ("Link loss", ""),
    "radio.delay": ("Link delay", "s"),
    "radio.range": ("Radio range", "m"),
    "radio.mac": ("MAC", ""),
    "radio.queue": ("Queue length", "frames"),
    "count": ("Flows", ""),
    "rate": ("Packet rate", "packets/s"),
    "size": ("Packet size", "B"),
    "speed": ("Speed", "m/s"),
    "bandwidth": ("Bandwidth", "bit/s"),
}
_BARE_UNITS = dict.fromkeys(("duration", "pause", "delay", "jitter", "period", "awake"), "s")
_BARE_UNITS |= dict.fromkeys(("asleep", "interval", "timeout", "warmup"), "s")
_BARE_UNITS |= dict.fromkeys(("range", "spacing"), "m")

_PROTOCOLS = {
    name: name.upper() for name in ["aodv", "olsr", "dsdv", "dvr", "advr", "froms", "aco", "msteam"]
}
_PROTOCOLS |= {"qrouting": "Q-routing", "cqrouting": "CQ-routing", "ecqrouting": "eCQRouting"}
_PROTOCOLS |= {"udd": "uDD", "mdd": "mDD", "msteam-const": "MSTEAM-const", "flood": "Flooding"}
_PROTOCOLS |= {name: name.capitalize() for name in ("static", "termite", "hierarchical")}
_PROTOCOLS |= {"cost-agents": "Cost agents"}


def _sentence(words: str) -> str:
    return plain(words[:1].upper() + words[1:].replace("_", " "), 36)


def name_metric(key: str) -> Metric:
    """One of a user's own gets its unit from its ending, as in `wait_s`."""
    if key in _METRICS:
        return Metric(key, *_METRICS[key])
    group, _, name = key.partition(".")
    form, statistic = _GROUPS.get(group), name.rpartition(".")[2]
    if group == "records" and statistic in _STATISTICS:
        form, name = f"{_STATISTICS[statistic]} {{}}", name.rpartition(".")[0]
    stem, _, ending = (name if form else key).rpartition("_")
    unit = _ENDINGS.get(ending, "") if stem else ""
    words = stem if unit else name if form else key
    is_number = group == "records" and statistic == "n"
    return Metric(key, _sentence((form or "{}").format(words)), "" if is_number else unit)


def name_factor(key: str) -> tuple[str, str]:
    """Its title, and what a bare number of it means. A label of a study's own has no unit."""
    last = key.lower().rpartition(".")[2]
    if "." not in key and key not in ("duration", "warmup"):
        return _sentence(key), ""
    known = _FACTORS.get(key.lower())
    known = known or (_FACTORS.get(last) if re.match("traffic|mobility|radio", key) else None)
    return known or (_sentence(last), _BARE_UNITS.get(last.rpartition("_")[2], ""))


def name_protocols(labels: Iterable[object]) -> dict[object, str]:
    """`gpsr.py:Gpsr` is `Gpsr`, unless two would then be alike."""
    names = {}
    for label in labels:
        name, space, settings = re.sub(r"^[^:=]*\.py:", "", str(label)).partition(" ")
        names[label] = _PROTOCOLS.get(name, name) + space + settings
    alike = [*names.values()]
    return {label: name if alike.count(name) == 1 else str(label) for label, name in names.items()}
