"""A duplicate filter that forgets."""

from collections import deque
from collections.abc import Hashable


class Seen:
    """Keys, such as packets' ids, each remembered for `hold` seconds."""

    def __init__(self, hold: float) -> None:
        self._hold_s = hold
        self._times: dict[Hashable, float] = {}
        self._order: deque[Hashable] = deque()  # oldest first

    def __len__(self) -> int:
        return len(self._times)

    def is_new(self, key: Hashable, now: float) -> bool:
        """Note a key, and say whether this is its first sighting within the hold time."""
        times, order, hold_s = self._times, self._order, self._hold_s
        if key in times and now - times[key] < hold_s:
            return False
        while order and now - times[order[0]] >= hold_s:
            del times[order.popleft()]
        times[key] = now
        order.append(key)
        return True
