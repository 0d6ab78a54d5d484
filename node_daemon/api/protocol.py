"""The class that every protocol extends."""

from collections.abc import Callable, Collection, Iterable, Mapping
from numbers import Integral
from random import Random
from typing import Any, ClassVar

from emulator.units import NS_PER_S
from emulator.wire import BROADCAST, COUNT, RECORD
from node_daemon.api.newcomers import give_way
from node_daemon.api.organisation import Organisation, read_organisation
from node_daemon.api.packet import Packet
from node_daemon.api.parameters import Parameters
from node_daemon.api.records import Flow, Frame, Route
from node_daemon.api.services import Services
from node_daemon.api.timer import Timer


def _follow(course: tuple[float, ...], now_ns: int) -> tuple[float, float]:
    since_ns, x, y, vx, vy, _, _ = course
    elapsed = (now_ns - since_ns) / NS_PER_S
    return x + vx * elapsed, y + vy * elapsed


class Protocol:
    """One instance runs on each node. Override the `on_` callbacks; call the rest."""

    class Params(Parameters):
        pass

    needs: ClassVar[Collection[str]] = ()  # what it must know beyond what it hears
    max_sinks: ClassVar[int | None] = None  # a flow with more destinations is refused

    @classmethod
    def needs_with(cls, params: Any) -> Collection[str]:
        """What it needs with these parameters. Override this where they matter."""
        return cls.needs

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        give_way(cls, Protocol)

    address: int
    params: Any
    rng: Random  # this node's own seeded stream
    _hopyard_node: Services

    # What happens to a node

    def on_start(self) -> None:
        """The node started, or restarted blank. Set up tables and timers here."""

    def on_packet(self, packet: Packet) -> None:
        """The application on this node has a packet to send."""

    def on_receive(self, frame: Frame) -> None:
        """A broadcast, or a unicast to this node, arrived."""

    def on_overhear(self, frame: Frame) -> None:
        """A unicast to another node was heard."""

    def on_sent(self, frame: Frame) -> None:
        """The MAC is done with a frame of this node, and knows of no failure."""

    def on_send_failed(self, frame: Frame) -> None:
        """A unicast did not arrive. Its packet is back here, and may be sent another way."""

    def on_sleep(self) -> None:
        """The radio went off. Timers go on, and whatever is sent waits in the queue."""

    def on_wake(self) -> None:
        """The radio came on again."""

    def on_sink_start(self, flow: Flow) -> None:
        """This node is now a destination of a flow."""

    def on_sink_stop(self, flow: Flow) -> None:
        """This node is no longer a destination of a flow."""

    def on_roles_changed(self) -> None:
        """A role went to other nodes. Needs "organisation"."""

    # What a node can do

    def unicast(
        self, to: int, message: Any = None, *, packet: Packet | None = None, pad_to: int = 0
    ) -> None:
        """Send a message, a packet or both to one neighbour."""
        if type(to) is not int or to < 0:
            if isinstance(to, bool) or not isinstance(to, Integral) or to < 0:
                raise TypeError(f"unicast needs a neighbour's address, not {to!r}")
            to = int(to)  # as NumPy's are
        self._hopyard_node.send(to, message, packet, pad_to)

    def broadcast(
        self,
        message: Any = None,
        *,
        packet: Packet | None = None,
        pad_to: int = 0,
        meant_for: Iterable[int] = (),
    ) -> None:
        """Send a message, a packet or both to every neighbour.

        If only some are to take the packet on, `meant_for` names them, so that its loss gets its
        true reason. That is for the books alone: it is not sent, and nobody is told of a failure.
        """
        self._hopyard_node.send(BROADCAST, message, packet, pad_to)
        if packet and (neighbours := tuple(map(int, meant_for))):
            self._hopyard_node.mean_for(neighbours)

    def deliver(self, packet: Packet) -> None:
        """Hand a packet to this node's application. Only its first delivery here counts."""
        self._hopyard_node.deliver(packet)

    def drop(self, packet: Packet, reason: str) -> None:
        """Give up this copy of a packet, and say why in a word or two."""
        self._hopyard_node.drop(packet, reason)

    def after(self, delay: float, call: Callable[..., object], *args: Any) -> Timer:
        """Make a call once, in `delay` seconds."""
        return self._hopyard_node.after(delay, call, args)

    def every(
        self,
        period: float,
        call: Callable[[], object],
        *,
        jitter: float = 0.0,
        first: float | None = None,
    ) -> Timer:
        """Make a call each `period` seconds, less a random part of `jitter`.

        The first call comes after `first` seconds; by default, at a random time within a period.
        """
        return self._hopyard_node.every(period, call, jitter, first)

    # What a node measures

    def count(self, name: str, n: float = 1) -> None:
        """Add to a total of the whole run, which the summary has under `counts`."""
        self._hopyard_node.measure(COUNT, name, n)

    def record(self, name: str, value: float) -> None:
        """Add a value to a distribution of the whole run, which the summary has under `records`."""
        self._hopyard_node.measure(RECORD, name, value)

    def log(self, text: object) -> None:
        """Write a line to the run's `log.txt` and its page, with the time and this node."""
        self._hopyard_node.log(str(text))

    # What a node knows

    @property
    def now(self) -> float:
        """Scenario time in seconds."""
        return self._hopyard_node.now_ns / NS_PER_S

    def is_asleep(self) -> bool:
        return self._hopyard_node.asleep

    def has_link_feedback(self) -> bool:
        """Whether this MAC reports failed unicasts. If not, `on_send_failed` is never called."""
        return self._hopyard_node.link_feedback

    def position(self) -> tuple[float, float]:
        """Where this node is now, in metres. Needs "position"."""
        node = self._hopyard_node
        return _follow(node.reading("position"), node.now_ns)

    def position_of(self, address: int) -> tuple[float, float]:
        """Where any node is now, as a perfect location service would say. Needs "locations"."""
        node = self._hopyard_node
        if (course := node.reading("locations").get(address)) is None:
            raise ValueError(f"no node has the address {address!r}")
        return _follow(course, node.now_ns)

    def height(self) -> float:
        """How high this node is now, in metres. Needs "position"."""
        since_ns, *_, z, vz = self._hopyard_node.reading("position")
        return float(z + vz * (self._hopyard_node.now_ns - since_ns) / NS_PER_S)

    def battery(self) -> float:
        """What is left of this node's battery, from 0 to 1, to within 0.001. Needs "battery"."""
        return float(self._hopyard_node.reading("battery"))

    def link_cost(self, neighbour: int) -> float:
        """The cost of this node's link to a neighbour. Needs "link_costs"."""
        return float(self._hopyard_node.reading("link_costs").get(neighbour, 1.0))

    def organisation(self) -> Organisation:
        """Who sends to whom now; empty if the scenario has none. Needs "organisation"."""
        return read_organisation(self._hopyard_node.reading("organisation"))

    def topology(self) -> Mapping[int, Mapping[int, float]]:
        """Each node's neighbours and link costs at time 0. For references. Needs "topology"."""
        graph: Mapping[int, Mapping[int, float]] = self._hopyard_node.reading("topology")
        return graph

    # What a node shows. These run only when someone looks, so they must change nothing.

    def show_routes(self) -> Mapping[int, Route]:
        """The route to each destination."""
        return {}

    def show_gauges(self) -> Mapping[str, float]:
        """Named numbers, for the API and the metrics."""
        return {}

    def show_links(self) -> Mapping[str, Mapping[int | None, Mapping[int, float]]]:
        """Numbers on this node's links: by name, then destination (or None), then neighbour."""
        return {}
