"""What a node has measured of the link to one neighbour."""

from dataclasses import dataclass

from node_daemon.protocols.q_routing.equations import learn

FIRST_REST_S = 0.25
MOST_RESTS = 6  # about 16 s of failures
FRAME_NUMBERS = 128  # each is one byte on the air
LOSS_RATE = 0.02  # of learning, for each frame
LOSS_HALF_LIFE_S = 30.0  # or a link that is shunned would never be tried again
SAMPLES = 3  # of a delay, of which the least counts: a standing queue does, and one busy moment not


@dataclass(slots=True)
class Link:
    heard_at: float
    failures: int = 0  # in a row
    rests: int = 0  # since it last worked
    resting_until: float = 0.0
    loss: float = 0.0
    loss_at: float = 0.0
    numbered: int = 0  # the last data frame handed to the MAC
    reported: int = 0  # and the last whose fate the MAC told
    echoes_s: tuple[float, ...] = ()
    probe: tuple[object, float] | None = None  # the first of a packet pair, and when it came
    pairs_s_per_bit: tuple[float, ...] = ()

    def works(self) -> None:
        self.failures = self.rests = 0
        self.resting_until = 0.0

    def fails(self, now: float) -> None:
        """One failure may be a collision. After two the link rests, twice as long each time."""
        self.failures += 1
        if self.failures > 1 and now >= self.resting_until:
            self.resting_until = now + FIRST_REST_S * 2**self.rests
            self.rests += 1

    def time_echo(self, delay_s: float) -> float:
        self.echoes_s = (*self.echoes_s[1 - SAMPLES :], delay_s)
        return min(self.echoes_s)

    def number_frame(self) -> int:
        self.numbered = (self.numbered + 1) % FRAME_NUMBERS
        return self.numbered

    def count_frame(self, number: int, arrived: bool, now: float) -> None:
        """A gap in the numbers is frames that met a full queue, of which the MAC says nothing."""
        unreported = (number - self.reported - 1) % FRAME_NUMBERS
        delivery = self.delivery(now) * (1 - LOSS_RATE) ** unreported
        self.loss, self.loss_at = 1 - learn(delivery, arrived, LOSS_RATE), now
        self.reported = number

    def delivery(self, now: float) -> float:
        return float(1 - self.loss * 0.5 ** ((now - self.loss_at) / LOSS_HALF_LIFE_S))

    def time_pair(self, pair: object, size: int, now: float) -> None:
        """Section 3.4: the second of a pair is late by the time that the link needs for it."""
        if self.probe and self.probe[0] == pair and now > self.probe[1]:
            sample = (now - self.probe[1]) / (8 * size)
            self.pairs_s_per_bit = (*self.pairs_s_per_bit[1 - SAMPLES :], sample)
        self.probe = None

    @property
    def bandwidth_bps(self) -> float | None:
        return 1 / min(self.pairs_s_per_bit) if self.pairs_s_per_bit else None
