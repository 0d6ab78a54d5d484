"""eCQRouting's messages. Numbers are rounded to integers, which encode compactly."""

from typing import NamedTuple

PROBE, ADVERT, CALL = range(3)
PAIR_BYTES = 64  # each of a packet pair is padded to this

MICRO = 1_000_000
PERCENT = 100
MYRIAD = 10_000


class Probe(NamedTuple):
    """The first of a packet pair. The second is an advert."""

    kind: int
    dst: int
    wave: int


class Advert(NamedTuple):
    """A node's part in a destination's wave of exploration: the path that its policy uses."""

    kind: int
    dst: int
    wave: int  # when it began, in milliseconds, so that a restart needs no memory
    width: int  # how many hops the wave may stray from the paths in use
    strayed: int
    sent_us: int
    next_hop: int
    q: int  # in millionths
    confidence: int  # in percent
    response_us: int
    bandwidth_bps: int | None  # None from the destination itself
    delivery: int  # in ten-thousandths
    depth: int  # the fewest hops to the destination, by any path


class Call(NamedTuple):
    """Flooded by a node that has packets for a destination, and no sound way there."""

    kind: int
    dst: int
    caller: int
    sent_ms: int


class Header(NamedTuple):
    """On each data frame."""

    number: int  # on this link
    confidence: int  # the source's, in percent
    path: tuple[int, ...]  # the relays so far; the source is in the packet
    tried: tuple[int, ...]
