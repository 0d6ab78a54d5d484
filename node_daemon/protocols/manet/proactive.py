"""What the table-driven protocols share: how they treat sleep and failed unicasts."""

from node_daemon.api import Frame, Parameters, param
from node_daemon.protocols.parts.forwarding import HopByHop
from node_daemon.protocols.parts.table_time import TableTime

MAX_PACKET_BYTES = 1472  # what UDP carries in a 1,500-byte IP packet


class Proactive(HopByHop, TableTime):
    class Params(Parameters):
        link_feedback: bool = param(False, "a failed unicast breaks the link at once")
        age_in_sleep: bool = param(False, "hold times run on while the radio is off")
        max_hops: int = param(64, "a packet that has come this far is dropped", at_least=1)

    params: Params

    def ages_in_sleep(self) -> bool:
        return self.params.age_in_sleep

    def lose_link(self, neighbour: int) -> None:
        """Stop routing through a neighbour."""
        raise NotImplementedError

    def on_send_failed(self, frame: Frame) -> None:
        if self.params.link_feedback and frame.packet:
            self.lose_link(frame.to)
            self.forward(frame.packet)
