"""What the MAC counts of itself, such as collisions and retries."""

from controller.results.observer import Keys, Observer


class MacEvents(Observer):
    def summarise(self, now_ns: int) -> Keys:
        return {"mac": dict(sorted(self.run.medium.air.counts.items()))}
