"""The sections of the page for a sweep."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

from hopyard.lab.figures.labels import Metric, name_factor, name_metric, name_protocols
from hopyard.lab.figures.style import COLOURS, plain
from hopyard.lab.reports.page import Page, Plot, note, table, tag, tiles, warning
from hopyard.lab.reports.sweep_charts import Series, estimates_figure
from hopyard.lab.sweeps.results import Point, SweepResults, describe_point
from hopyard.lab.sweeps.statistics import Estimate
from hopyard.text import counted

_USUAL = ("delivery_ratio", "delay_mean_s", "round_trip_mean_s", "goodput_bps", "control_bytes")
_USUAL_OF_ENERGY = ("energy_total_j", "first_death_s")
_MOST_OWN = 6
_MOST_PLOTS = 24  # of means, and again of differences


def add_sweep(
    page: Page, sweep: SweepResults, name: str | None, chosen: Sequence[str] = ()
) -> None:
    """`name` tells it from whatever else is on the page. `chosen` replace the usual metrics."""

    def section(title: str) -> None:
        if name is None:
            page.section(title)
        else:
            page.add(tag("h3", title))

    if name is not None:
        page.section(f"Sweep {name}")
    _add_headline(page, sweep)
    metrics, prefix = _metrics(sweep, chosen), f"{name}-" if name else ""
    if metrics:
        section("Means")
        page.add(note("Means over seeds, with 95% confidence intervals (Student's t)."))
        _add_means(page, sweep, metrics)
        _show(page, _plots(sweep, metrics, prefix, paired=False))
    if metrics and (pairs := list(sweep.pairs())):
        section("Paired differences")
        text = "Each protocol minus an earlier one, seed by seed, so on the same networks."
        page.add(note(f"{text} A difference is bold if its 95% interval excludes zero."))
        _add_differences(page, sweep, metrics, pairs)
        _show(page, _plots(sweep, metrics, prefix, paired=True))
    if failed := [run for run in sweep.all_runs if run.status == "failed"]:
        section("Failed runs")
        rows = [(describe_point(run.point), run.seed, run.error, run.folder) for run in failed]
        page.add(table(("point", "seed", "error", "folder"), rows, "All are in runs.csv."))


def _add_headline(page: Page, sweep: SweepResults) -> None:
    statuses = [run.status for run in sweep.all_runs]
    total = counted(len(statuses), "run")
    if failed := statuses.count("failed"):
        text = " They are left out of every mean, which may bias it."
        page.add(warning(tag("b", f"{failed:,} of {total} failed."), text))
    if pending := statuses.count("pending"):
        text = " Give the same `hopyard sweep` command again to finish it."
        page.add(warning(tag("b", f"Unfinished: {pending:,} of {total} still to do."), text))
    counts = {"runs complete": statuses.count("complete"), "runs failed": failed}
    counts |= {"points": len(sweep.points), "seeds at each": len(sweep.seeds)}
    rows = [("scenario", sweep.name)]
    rows += [(factor, ", ".join(map(str, sweep.labels(factor)))) for factor in sweep.factors]
    clock = "the clocks named below" if sweep.has_real_clock else "the virtual clock"
    rows.append(("run with", f"Hopyard {sweep.version}, on {clock}"))
    page.add(tiles((what, f"{count:,}") for what, count in counts.items()), table((), rows))


def _metrics(sweep: SweepResults, chosen: Sequence[str]) -> list[Metric]:
    keys = chosen or (*_USUAL, *_USUAL_OF_ENERGY, *sweep.own_metrics[:_MOST_OWN])
    return [name_metric(key) for key in dict.fromkeys(keys) if key in sweep.metrics]


def _show(page: Page, plots: Iterator[Plot]) -> None:
    page.show(islice(plots, _MOST_PLOTS))
    if next(plots, None):
        page.add(note(f"Only the first {_MOST_PLOTS} figures are drawn."))


def _plots(
    sweep: SweepResults, metrics: Sequence[Metric], prefix: str, *, paired: bool
) -> Iterator[Plot]:
    """Differences are drawn from the first protocol only."""
    varied = [factor for factor in sweep.factors[1:] if len(sweep.labels(factor)) > 1]
    first = sweep.points[0]["protocol"]
    called = name_protocols(sweep.labels("protocol"))
    baselines = [point for point in sweep.points if point["protocol"] == first]
    for metric in metrics:
        for factor in varied or ["protocol"]:
            labels = sweep.labels(factor)
            if paired and factor == "protocol":
                labels = labels[1:]
            for fixed, lines in _panels(sweep, factor, varied):
                series = []
                for look, line in enumerate(lines):
                    estimates: list[Estimate | None] = []
                    for label in labels:
                        where = fixed | line | {factor: label}
                        point = _find(sweep.points, where)
                        baseline = _find(baselines, where | {"protocol": first})
                        if point and not paired:
                            estimates.append(sweep.mean(point, metric.key))
                        elif point and baseline and point["protocol"] != first:
                            estimates.append(sweep.difference(point, baseline, metric.key))
                        else:
                            estimates.append(None)
                    if any(each and each.n for each in estimates):
                        minus = f" \N{MINUS SIGN} {plain(called[first], 20)}" if paired else ""
                        text = plain(_describe(line, called)) or ("each" if paired else "")
                        series.append(Series(text + minus, look, estimates))
                if series:
                    what = (
                        f"{metric.title}, minus that of {called[first]},"
                        if paired
                        else metric.title
                    )
                    at = f", at {_describe(fixed, called)}" if fixed else ""
                    held = (f"{key.removeprefix('protocol.')}-{x}" for key, x in fixed.items())
                    kind = "difference" if paired else "by"
                    yield Plot(
                        f"{prefix}{metric.key}-{kind}-{factor}-{'-'.join(held)}",
                        f"{what} against {_lower(name_factor(factor)[0])}{at}.",
                        estimates_figure(factor, labels, series, metric, paired),
                    )


def _panels(
    sweep: SweepResults, factor: str, varied: Sequence[str]
) -> list[tuple[Point, list[Point]]]:
    """For each figure, the settings that it holds fixed and those of each of its lines."""
    if factor == "protocol":
        return [({}, [{}])]
    others = [name for name in varied if name != factor]
    lines = _distinct(sweep.points, ["protocol", *others])
    if len(lines) <= 4 or (len(sweep.labels("protocol")) == 1 and len(lines) <= len(COLOURS)):
        return [({}, lines)]
    settings = _distinct(sweep.points, others)
    fullest = max(map(len, settings))
    protocols = _distinct(sweep.points, ["protocol"])
    return [(fixed, protocols) for fixed in settings if len(fixed) == fullest]


def _distinct(points: Sequence[Point], factors: Sequence[str]) -> list[Point]:
    keys = (tuple((f, point[f]) for f in factors if point[f] is not None) for point in points)
    return [dict(key) for key in dict.fromkeys(keys)]


def _find(points: Sequence[Point], where: Point) -> Point | None:
    """A protocol that lacks a parameter stands at every value of it."""
    return next((p for p in points if all(p[f] in (x, None) for f, x in where.items())), None)


def _describe(settings: Point, called: dict[object, str]) -> str:
    return ", ".join(
        called[x] if key == "protocol" else f"{_lower(name_factor(key)[0])} {x}"
        for key, x in settings.items()
    )


def _lower(title: str) -> str:
    return title if title.isupper() else title[:1].lower() + title[1:]


def _add_means(page: Page, sweep: SweepResults, metrics: Sequence[Metric]) -> None:
    rows = []
    for point in sweep.points:
        runs = sum(run.status == "complete" for run in sweep.runs_at(point))
        cells = (_interval(sweep.mean(point, m.key), m.scale, runs) for m in metrics)
        fidelity = [sweep.fidelity(point)] * sweep.has_real_clock
        rows.append((*("-" if x is None else x for x in point.values()), runs, *cells, *fidelity))
    header = [*sweep.factors, "runs", *(metric.label() for metric in metrics)]
    header += ["Fidelity"] * sweep.has_real_clock
    page.add(table(header, rows, "All are in means.csv."))


def _add_differences(
    page: Page, sweep: SweepResults, metrics: Sequence[Metric], pairs: list[tuple[Point, Point]]
) -> None:
    rows = []
    for point, baseline in pairs:
        estimates = [sweep.difference(point, baseline, metric.key) for metric in metrics]
        runs = max(estimate.n for estimate in estimates)
        settings = (baseline[f] if point[f] is None else point[f] for f in sweep.factors[1:])
        cells = (
            tag("b" if each.excludes_zero else "span", _interval(each, metric.scale, runs, "+"))
            for each, metric in zip(estimates, metrics, strict=True)
        )
        pair = f"{point['protocol']} \N{MINUS SIGN} {baseline['protocol']}"
        rows.append((pair, *("-" if x is None else x for x in settings), runs, *cells))
    labels = (metric.label(difference=True) for metric in metrics)
    header = ("protocols", *sweep.factors[1:], "pairs", *labels)
    page.add(table(header, rows, "All are in differences.csv."))


def _interval(estimate: Estimate, scale: float, runs: int, sign: str = "") -> str:
    """To two digits of the interval, and with the count if some runs had no such figure."""
    if estimate.mean is None:
        return "-"
    mean, half = estimate.mean * scale, (estimate.half_width or 0) * scale
    finest = max(half, abs(mean) / 100)
    digits = min(6, max(0, 1 - math.floor(math.log10(finest)))) if finest else 0
    text = f"{mean:{sign},.{digits}f}"
    if estimate.half_width is not None:
        text += f" ± {half:,.{digits}f}"
    return text if estimate.n == runs else f"{text} (of {estimate.n})"
