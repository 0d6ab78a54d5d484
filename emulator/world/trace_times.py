"""Which of a trace's times is the run's 0, and when each of its nodes exists."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from emulator.errors import KeyPath, bad_key
from emulator.files.traces.movements import Movements
from emulator.moments import FIRST_DATE_S, parse_moment, show_moment
from emulator.names import NodeId, some
from emulator.scenario.mobility import Trace
from emulator.world.context import Context

Span = tuple[float, float]

_PARTS_OF_A_SECOND = {1e9: "nanoseconds", 1e6: "microseconds", 1e3: "milliseconds"}
_LONGEST_LIKELY_PAUSE_S = 900  # before a movement script's first order


@dataclass(frozen=True)
class Clock:
    zero_s: float = 0.0
    dated: bool = False
    per_s: float = 1.0  # of the file's units

    def shift(self, time: float) -> float:
        """A date has no digits to spare below a microsecond."""
        return round(time / self.per_s - self.zero_s, 6) if self.zero_s else time

    def describe(self) -> str:
        unit = _PARTS_OF_A_SECOND.get(self.per_s, "dates" if self.dated else "seconds")
        return f"{unit} from {show_moment(self.zero_s)}" if self.zero_s else unit


def _per_second(time: float) -> float:
    return next((parts for parts in _PARTS_OF_A_SECOND if time >= FIRST_DATE_S * parts), 1.0)


def set_clocks(
    traces: dict[KeyPath, Movements], starts: dict[KeyPath, str], context: Context
) -> dict[KeyPath, Clock]:
    """Without a `start`, dates count from the earliest in any file, and other times from 0."""
    firsts = {}
    for path, trace in traces.items():
        spans = [(times[0], times[-1]) for _, times in trace.records()] or [(0, 0)]
        first, last = min(first for first, _ in spans), max(last for _, last in spans)
        if first < FIRST_DATE_S <= last:
            seen = f"its times run from {first:g} to {last:g}"
            raise bad_key((*path, "file"), f"{seen}; give dates for all, or seconds for all")
        firsts[path] = first
    dated = {path: t / _per_second(t) for path, t in firsts.items() if t >= FIRST_DATE_S}
    earliest_s, clocks = min(dated.values(), default=0.0), {}
    for path, first in firsts.items():
        zero_s, per_s = earliest_s * (path in dated), _per_second(first)
        if path in starts:
            zero_s = parse_moment(starts[path])[0]
            zero_s /= _per_second(zero_s)
            if (zero_s >= FIRST_DATE_S) != (path in dated):
                kind, like = "are" if path in dated else "are not", show_moment(first / per_s)
                raise bad_key(
                    (*path, "start"), f"the file's times {kind} dates; write one as {like}"
                )
        if per_s > 1:
            unit = _PARTS_OF_A_SECOND[per_s]
            context.warn((*path, "file"), f"these times are taken for {unit} since 1970")
        clocks[path] = Clock(zero_s, path in dated, per_s)
    zeros = {clocks[path].zero_s: path for path in dated if path[0] == "mobility"}
    if len(zeros) > 1 and (unset := [path for path in zeros.values() if path not in starts]):
        seen = f"this counts from {show_moment(earliest_s)}, and another trace from its `start`"
        context.warn((*unset[0], "file"), f"{seen}; to keep them in step, give both the same")
    return clocks


def presence(
    trace: Movements, spec: Trace, clock: Clock, duration_s: float, path: KeyPath, context: Context
) -> dict[NodeId, Span]:
    """The first and last record of each node that is down outside them."""
    spans = {node: (clock.shift(t[0]), clock.shift(t[-1])) for node, t in trace.records()}
    if not spans:
        return {}
    down = spec.absent == "down" or (spec.absent is None and trace.logged)
    active = [span for node, span in spans.items() if down or trace.paths[node].moves()]
    first_s = min((first for first, _ in active), default=0.0)
    if first_s >= duration_s and (trace.orders is None or first_s > _LONGEST_LIKELY_PAUSE_S):
        at = show_moment(first_s + clock.zero_s)
        seen = f"nothing moves before {at}, which is after the end of the run"
        context.warn((*path, "file"), f"{seen}; to begin there, write `start: {at}`")
    if spec.start and max(last for _, last in spans.values()) < 0:
        context.warn((*path, "start"), "this is after the file's last record")
    if spec.absent is None and not down and (partial := _come_and_go(trace, clock, duration_s)):
        seen = f"records cover only part of the run for {some(partial)}"
        choice = "write `absent: down` if they are gone outside it, or `absent: stay` if they wait"
        context.warn((*path, "file"), f"{seen}, and radios stay on; {choice}")
    if spec.absent == "down" and (once := [n for n, (a, b) in spans.items() if a == b]):
        context.warn((*path, "absent"), f"up for only an instant, with one record: {some(once)}")
    return spans if down else {}


def _come_and_go(trace: Movements, clock: Clock, duration_s: float) -> list[NodeId]:
    """Nodes whose records look like a log that begins late or ends early, and not like a plan."""

    def is_regular(times: Sequence[float]) -> bool:
        step = times[1] - times[0]
        return len(times) > 2 and all(abs(b - a - step) < step / 100 for a, b in pairwise(times))

    records = {node: times for node, times in trace.records() if len(times) > 1}
    first = min((times[0] for times in records.values()), default=0.0)
    last = max((times[-1] for times in records.values()), default=0.0)
    found = []
    for node, times in records.items():
        is_log = clock.dated or is_regular(times)
        slack = 1.5 * (times[-1] - times[0]) / (len(times) - 1) if is_log else 0
        late = times[0] > first + slack and clock.shift(times[0]) > 0
        early = times[-1] < last - slack and clock.shift(times[-1]) < duration_s
        if (is_log and (late or early)) or (late and trace.orders is None):
            found.append(node)
    return found
