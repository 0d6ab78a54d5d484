"""One broadcast that names several next hops, and finding those that have failed (6.6)."""

from collections.abc import Sequence
from typing import Any

from node_daemon.api import Frame, Packet, Seconds, param
from node_daemon.protocols.multicast.sinks import DATA, SinkDriven

Branch = tuple[Any, ...]  # a next hop, the sinks that it is to serve, and whatever else it needs


class Branching(SinkDriven):
    """A next hop is heard as it passes a packet on. One that stays silent has failed.

    The paper times every neighbour's silence. But a node off the route has nothing to say, so
    here silence counts only from the packets that a neighbour was given.
    """

    class Params(SinkDriven.Params):
        missed: int = param(
            3, "packets in a row that a failed neighbour leaves unanswered", above=0
        )
        answer_time: Seconds = param(5.0, "how long the last of those is waited for", at_least=0)

    params: Params

    def on_start(self) -> None:
        super().on_start()
        self._unanswered: dict[int, int] = {}
        self._deadlines_s: dict[int, float] = {}

    def hear(self, neighbour: int, about: Any) -> None:
        """Take in what a neighbour's data frame says, whomever it is for."""

    def route(self, packet: Packet, sender: int | None = None, mine: Sequence[Branch] = ()) -> None:
        """Send a packet on. `mine` are the branches of the sender's frame that name this node."""
        raise NotImplementedError

    def on_receive(self, frame: Frame) -> None:
        if self._unanswered.pop(frame.sender, None):
            self._deadlines_s.pop(frame.sender, None)
        super().on_receive(frame)

    def on_data(self, frame: Frame) -> None:
        _, branches, about = frame.message
        self.hear(frame.sender, about)
        if frame.packet and (mine := [each for each in branches if each[0] == self.address]):
            packet = frame.packet.only(sink for branch in mine for sink in branch[1])
            self.take_turn(len(branches), packet, frame.sender, mine)

    def send(self, packet: Packet, branches: Sequence[Branch], about: Any = None) -> None:
        """Without branches, this is only the header: an answer to the node before."""
        sinks = [sink for branch in branches for sink in branch[1]]
        self.broadcast([DATA, branches, about], packet=packet.only(sinks) if sinks else None)

    def expect_answer(self, neighbour: int) -> None:
        self._unanswered[neighbour] = self._unanswered.get(neighbour, 0) + 1
        if self._unanswered[neighbour] == self.params.missed:
            self._deadlines_s[neighbour] = self.now + self.params.answer_time

    def take_failed(self) -> list[int]:
        """The neighbours that have failed since the last call."""
        failed = [node for node, due_s in self._deadlines_s.items() if due_s <= self.now]
        for node in failed:
            del self._unanswered[node], self._deadlines_s[node]
        return failed
