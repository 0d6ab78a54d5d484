"""OLSR, DSDV and AODV among 50 moving nodes, beside the same experiment in ns-3 and ns-2.

`reference.csv` holds this project's own runs of ns-3.37 and ns-2.35, a row for each seed, on the
movement files and flows in this folder. Its figures are from no paper.
"""

import csv
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from hopyard.study import Claim, Data, Study, Sweep, ordering, plot_means, ratio, value, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HERE = Path(__file__).parent
PROTOCOLS = ("olsr", "dsdv", "aodv")
SPEEDS = (1, 5, 20)
NS3, NS2 = "ns-3.37", "ns-2.35"
BOTH = f"{NS2}, {NS3}"
DELIVERY, DELAY, HOPS, CONTROL = "delivery_ratio", "delay_mean_s", "hops_mean", "control_frames"


def sweeps(full: bool) -> dict[str, Sweep]:
    scenario = {
        "duration": "120s",
        "radio": {"mac": "wifi", "range": "250m", "bandwidth": "2Mbps", "queue": 50},
        "traffic": [{"file": str(HERE / "flows.csv")}],
    }
    traces = {
        speed: {"mobility": {"kind": "trace", "file": str(HERE / f"max{speed}.movements")}}
        for speed in SPEEDS
    }
    seeds = range(1, 31 if full else 11)
    return {"mobility": Sweep(scenario, PROTOCOLS, {"max_speed": traces}, seeds)}


@cache
def _reference_rows() -> list[dict[str, str]]:
    return list(csv.DictReader((HERE / "reference.csv").read_text(encoding="utf-8").splitlines()))


def reference(tool: str, metric: str, protocol: str, speed: int) -> float:
    """The mean over the simulator's seeds."""
    return fmean(
        float(row[metric])
        for row in _reference_rows()
        if (row["tool"], row["protocol"], int(row["max_speed"])) == (tool, protocol, speed)
    )


def claims(data: Data) -> Iterator[Claim]:
    def ours(metric: str, protocol: str, speed: int) -> dict[int, float]:
        return data["mobility"].values(metric, protocol=protocol, max_speed=speed)

    def as_in(tool: str, what: str, metric: str, protocol: str, speed: int, unit: str) -> Claim:
        text = f"{protocol.upper()} {what}, {speed} m/s"
        theirs = reference(tool, metric, protocol, speed)
        return value(text, theirs, ours(metric, protocol, speed), unit=unit, source=tool)

    def growth(tool: str, what: str, metric: str, protocol: str) -> Claim:
        text = f"{protocol.upper()} {what}, 20 over 1 m/s"
        theirs = reference(tool, metric, protocol, 20) / reference(tool, metric, protocol, 1)
        return ratio(
            text, theirs, ours(metric, protocol, 20), ours(metric, protocol, 1), source=tool
        )

    def order(tool: str, what: str, metric: str, unit: str, *protocols: str) -> Claim:
        ranked = sorted(protocols, key=lambda name: -reference(tool, metric, name, 20))
        figures = {name.upper(): ours(metric, name, 20) for name in ranked}
        return ordering(f"Order of {what}, 20 m/s", figures, unit=unit, source=tool)

    for speed in SPEEDS:
        yield as_in(NS3, "delivery", DELIVERY, "olsr", speed, "%")  # ns-2 has no OLSR
    for speed in SPEEDS:  # the two simulators' DSDVs are far apart
        low, high = (reference(tool, DELIVERY, "dsdv", speed) for tool in (NS2, NS3))
        text, figures = f"DSDV delivery, {speed} m/s", ours(DELIVERY, "dsdv", speed)
        yield within(text, (low, high), figures, unit="%", source=BOTH)
    for speed in SPEEDS:  # ns-3's AODV can keep a dead route for good, so is no target
        yield as_in(NS2, "delivery", DELIVERY, "aodv", speed, "%")
    yield as_in(NS3, "control packets", CONTROL, "olsr", 5, "")
    yield as_in(NS3, "hops", HOPS, "olsr", 5, "")
    yield growth(NS3, "delivery", DELIVERY, "olsr")
    yield growth(NS2, "control packets", CONTROL, "aodv")
    yield order(NS3, "delivery", DELIVERY, "%", *PROTOCOLS)
    yield order(NS3, "delay", DELAY, "ms", "aodv", "olsr")


def plots(data: Data) -> dict[str, "Figure"]:
    measures = {
        "delivery": (DELIVERY, "Delivered (%)", 100),
        "delay": (DELAY, "Mean delay (ms)", 1e3),
        "overhead": (CONTROL, "Control packets (thousands)", 1e-3),
    }
    x_label = "Greatest speed (m/s)"
    return {
        name: plot_means(
            data["mobility"], metric, "max_speed", x_label=x_label, y_label=y_label, scale=scale
        )
        for name, (metric, y_label, scale) in measures.items()
    }


STUDY = Study(
    title="OLSR, DSDV and AODV under mobility, beside ns-3 and ns-2",
    source=f"this project's runs of {NS3} and {NS2} on the same movements and flows; no paper's.",
    sweeps=sweeps,
    claims=claims,
    plots=plots,
)
