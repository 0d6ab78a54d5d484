"""What the baselines' tests share: a record of control frames, and hand-drawn topologies."""

from typing import Any, NamedTuple

from emulator import wire


class Sent(NamedTuple):
    time: float
    sender: int
    to: int
    message: Any
    size: int


def tap(sim, decode=lambda message: message):
    """A list that grows by each control frame that is handed to the MAC."""
    log, send = [], sim.medium.mac.send

    def record(frame):
        if not frame.copy:
            message = decode(wire.unpack(frame.body)[0])
            log.append(Sent(frame.handed_ns / 1e9, frame.sender, frame.to, message, frame.size))
        send(frame)

    sim.medium.mac.send = record
    return log


def links(*pairs):
    return {"kind": "links", "links": list(pairs)}


def one_way(sender, receiver):
    return {"link": [sender, receiver], "one_way": True}


def event(at, action, lasting=None, **keys):
    return {"at": at, "action": action, **keys, **({"for": lasting} if lasting else {})}
