"""What the measures that give a figure for each window of time have in common."""

from collections import Counter
from collections.abc import Iterable, Iterator

from controller.results.observer import Observed, Observer, Rows
from emulator.units import to_ns, to_s


def mean(figures: Iterable[float]) -> float | None:
    total, count = 0.0, 0
    for figure in figures:
        total, count = total + figure, count + 1
    return total / count if count else None


class Windowed(Observer):
    """Its one file has a row for each window, after the time at which that ends."""

    key: str  # under the scenario's `measures`
    column: str

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.window_s: float = getattr(run.experiment.world.scenario.measures, self.key)
        self._window_ns = to_ns(self.window_s)
        self._agenda = run.medium.agenda
        self._sums: Counter[int] = Counter()  # by window

    @classmethod
    def is_wanted(cls, run: Observed) -> bool:
        return bool(getattr(run.experiment.world.scenario.measures, cls.key, None))

    def _figure(self, total: int) -> float:
        raise NotImplementedError

    def series(self) -> Iterator[float]:
        """A figure for each window that is over."""
        windows = range(self.run.medium.time_ns // self._window_ns)
        return (self._figure(self._sums[k]) for k in windows)

    def table(self) -> Rows | None:
        rows = ((to_s(k * self._window_ns), x) for k, x in enumerate(self.series(), 1))
        return ["time_s", self.column], rows
