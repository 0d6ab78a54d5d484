"""Figures over a whole run: delays, drops, recovery times and energy. Runs are by their labels."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from controller.results.saved import SavedRun
from emulator.radio.energy import STATES
from hopyard.lab.figures.labels import name_metric
from hopyard.lab.figures.style import (
    COLUMN_IN,
    add_legend,
    bar_style,
    log_ticks,
    new_figure,
    plain,
    series_style,
)
from hopyard.lab.reports.page import Plot
from hopyard.lab.reports.recovery import Recovery
from hopyard.lab.sweeps.results import numbers_in

Bar = tuple[float, str]  # its length, and the text at its end

_MOST_BARS = 12
_QUANTILES = np.unique(np.concatenate([np.linspace(0, 1, 401), 1 - np.logspace(-5, -2, 20)]))


def delay_plot(runs: Mapping[str, SavedRun]) -> Plot | None:
    figure, axes = new_figure()
    for index, (label, run) in enumerate(runs.items()):
        counted = run.packets.delivered & (run.packets.sent_s >= run.summary.get("warmup_s", 0))
        delays_s = (run.packets.ended_s - run.packets.sent_s)[counted]
        if delays_s.size:
            delays_ms = np.quantile(delays_s, _QUANTILES, method="inverted_cdf") * 1e3
            style = series_style(index, markers=False)
            axes.step(delays_ms, 100 * _QUANTILES, where="post", label=label, **style)
    if not axes.lines:
        return None
    least_ms, most_ms = axes.dataLim.intervalx
    if most_ms > 30 * least_ms > 0:
        axes.set_xscale("log")
        log_ticks(axes.xaxis)
    else:
        axes.set_xlim(0, 1.05 * most_ms or 1)
    axes.set(xlabel="Delay (ms)", ylabel="Share of deliveries (%)", ylim=(0, 102))
    if len(runs) > 1:
        add_legend(figure)
    return Plot("delay-distribution", "The share of deliveries that took at most a delay.", figure)


def drops_plot(runs: Mapping[str, SavedRun]) -> Plot | None:
    totals = sum((Counter(run.summary["drops"]) for run in runs.values()), Counter[str]())
    if not totals:
        return None
    reasons = [reason for reason, _ in totals.most_common()]
    groups = {reason: [reason] for reason in reasons[:_MOST_BARS]}
    if rest := reasons[_MOST_BARS:]:
        groups[f"{len(rest)} other reasons"] = rest
    bars = {}
    for label, run in runs.items():
        drops, sent = run.summary["drops"], run.summary["sent"] or 1
        counts = (sum(drops.get(reason, 0) for reason in group) for group in groups.values())
        bars[label] = [(100 * count / sent, f"{count:,}") for count in counts]
    figure = _bars(list(groups), bars, "Share of packets sent (%)")
    return Plot("drops", "Drops by reason, with the number of packets beside each bar.", figure)


def metric_plots(runs: Mapping[str, SavedRun], keys: Sequence[str]) -> list[Plot]:
    """A bar for each run that has the figure."""
    figures = {label: dict(numbers_in(run.summary)) for label, run in runs.items()}
    plots = []
    for metric in map(name_metric, keys):
        values = {k: v[metric.key] * metric.scale for k, v in figures.items() if metric.key in v}
        if values:
            bars = {"": [(value, f"{value:,.4g}") for value in values.values()]}
            figure = _bars(list(values), bars, metric.label())
            plots.append(Plot(metric.key, f"{metric.title}.", figure))
    return plots


def recovery_plot(recoveries: Mapping[str, Sequence[Recovery]]) -> Plot | None:
    """Only the faults that affected some run."""
    affecting = (each for found in recoveries.values() for each in found if each.affected)
    keys = sorted({(each.fault.at_s, each.fault.text) for each in affecting})
    if not keys:
        return None
    bars = {}
    for label, found in recoveries.items():
        by_key = {(each.fault.at_s, each.fault.text): each for each in found}
        bars[label] = [_recovery_bar(by_key.get(key)) for key in keys[:_MOST_BARS]]
    names = [f"{text} at {at_s:.4g} s" for at_s, text in keys[:_MOST_BARS]]
    which = f"the first {_MOST_BARS} faults" if keys[_MOST_BARS:] else "each fault"
    caption = f"Recovery time after {which} that affected a flow."
    return Plot("recovery", caption, _bars(names, bars, "Recovery time (s)"))


def _recovery_bar(recovery: Recovery | None) -> Bar:
    if recovery is None:
        return 0, "not in this run"
    if recovery.time_s is None:
        return 0, recovery.verdict.replace("_", " ")
    return recovery.time_s, f"{recovery.time_s:.2f}"


def _bars(names: Sequence[str], bars: Mapping[str, Sequence[Bar]], label: str) -> Figure:
    figure, axes = new_figure(COLUMN_IN, 0.6 + len(names) * (0.1 + 0.13 * len(bars)))
    thickness = 0.75 / len(bars)
    for index, (series, values) in enumerate(bars.items()):
        lengths, texts = zip(*values, strict=True)
        places = np.arange(len(names)) + (index - (len(bars) - 1) / 2) * thickness
        drawn = axes.barh(places, lengths, thickness, label=series, **bar_style(index))
        axes.bar_label(drawn, texts, padding=2, fontsize=7)
    ends = [0, *(1.2 * length for values in bars.values() for length, _ in values)]
    axes.set(xlabel=label, xlim=(min(ends), max(ends) or float(not min(ends))))
    _name_rows(axes, [plain(name, 30) for name in names])
    if len(bars) > 1:
        add_legend(figure)
    return figure


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.45, -0.55)
    axes.grid(False, axis="y")


def energy_plots(runs: Mapping[str, SavedRun]) -> list[Plot]:
    figure, axes = new_figure()
    bars = {}
    for index, (label, run) in enumerate(runs.items()):
        if run.energy:
            used_j = np.sort(run.energy["energy_j"])[::-1]
            style = series_style(index, markers=len(used_j) <= 30)
            axes.plot(np.arange(1, len(used_j) + 1), used_j, label=label, **style)
            settings = run.world.scenario.energy
            by_state_j = (run.energy[f"{s}_s"].sum() * getattr(settings, s) for s in STATES)
            bars[label] = [(joules, f"{joules:,.4g}") for joules in by_state_j]
    if not bars:
        return []
    axes.set(xlabel="Nodes, from the most used to the least", ylabel="Energy used (J)")
    axes.set_ylim(0, 1.06 * axes.dataLim.y1 or 1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if len(runs) > 1:
        add_legend(figure)
    by_state = _bars(STATES, bars, "Energy used by all nodes (J)")
    return [
        Plot("energy-by-node", "How evenly the nodes share the work.", figure),
        Plot("energy-by-state", "Energy by the radio's state.", by_state),
    ]
