"""Sequence numbers that wrap."""


class SequenceSpace:
    def __init__(self, bits: int) -> None:
        self.size = 1 << bits
        self._half = self.size // 2

    def after(self, number: int, steps: int = 1) -> int:
        return (number + steps) % self.size

    def is_newer(self, number: int, than: int) -> bool:
        """Whether `number` is ahead, by less than half of the circle."""
        return 0 < (number - than) % self.size < self._half

    def newest(self, number: int, other: int | None) -> int:
        """The newer of two, of which the second may be unknown."""
        return other if other is not None and self.is_newer(other, number) else number
