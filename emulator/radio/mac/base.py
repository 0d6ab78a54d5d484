"""What a MAC must do, and the bounded queue that each one has."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator

from emulator.radio.air import Air
from emulator.radio.station import Frame


class Mac(ABC):
    """Access to the channel, for every radio of the network."""

    reports_failures = True  # a sender learns that its unicast did not arrive
    listening_share = 1.0  # of the time that a radio is on and has nothing to do
    ip_in_header = 0  # bytes of `radio.header` that stand for IP and UDP

    def __init__(self, air: Air) -> None:
        self.air = air
        self.agenda = air.agenda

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

    def enqueue(self, queue: deque[Frame], frame: Frame) -> bool:
        """Add a frame to a queue, or drop it if `radio.queue` frames already wait their turn."""
        if len(queue) > self.air.radio.queue:
            self.air.discard(frame, "queue_full")
            return False
        queue.append(frame)
        return True

    def reset(self, node: int, reason: str) -> None:
        """The node died, after its radio went off: lose all that it had."""
        for queue in self.queues(node):
            while queue:
                self.air.discard(queue.popleft(), reason)
