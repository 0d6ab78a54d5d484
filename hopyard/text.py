"""Numbers and users' text as people read them, in a terminal or on a page."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from emulator.errors import one_line
from emulator.names import some


def printable(text: object) -> str:
    """Users' text, without the control characters that could drive a terminal."""
    return "\n".join(map(one_line, str(text).split("\n")))


def failure_line(failure: Mapping[str, Any]) -> str:
    """One of a summary's `failures`, without its traceback."""
    who = "the run failed" if failure["node"] is None else f"node {failure['node']} crashed"
    return f"{who} at {failure['time_s']:g}s: {failure['reason']}"


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def seconds(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.2f} s" if value >= 1 else f"{value * 1e3:.2f} ms"


def scaled(value: float, unit: str) -> str:
    for prefix, factor in (("G", 1e9), ("M", 1e6), ("k", 1e3)):
        if value >= factor:
            return f"{value / factor:.1f} {prefix}{unit}"
    return f"{value:.0f} {unit}"


def share(part: int, whole: int) -> str:
    return f"{part / whole:.1%}" if whole else "-"


def by_reason(counts: Mapping[str, int]) -> str:
    ranked = sorted(counts.items(), key=lambda item: -item[1])
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in ranked)
    return f"{sum(counts.values()):,}" + (f" ({reasons})" if counts else "")


def round_of(nodes: Sequence[object]) -> str:
    return " -> ".join(map(str, [*nodes, nodes[0]]))


def later_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The warm-up, a loop, round trips and the protocols' own measures, where there are any."""
    rows = []
    if warmup_s := summary.get("warmup_s"):
        rows.append(("warm-up", f"the first {warmup_s:g}s are left out"))
    if loop := summary.get("loop"):
        went = f"{counted(loop['packets'], 'packet')} went round {round_of(loop['nodes'])}"
        rows.append(("loop", f"{went}; `hopyard trace` shows one: {loop['example']}"))
    if "round_trip_mean_s" in summary:
        rows.append(("round trip", f"mean {seconds(summary['round_trip_mean_s'])}"))
    if counts := summary.get("counts"):
        rows.append(("counts", ", ".join(f"{n:,.15g} {name}" for name, n in counts.items())))
    for name, found in summary.get("records", {}).items():
        text = "mean {mean:,.4g}, median {p50:,.4g}, from {min:,.4g} to {max:,.4g}, of {n:,} values"
        rows.append((f"record {name}", text.format(**found)))
    return rows


def slower_advice(speed: float | None) -> str:
    """For a run that its host did not keep up with."""
    if speed is None:
        return "Programs cannot be slowed, so try less traffic, fewer nodes or a cluster."
    return (
        "Run it with --clock virtual --speed 1: the same processes, and the exact result. "
        f"If it must be the real clock, try --speed {speed:g}."
    )


PROGRAM_COLUMNS = ("program", "on", "ended", "output")


def program_rows(programs: Iterable[Mapping[str, Any]]) -> list[tuple[str, ...]]:
    """One for all the nodes on which a program ended alike. Those that failed come first."""
    alike: dict[tuple[str, int | None], list[Mapping[str, Any]]] = {}
    for program in programs:
        alike.setdefault((program["name"], program["exit_code"]), []).append(program)
    return [
        (
            name,
            some([each["node"] for each in group]),
            "not yet" if code is None else f"status {code}",
            (group[0]["stdout"] or "-") + ", ..." * bool(group[1:] and group[0]["stdout"]),
        )
        for (name, code), group in sorted(alike.items(), key=lambda item: not item[0][1])
    ]
