"""A duplicate filter that forgets."""

from collections import OrderedDict
from collections.abc import Hashable


class Seen:
    def __init__(self, hold_s: float) -> None:
        self._hold_s = hold_s
        self._times: OrderedDict[Hashable, float] = OrderedDict()

    def __len__(self) -> int:
        return len(self._times)

    def is_new(self, key: Hashable, now: float) -> bool:
        """Note a key, and say whether this is its first sighting within the hold time."""
        times = self._times
        if now - times.get(key, -self._hold_s) < self._hold_s:
            return False
        while times and now - next(iter(times.values())) >= self._hold_s:
            times.popitem(last=False)
        times[key] = now
        return True
