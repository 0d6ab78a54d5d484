"""One broadcast that names several next hops, and finding those that have failed (6.6, 6.7).

A data frame is `[DATA, branches, about, the node that it answers, *the nodes asked to answer]`.
"""

from collections.abc import Sequence
from typing import Any

from node_daemon.api import Frame, Packet, Seconds, param
from node_daemon.protocols.multicast.sinks import DATA, LIFETIME, SinkDriven

Branch = tuple[Any, ...]  # a next hop, the sinks that it is to serve, and whatever else it needs


class Branching(SinkDriven):
    """A next hop answers as it passes a packet on. One that does not has failed.

    The paper times every neighbour's silence. But a node off the route has nothing to say, so
    here silence counts only from the packets that a neighbour was given. Only a frame that names
    this node is an answer: any other is heard just as well over a link that works one way.
    """

    class Params(SinkDriven.Params):
        missed: int = param(
            3, "packets in a row that a failed neighbour leaves unanswered", above=0
        )
        answer_time: Seconds = param(5.0, "how long the last of those is waited for", at_least=0)
        first_answer_time: Seconds = param(
            1.0, "or this, if it is less and the neighbour has never answered", at_least=0
        )

    params: Params

    def on_start(self) -> None:
        super().on_start()
        self.failed: set[int] = set()  # until they answer
        self._answered: set[int] = set()
        self._unanswered: dict[int, int] = {}
        self._deadlines_s: dict[int, float] = {}
        self._doubted_s: dict[int, float] = {}  # those heard since they failed, and when last

    def hear(self, neighbour: int, about: Any) -> None:
        """Take in what a neighbour's data frame says, whomever it is for."""

    def reply_to(self, about: Any) -> Any:
        """What this node's answer says, when a frame asks for one and gives it no packet."""

    def volunteers(self, branches: Sequence[Branch]) -> bool:
        """Whether to answer, unasked, a frame that gives its packet to other nodes."""
        return False

    def on_recovery(self, neighbour: int) -> None:
        """A failed neighbour is in use again."""

    def route(self, packet: Packet, sender: int | None = None, mine: Sequence[Branch] = ()) -> None:
        """Send a packet on. `mine` are the branches of the sender's frame that name this node."""
        raise NotImplementedError

    def on_receive(self, frame: Frame) -> None:
        if frame.sender in self.failed:
            self._doubted_s[frame.sender] = self.now
        super().on_receive(frame)

    def on_data(self, frame: Frame) -> None:
        _, branches, about, answered, *asked = frame.message
        if answered == self.address:
            self._take_answer(frame.sender)
        self.hear(frame.sender, about)
        if frame.packet and (mine := [each for each in branches if each[0] == self.address]):
            packet = frame.packet.only(sink for branch in mine for sink in branch[1])
            self.take_turn(len(branches), packet, frame.sender, mine)
        elif self.address in asked or self.volunteers(branches):
            # After the next hops, so as not to collide with them.
            wait_s = self.params.jitter * self.rng.uniform(1, 2)
            self.after(wait_s, self._reply, frame.sender, about)

    def _reply(self, asker: int, about: Any) -> None:
        self.broadcast([DATA, (), self.reply_to(about), asker])

    def send(
        self, packet: Packet, branches: Sequence[Branch], sender: int | None, about: Any = None
    ) -> None:
        """Without branches, this is only the header: an answer to `sender`, or a question."""
        sinks = [sink for branch in branches for sink in branch[1]]
        message = [DATA, branches, about, sender, *self.doubted()]
        self.broadcast(
            message,
            packet=packet.only(sinks) if sinks else None,
            meant_for=[branch[0] for branch in branches],
        )

    def doubted(self) -> list[int]:
        """Failed neighbours that are still heard. To ask them for an answer risks no packet."""
        oldest_s = self.now - LIFETIME * self.params.announce_interval
        return [node for node, heard_s in self._doubted_s.items() if heard_s >= oldest_s]

    def _take_answer(self, neighbour: int) -> None:
        self._answered.add(neighbour)
        for table in (self._unanswered, self._deadlines_s, self._doubted_s):
            table.pop(neighbour, None)
        if neighbour in self.failed:
            self.failed.remove(neighbour)
            self.on_recovery(neighbour)

    def expect_answer(self, neighbour: int) -> None:
        self._unanswered[neighbour] = self._unanswered.get(neighbour, 0) + 1
        if self._unanswered[neighbour] == self.params.missed:
            wait_s = self.params.answer_time
            if neighbour not in self._answered:
                wait_s = min(wait_s, self.params.first_answer_time)
            self._deadlines_s[neighbour] = self.now + wait_s

    def take_failed(self) -> list[int]:
        """The neighbours that have failed since the last call."""
        failed = [node for node, due_s in self._deadlines_s.items() if due_s <= self.now]
        for node in failed:
            del self._unanswered[node], self._deadlines_s[node]
        self.failed.update(failed)
        return failed
