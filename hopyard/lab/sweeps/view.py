"""A run, as a sweep's `measure` and `sample` see it."""

from functools import cached_property
from typing import Any

from controller.placement.in_process import InProcess
from controller.results.folder import resolve
from controller.results.ledger import Fate
from controller.results.recorder import NodeRow, PacketRow, node_rows, packet_row
from controller.results.shapes import Summary
from controller.run import Run
from emulator.errors import InputError, suggest
from emulator.names import NodeId
from emulator.units import to_s


class RunView:
    """It shows the run as it is now: under way for `sample`, and over for `measure`."""

    def __init__(self, run: Run) -> None:
        self.samples: dict[float, Any] = {}  # what `sample` has returned, by time in seconds
        self._run = run
        self._fates: list[Fate] = []
        run.fate_listeners.append(self._fates.append)

    @property
    def _now_ns(self) -> int:
        return self._run.medium.agenda.now_ns

    @property
    def now(self) -> float:
        return to_s(self._now_ns)

    @cached_property
    def scenario(self) -> dict[str, Any]:
        """As it is saved: with every default, and with units as text."""
        return resolve(self._run.experiment, self._run.options.clock)[0]

    @property
    def summary(self) -> Summary:
        return self._run.summary(self._now_ns)

    @property
    def packets(self) -> list[PacketRow]:
        """The rows of `packets.csv`: those whose fate is known."""
        return [packet_row(fate, self._run.experiment.world.names) for fate in self._fates]

    @property
    def nodes(self) -> list[NodeRow]:
        """The rows of `nodes.csv`."""
        return node_rows(self._run.medium, self._run.experiment.world.names, self._now_ns)

    def protocol(self, node: NodeId) -> Any:
        """A node's live protocol, to look at and not to change. None if the node is down."""
        if not isinstance(placement := self._run.placement, InProcess):
            raise InputError("this run's nodes are in processes of their own, out of sight")
        return placement.protocol(self._run.experiment.world.names.address(node, ()), self._now_ns)

    def table(self, name: str) -> list[dict[str, Any]]:
        """The rows of a file that the scenario's `measures` ask for, such as `convergence`."""
        tables = {m.files[0]: table for m in self._run.measures.measures if (table := m.table())}
        if f"{name}.csv" not in tables:
            known = [file.removesuffix(".csv") for file in tables]
            raise InputError(f"the scenario's `measures` have no {name}; {suggest(name, known)}")
        header, rows = tables[f"{name}.csv"]
        return [dict(zip(header, row, strict=True)) for row in rows]
