"""What the medium and the nodes say to each other. Every record is a msgpack array.

`transport` carries them between processes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import msgpack

BROADCAST = -1
MAX_FRAME_BYTES = 65_535
ADDRESS_BITS = 16

# One copy of an application packet: the packet's id, and the destinations this copy is for.
Copy = tuple[int, tuple[int, ...]]

# To nodes: (time_ns, kind, nodes, arguments).
Input = tuple[int, int, Any, tuple[Any, ...]]
START = 0  # life, asleep, readings by need
KILL = 1
RECEIVE = 2  # sender, to, body, size, and if it is needed the signal strength
SENT = 3  # to, body, size, elapsed_ns
FAILED = 4  # to, body, size, elapsed_ns
SLEEP = 5
WAKE = 6
SOURCE_START = 7  # flow, destinations, arrivals, rate, size, start_ns, from_ns, stop_ns
SOURCE_STOP = 8  # flow
GENERATE = 9  # flow, destinations, size, and for a reply when its request was made
SINK_START = 10  # flow, source
SINK_STOP = 11  # flow, source
READING = 12  # need, value; a position is since_ns, x, y, vx, vy, z, vz; locations are by node

# From a node: (time_ns, node, life, records), where each record starts with its kind.
Output = tuple[int, int, int, Any]
SEND = 0  # to, body, size, copy or None, the links that the copy has crossed
CREATED = 1  # copy, flow, size, and for a reply when its request was made
HOLD = 2  # copy
RELEASE = 3  # copy, drop reason or None
DELIVERED = 4  # packet id, hops
CRASHED = 5  # the reason in a line, traceback or None
CREATED_BY_PROGRAM = 6  # copy, size
SEND_FOR = 7  # as SEND, and the neighbours that this broadcast is meant for
COUNT = 8  # name, how many
RECORD = 9  # name, value
LOG = 10  # text
BREAKPOINT = 11  # the file and line of one that no debugger can serve

# Between the controller and a daemon: (kind, ...).
GRANT = 0  # inputs, until_ns: run to that time, and answer DONE
DONE = 1  # outputs, next deadline
PACE = 2  # wall_ns, time_ns, speed, end_ns: follow the wall clock from here on
INPUTS = 3  # inputs
OUTPUTS = 4  # outputs, how late the daemon is
ASK = 5  # request, question, arguments
ANSWER = 6  # request, result
PROGRAM = 7  # its number, an exit code or None, whether it is running
TROUBLE = 8  # why the daemon cannot be a node


pack: Callable[[object], bytes] = msgpack.Packer().pack  # `packb` makes a buffer for each call
unpack: Callable[[bytes], Any] = partial(msgpack.unpackb, use_list=False, strict_map_key=False)


def data_body(message: object, copy: Copy, hops: int, payload: bytes) -> bytes:
    """A frame's body is `[message]`, or `[message, src, seq, dst or dsts, hops, payload]`."""
    packet, dsts = copy
    seq, src = divmod(packet, 1 << ADDRESS_BITS)
    return pack((message, src, seq, dsts if dsts[1:] else dsts[0], hops, payload))


def copy_in(body: tuple[Any, ...]) -> Copy | None:
    """The packet in a decoded body."""
    if len(body) == 1:
        return None
    _, src, seq, dsts, _, _ = body
    return seq << ADDRESS_BITS | src, (dsts,) if type(dsts) is int else dsts
