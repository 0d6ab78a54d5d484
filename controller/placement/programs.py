"""The controller's account of the nodes' programs: what each life starts, and how each ended."""

import contextlib
import re
import signal
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from controller.experiment.loading import Experiment
from controller.results.shapes import ProgramSummary
from emulator.streams import stream
from emulator.units import to_ns
from emulator.world.programs import Launch, host_names, unused
from node_daemon.ip.plan import Plan, Start

_DAEMON_GAP_NS, _DAEMON_SPREAD_NS = to_ns(0.04), to_ns(4)
_KILLED = 128 + signal.SIGKILL
_NEIGHBOUR_TABLES = ("/proc/net/stat/arp_cache", "/proc/net/stat/ndisc_cache")


@dataclass
class _Instance:
    """A program on one node, over all that node's lives."""

    launch: Launch
    node: int
    at_ns: int
    output: str
    is_daemon: bool  # the protocol's own
    started: bool = False
    finished: bool = False  # it ended by itself and left nothing running, so is not started again
    exit_code: int | None = None


def _file_name(text: object, taken: set[str]) -> str:
    """Safe on any file system, and unlike those before it."""
    name = re.sub(r"[^\w.-]+", "_", str(text), flags=re.ASCII).lstrip(".-")[:60] or "_"
    suffix = unused(name.lower(), taken)[len(name) :]
    taken.add(name.lower() + suffix)
    return name + suffix


class Programs:
    def __init__(self, experiment: Experiment, ip_in_header: int) -> None:
        world, protocol = experiment.world, experiment.protocol
        self.refused: Counter[str] = Counter()  # frames that went no further than a `wlan0`
        self.warnings: list[str] = []
        self._experiment = experiment
        self._ip_in_header = ip_in_header
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self.folder: Path | None = None  # without one, they work in one that `close` removes
        self._overflows = _count_neighbour_overflows()
        taken: set[str] = set()
        self._folder_names = [_file_name(name, taken) for name in world.names]
        launches = list(world.programs)
        if argv := protocol.daemon_argv:
            launches.insert(0, Launch(argv[0], tuple(range(len(world.names))), 0, argv, False, {}))
        self._instances: list[_Instance] = []
        self._numbers: list[list[int]] = [[] for _ in world.names]
        stems: list[set[str]] = [set() for _ in world.names]
        # Daemons that all start in one instant flood the air, and the host, with their greetings.
        turns = stream(world.scenario.seed, "daemons").sample(
            range(len(world.names)), len(world.names)
        )
        gap_ns = min(_DAEMON_GAP_NS, _DAEMON_SPREAD_NS // len(turns))
        for launch in launches:
            for node in launch.nodes:
                output = (
                    f"programs/{self._folder_names[node]}/{_file_name(launch.name, stems[node])}"
                )
                self._numbers[node].append(len(self._instances))
                is_daemon = bool(argv) and launch is launches[0]
                at_ns = turns[node] * gap_ns if is_daemon else launch.at_ns
                self._instances.append(_Instance(launch, node, at_ns, output, is_daemon))

    def open(self) -> Plan:
        if (folder := self.folder) is None:
            self._scratch = tempfile.TemporaryDirectory(
                prefix="hopyard-", ignore_cleanup_errors=True
            )
            folder = Path(self._scratch.name)
        world, protocol = self._experiment.world, self._experiment.protocol
        return Plan(
            str(folder.resolve()),
            tuple(map(str, world.names)),
            tuple(host_names(world.names)),
            tuple(self._folder_names),
            tuple((each.nodes, *file) for each in world.programs for file in each.files.items()),
            in_kernel=protocol.in_kernel,
            on_link=not protocol.daemon_argv,
            ip_in_header=self._ip_in_header,
        )

    def close(self, warnings: list[str]) -> None:
        self.warnings += warnings
        if self._scratch:
            self._scratch.cleanup()
        if _count_neighbour_overflows() > self._overflows:
            self.warnings.append(
                "the host's neighbour table, which all nodes share, overflowed, so their kernels "
                "lost packets; raise net.ipv4.neigh.default.gc_thresh3, and IPv6's, with sysctl"
            )

    def for_new_life(self, node: int) -> tuple[int, list[Start]]:
        """One whose time passed while the node was down starts at once."""
        end_ns = self._experiment.world.duration_ns
        every = [(number, self._instances[number]) for number in self._numbers[node]]
        return node, [
            Start(number, each.at_ns, each.launch.argv, each.output)
            for number, each in every
            if not each.finished and each.at_ns < end_ns
        ]

    def note(self, number: int, code: int | None, running: bool) -> None:
        """A start, or the end of a process. Only the first of a program's has a code."""
        instance = self._instances[number]
        if code is not None or not instance.started:
            instance.exit_code = code
        instance.started, instance.finished = True, not running

    def note_death(self, node: int) -> None:
        for instance in (self._instances[number] for number in self._numbers[node]):
            if instance.started and not instance.finished:
                instance.started = False
                instance.exit_code = _KILLED if instance.exit_code is None else instance.exit_code

    def summary(self) -> list[ProgramSummary]:
        return [
            {
                "name": each.launch.name,
                "node": self._experiment.world.names[each.node],
                "exit_code": each.exit_code,
                "stdout": self._file(each, "stdout"),
                "stderr": self._file(each, "stderr"),
            }
            for each in self._instances
        ]

    def _file(self, instance: _Instance, stream: str) -> str | None:
        ever_ran = instance.started or instance.exit_code is not None
        return f"{instance.output}.{stream}" if self.folder and ever_ran else None

    def states(self) -> Counter[str]:
        return Counter(map(_state, self._instances))

    def failures(self) -> list[str]:
        """At the end of the run."""
        found = []
        for each in self._instances:
            if each.is_daemon and each.finished:
                what = f"exited with status {each.exit_code}, and the node stopped routing"
            elif not each.launch.must_succeed or each.exit_code == 0:
                continue
            elif each.exit_code is not None:
                what = f"must succeed, and exited with status {each.exit_code}"
            else:
                what = (
                    f"must succeed, and {'was still running' if each.started else 'never started'}"
                )
            see = f"; see {each.output}.stdout and .stderr" if self._file(each, "stderr") else ""
            node = self._experiment.world.names[each.node]
            found.append(f"the program {each.launch.name} on node {node} {what}{see}")
        return found


STATES = ("waiting", "running", "succeeded", "failed")


def _state(instance: _Instance) -> str:
    if instance.started and not instance.finished:
        return "running"
    return {None: "waiting", 0: "succeeded"}.get(instance.exit_code, "failed")


def _count_neighbour_overflows() -> int:
    """On this host, since it started. The last column is `table_fulls`."""
    total = 0
    for table in _NEIGHBOUR_TABLES:
        with contextlib.suppress(OSError, ValueError):
            total += sum(
                int(row.split()[-1], 16) for row in Path(table).read_text().splitlines()[1:]
            )
    return total
