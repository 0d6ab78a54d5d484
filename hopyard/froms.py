"""What a user's own exploration strategy or cost function for FROMS is built from."""

from node_daemon.protocols.multicast.froms.costs import Cost
from node_daemon.protocols.multicast.froms.protocol import Froms
from node_daemon.protocols.multicast.froms.strategies import Strategy

__all__ = ["Cost", "Froms", "Strategy"]
