"""How to run an experiment. On the virtual clock, none of this changes a result."""

import os
from dataclasses import dataclass
from pathlib import Path

from controller.capture import CAPTURE_FILE
from emulator.errors import InputError, suggest

CLOCKS = ("real", "virtual")
SLOWEST, FASTEST = 1e-6, 1e6


@dataclass(frozen=True)
class Options:
    clock: str = "real"
    speed: float | None = None
    workers: int | None = None  # None is a process for each node
    out: Path | None = None
    keep_folder: bool = True
    pcap: bool = False

    def __post_init__(self) -> None:
        if self.clock not in CLOCKS:
            raise InputError(
                f"--clock: unknown clock '{self.clock}'; {suggest(self.clock, CLOCKS)}"
            )
        if self.speed is not None and not SLOWEST <= self.speed <= FASTEST:
            raise InputError(f"--speed: must be from {SLOWEST:f} to {FASTEST:.0f}")
        if self.workers is not None and self.workers < 0:
            raise InputError("--workers: must be 0 or more")
        if self.workers == 0 and self.clock == "real":
            raise InputError("--workers 0 runs on the virtual clock only; add --clock virtual")
        if self.pcap and not self.keep_folder:
            raise InputError("a capture goes in the run's folder; give `out` too")
        if self.pcap and self.out and os.path.lexists(self.out / CAPTURE_FILE):
            raise InputError(f"{self.out} already holds {CAPTURE_FILE}; choose another --out")
