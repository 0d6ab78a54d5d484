"""A limit on how often something is done."""

from collections import deque


class RateLimit:
    """At most `per_second` times in any one second."""

    def __init__(self, per_second: int) -> None:
        self._free_at = deque([0.0] * per_second, maxlen=per_second)

    def take(self, now: float) -> float:
        """Use up one turn and return 0, or return the seconds until there is one."""
        if now < self._free_at[0]:
            return self._free_at[0] - now
        self._free_at.append(now + 1)
        return 0.0
