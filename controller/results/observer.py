"""What watches a run: each measure, the recorder and the capture."""

from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from controller.experiment.loading import Experiment
from controller.experiment.options import Options
from controller.results.ledger import Fate, Ledger
from controller.results.tally import Tally
from emulator.agenda import SAMPLE
from emulator.medium.medium import Medium
from emulator.radio.station import Frame
from emulator.world.flows import Flow

Keys = Mapping[str, Any]
Rows = tuple[Sequence[str], Iterable[Sequence[object]]]  # after their header
# What these nodes' protocols show, by node; None if one of them did not answer.
Inspect = Callable[[list[int]], Awaitable[dict[int, Any] | None]]


@dataclass(frozen=True)
class Observed:
    """All that an observer may look at."""

    experiment: Experiment
    options: Options
    medium: Medium
    ledger: Ledger
    tally: Tally  # of the packets that the summary counts
    whole: Tally  # of those of the warm-up too
    folder: Path | None
    fail: Callable[[OSError], None]  # ends the run, and keeps its results

    def span_ns(self, flow: Flow, now_ns: int) -> tuple[int, int]:
        """When a flow has run after the warm-up, so far."""
        start_ns = max(flow.start_ns, self.tally.since_ns)
        return start_ns, max(start_ns, self.medium.traffic.stopped_ns.get(flow.index, now_ns))

    def after_warmup(self, read: Callable[[], Mapping[str, int]]) -> Callable[[], dict[str, int]]:
        """Some of the medium's counters, less what they were when the warm-up ended."""
        before: Counter[str] | None = None if self.tally.since_ns else Counter()

        def begin() -> None:
            nonlocal before
            before = Counter(read())

        if before is None:
            self.medium.agenda.at(self.tally.since_ns, begin, rank=SAMPLE)
        return lambda: {key: 0 if before is None else n - before[key] for key, n in read().items()}


class Observer:
    """Only the `on_` methods that a subclass overrides are called, so the rest cost nothing."""

    files: ClassVar[tuple[str, ...]] = ()  # that it may write, and so will not find in a folder
    look_interval_ns: int | None = None
    looks_at_ends: ClassVar[bool] = False  # also once the nodes have started, and as they stop

    def __init__(self, run: Observed) -> None:
        self.run = run

    @classmethod
    def is_wanted(cls, run: Observed) -> bool:
        return True

    def on_transmission(self, frame: Frame, receivers: list[int]) -> None:
        """A transmission ended, and these nodes will be given it."""

    def on_fate(self, fate: Fate) -> None:
        """A packet's outcome for one destination is known. The warm-up's packets come too."""

    def on_sleep(self, node: int, asleep: bool, time_ns: int) -> None:
        """A node fell asleep or woke."""

    async def look(self, time_ns: int, inspect: Inspect) -> None:
        """Called each `look_interval_ns`. The virtual clock stands still meanwhile."""

    def finish(self) -> None:
        """The run is over, so work done now cannot be lag."""

    def summarise(self, now_ns: int) -> Keys:
        """Its keys of the summary, so far."""
        return {}

    def summarise_later(self) -> Keys:
        """Its keys that come after those of the first release, whose columns keep their places."""
        return {}

    def summarise_flow(self, flow: Flow, now_ns: int) -> Keys:
        """Its keys of one flow's summary, so far."""
        return {}

    def conclude(self) -> Keys:
        """Its keys under the summary's `measures`, once the run is over."""
        return {}

    def warnings(self) -> Iterable[str]:
        """What it has to say of a run that is complete."""
        return ()

    def flush(self) -> None:
        """Write out what it has buffered, in case the process is killed."""

    def table(self) -> Rows | None:
        """The header and the rows of its first file, if that is written once the run is over."""
        return None
