"""How to run an experiment. On the virtual clock, none of this changes a result."""

import os
from dataclasses import dataclass
from pathlib import Path

from emulator.errors import InputError, suggest

CAPTURE_FILE = "capture.pcapng"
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
    cluster: str | None = None  # the address of a Dask scheduler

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
        if self.workers == 0 and self.cluster is not None:
            raise InputError("--workers 0 runs in this process; leave out it or --cluster")
        if self.cluster is not None and not self.cluster.strip():
            raise InputError("--cluster: give the scheduler's address, as tcp://HOST:8786")
        if self.pcap and not self.keep_folder:
            raise InputError("a capture goes in the run's folder; give `out` too")
        if self.pcap and self.out and os.path.lexists(self.out / CAPTURE_FILE):
            raise InputError(f"{self.out} already holds {CAPTURE_FILE}; choose another --out")
