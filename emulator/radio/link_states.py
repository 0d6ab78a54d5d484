"""Links that go bad by themselves. Their state follows from the seed and the time alone, so every
protocol meets the same outages. Both directions of a link share it."""

from dataclasses import dataclass
from random import Random

from emulator.scenario.radio import Bursts, LinkFailures
from emulator.streams import chance, stream
from emulator.units import to_ns


@dataclass(slots=True)
class _Spell:
    rng: Random
    bad: bool
    until_ns: int = 0


class GilbertElliott:
    """Each link alternates between good and bad spells of exponential length."""

    def __init__(self, bursts: Bursts, seed: int) -> None:
        self.loss = bursts.loss
        self._means_s = bursts.good, bursts.bad
        self._seed = seed
        self._spells: dict[tuple[int, int], _Spell] = {}

    def is_bad(self, a: int, b: int, time_ns: int) -> bool:
        """Times must not go backwards."""
        pair = (a, b) if a < b else (b, a)
        spell = self._spells.get(pair)
        if spell is None:
            rng = stream(self._seed, "bursts", *pair)
            starts_bad = rng.random() < self._means_s[True] / sum(self._means_s)
            spell = self._spells[pair] = _Spell(rng, not starts_bad)
        while spell.until_ns <= time_ns:
            spell.bad = not spell.bad
            spell.until_ns += to_ns(spell.rng.expovariate(1 / self._means_s[spell.bad]))
        return spell.bad


class RandomFailures:
    """In each step of time, each link is down with one probability."""

    def __init__(self, failures: LinkFailures, seed: int) -> None:
        self._probability = failures.probability
        self.step_ns = to_ns(failures.step)
        self._seed = seed
        self._step = -1
        self._down: dict[tuple[int, int], bool] = {}

    def is_down(self, a: int, b: int, time_ns: int) -> bool:
        if (step := time_ns // self.step_ns) != self._step:
            self._step, self._down = step, {}
        pair = (a, b) if a < b else (b, a)
        if pair not in self._down:
            self._down[pair] = chance(self._seed, "failure", step, *pair) < self._probability
        return self._down[pair]
