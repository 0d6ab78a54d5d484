"""Sections 5.3 to 5.5.1: a destination's view of its sources. When to explore, and how widely."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

CONFIDENT = 0.75
NARROW, BROAD = 1, 2  # hops either side of the paths in use
MOST_DOUBLINGS = 16


@dataclass(slots=True)
class Source:
    threshold: float
    expected: bool  # by the organisation or a flow; otherwise it is known only by its packets
    confidence: float = 0.0
    heard_at: float | None = None
    peak: float = 0.0  # its greatest confidence since the last wave
    silent_waves: int = 0  # since its last packet


@dataclass
class Audience:
    decay: float
    threshold: float  # for a source that is not expected
    min_interval_s: float
    max_interval_s: float

    def __post_init__(self) -> None:
        self.sources: dict[int, Source] = {}
        self.explored_at = -math.inf
        self.wanted_everywhere = False

    def expect(self, thresholds: Mapping[int, float]) -> None:
        self.sources = {
            src: self.sources.get(src) or Source(threshold, True)
            for src, threshold in thresholds.items()
        } | {src: s for src, s in self.sources.items() if not s.expected}
        for src, threshold in thresholds.items():
            self.sources[src].threshold, self.sources[src].expected = threshold, True

    def report(self, src: int, confidence: float, now: float) -> None:
        source = self.sources.get(src)
        if source is None:
            source = self.sources[src] = Source(self.threshold, False)
        source.confidence, source.heard_at, source.silent_waves = confidence, now, 0
        source.peak = max(source.peak, confidence)

    def forget_strangers(self, now: float) -> None:
        self.sources = {
            src: source
            for src, source in self.sources.items()
            if source.expected or now - (source.heard_at or 0) < self.max_interval_s
        }

    def confidence_of(self, source: Source, now: float) -> float:
        """The copy decays, so that silence too leads to exploration."""
        return float(source.confidence * self.decay ** (now - (source.heard_at or 0)))

    def is_due(self, now: float) -> bool:
        waited_s = now - self.explored_at
        if self.wanted_everywhere:
            return waited_s >= self.min_interval_s
        return any(
            waited_s >= self.max_interval_s
            or (
                waited_s >= self.min_interval_s * 2**source.silent_waves
                and self.confidence_of(source, now) < source.threshold
            )
            for source in self.sources.values()
        )

    def begin_wave(self, now: float, everywhere: int) -> int:
        """The wave's width: everywhere until each source is found, and wider while one is quiet."""
        width = everywhere if self.wanted_everywhere else NARROW
        for source in self.sources.values():
            if source.heard_at is None:
                width = everywhere
            elif source.peak < CONFIDENT:
                width = max(width, BROAD << source.silent_waves)
            source.peak = 0.0
            source.silent_waves = min(source.silent_waves + 1, MOST_DOUBLINGS)
        self.explored_at, self.wanted_everywhere = now, False
        return min(width, everywhere)
