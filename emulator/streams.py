"""Random streams: one for each purpose and node, derived from the seed and a stable name."""

from hashlib import blake2b
from random import Random


def _derive(seed: int, name: tuple[str | int, ...]) -> int:
    return int.from_bytes(blake2b(repr((seed, *name)).encode(), digest_size=8).digest())


def stream(seed: int, *name: str | int) -> Random:
    return Random(_derive(seed, name))


def chance(seed: int, *name: str | int) -> float:
    """One draw from [0, 1), for where a whole stream would be wasted."""
    return _derive(seed, name) / 2**64


class NodeStreams(dict[int, Random]):
    """One purpose's stream for each node, made on first use."""

    def __init__(self, seed: int, purpose: str) -> None:
        self._seed = seed
        self._purpose = purpose

    def __missing__(self, node: int) -> Random:
        self[node] = stream(self._seed, self._purpose, node)
        return self[node]
