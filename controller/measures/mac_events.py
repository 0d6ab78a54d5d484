"""What the MAC counts of itself, such as collisions and retries, and the control frames lost."""

from controller.results.observer import Keys, Observed, Observer


class MacEvents(Observer):
    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self._events = run.after_warmup(lambda: run.medium.air.counts)
        self._drops = run.after_warmup(lambda: run.medium.air.control_drops)

    def summarise(self, now_ns: int) -> Keys:
        return {"mac": dict(sorted(self._events().items()))}

    def summarise_later(self) -> Keys:
        return {"control_drops": dict(sorted(self._drops().items()))}
