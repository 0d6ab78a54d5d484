"""The clock of hold times. A deaf node learns nothing from silence, so sleep stops it."""

from node_daemon.api import Protocol


class TableTime(Protocol):
    _stopped_at: float | None = None
    _stopped_s = 0.0

    def ages_in_sleep(self) -> bool:
        return False

    def table_time(self) -> float:
        return (self.now if self._stopped_at is None else self._stopped_at) - self._stopped_s

    def on_sleep(self) -> None:
        if not self.ages_in_sleep():
            self._stopped_at = self.now

    def on_wake(self) -> None:
        if self._stopped_at is not None:
            self._stopped_s += self.now - self._stopped_at
            self._stopped_at = None
