"""How to run an experiment. On the virtual clock, none of this changes a result."""

import os
from dataclasses import dataclass
from pathlib import Path

from controller.experiment.loading import Experiment
from emulator.errors import InputError, suggest

CAPTURE_FILE = "capture.pcapng"
TRACE_FILE = "trace.msgpack.gz"
CLOCKS = ("real", "virtual")
KERNEL_TIME = "the time of a kernel and its programs cannot be paused, slowed or hurried"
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
    programs_in: Path | None = None  # where programs work, if the run keeps no folder itself
    trace: bool = False  # the ledger tells each packet's way, and a folder keeps that
    paused: bool = False  # at the start

    def __post_init__(self) -> None:
        if self.clock not in CLOCKS:
            raise InputError(
                f"--clock: unknown clock '{self.clock}'; {suggest(self.clock, CLOCKS)}"
            )
        if self.speed is not None and not SLOWEST <= self.speed <= FASTEST:
            raise InputError(f"--speed: must be from {SLOWEST:f} to {FASTEST:.0f}")
        if self.workers is not None and self.workers < 0:
            raise InputError("--workers: must be 0 or more")
        if self.workers == 0 and self.cluster is not None:
            raise InputError("--workers 0 runs in this process; leave out it or --cluster")
        if self.cluster is not None and not self.cluster.strip():
            raise InputError("--cluster: give the scheduler's address, as tcp://HOST:8786")
        if self.pcap and not self.keep_folder:
            raise InputError("a capture goes in the run's folder; give `out` too")
        for wanted, file in ((self.pcap, CAPTURE_FILE), (self.trace, TRACE_FILE)):
            if wanted and self.out and os.path.lexists(self.out / file):
                raise InputError(f"{self.out} already holds {file}; choose another --out")

    def require_fit(self, experiment: Experiment) -> None:
        if cause := experiment.real_hosts:
            self._require_real_time(cause, len(experiment.world.names))
        if self.workers == 0 and self.clock == "real":
            raise InputError("--workers 0 runs on the virtual clock only; add --clock virtual")

    def _require_real_time(self, cause: str, nodes: int) -> None:
        if self.clock != "real":
            raise InputError(f"{cause} needs the real clock: {KERNEL_TIME}; give --clock real")
        if self.speed not in (None, 1):
            raise InputError(f"{cause} needs speed 1: {KERNEL_TIME}; leave out --speed")
        if self.paused:
            raise InputError(f"{cause} cannot start paused: {KERNEL_TIME}")
        if self.workers is not None and self.workers < nodes:
            raise InputError(
                f"{cause} needs a process for each node, since a process is in one network "
                "namespace at a time; leave out --workers"
            )
