"""What a MAC must do, and the bounded queue that each one has."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator

from emulator.radio.air import Air
from emulator.radio.mac.carrier import Carrier
from emulator.radio.station import Frame


class Mac(ABC):
    """Access to the channel, for every radio of the network."""

    reports_failures = True  # a sender learns that its unicast did not arrive
    listening_share = 1.0  # of the time that a radio is on and has nothing to do
    ip_in_header = 0  # bytes of `radio.header` that stand for IP and UDP

    def __init__(self, air: Air) -> None:
        self.air = air
        self.agenda = air.agenda
        self._room = air.network.budget.queues
        self._control_first = air.radio.control_first

    @abstractmethod
    def send(self, frame: Frame) -> None:
        """Take a frame from a node, whose radio may be asleep."""

    @abstractmethod
    def radio_on(self, node: int) -> None:
        """The node started or woke."""

    @abstractmethod
    def radio_off(self, node: int) -> None:
        """The node fell asleep or died. A frame cut short stays first in its queue."""

    @abstractmethod
    def queues(self, node: int) -> Iterator[deque[Frame]]:
        """The node's queues. The first frame in each is the one being sent."""

    def shared_channel(self, error_curve: bool = False) -> Carrier:
        if not self.air.sums:
            return Carrier(self.air)
        from emulator.radio.mac.summed import Summed  # here, so that plain runs never load numpy

        return Summed(self.air, error_curve)

    def enqueue(self, queue: deque[Frame], frame: Frame) -> bool:
        """Add a frame to a queue, or drop one if as many as the node has room for already wait."""
        goes_ahead = self._control_first and not frame.copy
        if len(queue) > self._room[frame.sender]:
            if not (goes_ahead and len(queue) > 1 and queue[-1].copy):
                self.air.discard(frame, "queue_full")
                return False
            self.air.discard(queue.pop(), "queue_full")
        if goes_ahead:
            behind = (at for at, waiting in enumerate(queue) if at and waiting.copy)
            queue.insert(next(behind, len(queue)), frame)
        else:
            queue.append(frame)
        return True

    def reset(self, node: int, reason: str) -> None:
        """The node died, after its radio went off: lose all that it had."""
        for queue in self.queues(node):
            while queue:
                self.air.discard(queue.popleft(), reason)
