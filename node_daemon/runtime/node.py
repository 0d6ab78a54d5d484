"""One life of one node: the protocol, and all that it can ask for."""

import math
from collections.abc import Callable, Iterator
from itertools import count
from numbers import Real
from typing import Any

import msgpack

from emulator import wire
from emulator.streams import stream
from emulator.units import to_ns, to_s
from emulator.world.arrivals import arrival_times
from node_daemon.api import Flow, Frame, Packet, Timer
from node_daemon.runtime.custody import Custody
from node_daemon.runtime.runaway import (
    LONG_CHAIN,
    MOST_ACTS,
    MOST_BYTES,
    SHORT_DELAY_S,
    UNWATCHED_ACTS,
    Runaway,
)
from node_daemon.runtime.setup import Setup
from node_daemon.runtime.timers import Timers

_LIFE_SHIFT = 32  # a packet's sequence number starts anew, above these bits, in each life
LONGEST_LINE = 500
_LONGEST_NAME, _LARGEST_VALUE = 60, 1e100


class Node:
    def __init__(self, setup: Setup, timers: "Timers[Node]", address: int, life: int) -> None:
        self.address = address
        self.life = life
        self.now_ns = 0
        self.asleep = False
        self.link_feedback = setup.link_feedback
        self.records: list[tuple[Any, ...]] = []
        self.custody = Custody(self.records)
        self.protocol = setup.protocol.__new__(setup.protocol)
        self.setup = setup
        self._timers = timers
        self._readings: dict[str, Any] = {"topology": setup.topology}
        self._sources: dict[int, Timer] = {}
        self._next_seq = life << _LIFE_SHIFT
        self._chain = 0  # short timers in a row that led to this callback
        self._spent = (0, 0, 0)  # a millisecond, and the acts and bytes of busy callbacks in it

    # Inputs

    def start(self, asleep: bool, readings: dict[str, Any]) -> None:
        self.asleep = asleep
        self._readings.update(readings)
        if "locations" in readings:  # nodes in one process are handed the same table
            self._readings["locations"] = dict(readings["locations"])
        protocol = self.protocol
        protocol._hopyard_node = self
        protocol.address = self.address
        protocol.params = self.setup.params
        protocol.rng = stream(self.setup.seed, "protocol", self.address, self.life)
        type(protocol).__init__(protocol)
        protocol.on_start()
        if asleep:
            protocol.on_sleep()

    def receive(
        self, sender: int, to: int, parts: tuple[Any, ...], size: int, rssi: float | None
    ) -> None:
        packet = self._packet(parts, 1) if len(parts) > 1 else None
        if rssi is not None and "rssi" not in self.setup.needs:
            rssi = None  # it is for the nodes with another protocol
        frame = Frame(sender, to, parts[0], packet, size, 0.0, rssi)
        if to == wire.BROADCAST or to == self.address:
            self.protocol.on_receive(frame)
        else:
            self.protocol.on_overhear(frame)

    def sent(self, to: int, body: bytes, size: int, elapsed_ns: int) -> None:
        message = wire.unpack(body)[0]
        self.protocol.on_sent(Frame(self.address, to, message, None, size, to_s(elapsed_ns)))

    def failed(self, to: int, body: bytes, size: int, elapsed_ns: int) -> None:
        parts = wire.unpack(body)
        frame = Frame(self.address, to, parts[0], self._packet(parts, 0), size, to_s(elapsed_ns))
        self.protocol.on_send_failed(frame)

    def _packet(self, parts: tuple[Any, ...], crossed: int) -> Packet | None:
        if not (copy := wire.copy_in(parts)):
            return None
        return Packet(self.custody, copy[0], copy[1], len(parts[-1]), parts[-2] + crossed)

    def sleep(self) -> None:
        self.asleep = True
        self.protocol.on_sleep()

    def wake(self) -> None:
        self.asleep = False
        self.protocol.on_wake()

    def sink_start(self, flow: int, src: int | None) -> None:
        self.protocol.on_sink_start(Flow(flow, src))

    def sink_stop(self, flow: int, src: int | None) -> None:
        self.protocol.on_sink_stop(Flow(flow, src))

    def take_reading(self, need: str, value: Any) -> None:
        if need == "locations":  # only those that changed
            self._readings[need].update(value)
        else:
            self._readings[need] = value
        if need == "organisation" and need in self.setup.needs:
            self.protocol.on_roles_changed()

    def fire(self, timer: Timer) -> None:
        call, args = timer._call, timer._args
        timer.cancel()
        if call:
            call(*args)

    # Traffic sources

    def source_start(
        self, flow: int, dsts: tuple[int, ...], arrivals: str, rate: float, size: int, *span_ns: int
    ) -> None:
        start_ns, from_ns, stop_ns = span_ns
        rng = stream(self.setup.seed, "traffic", flow, self.life)
        times = arrival_times(arrivals, rate, start_ns, from_ns, stop_ns, rng)
        self._plan_packet(flow, dsts, size, times)

    def source_stop(self, flow: int) -> None:
        if timer := self._sources.pop(flow, None):
            timer.cancel()

    def _plan_packet(
        self, flow: int, dsts: tuple[int, ...], size: int, times: Iterator[int]
    ) -> None:
        if (time_ns := next(times, None)) is not None:
            timer = Timer(self._packet_due, (flow, dsts, size, times))
            self._sources[flow] = self._timers.add(time_ns, self, timer)

    def _packet_due(
        self, flow: int, dsts: tuple[int, ...], size: int, times: Iterator[int]
    ) -> None:
        self._plan_packet(flow, dsts, size, times)
        self.generate(flow, dsts, size)

    def new_packet_id(self) -> int:
        self._next_seq += 1
        return (self._next_seq - 1) << wire.ADDRESS_BITS | self.address

    def generate(self, flow: int, dsts: tuple[int, ...], size: int, *asked_ns: int) -> None:
        packet_id = self.new_packet_id()
        self.records.append((wire.CREATED, (packet_id, dsts), flow, size, *asked_ns))
        self.protocol.on_packet(Packet(self.custody, packet_id, dsts, size, 0))

    # What the protocol calls

    def send(self, to: int, message: Any, packet: Packet | None, pad_to: int) -> None:
        if isinstance(message, Packet):
            raise TypeError("a packet travels beside the message: pass it as packet=...")
        copy = None
        try:
            if packet is None:
                body = wire.pack((message,))
            else:
                copy, payload = self.custody.copy_of(packet), packet._payload or bytes(packet.size)
                body = wire.data_body(message, copy, packet.hops, payload)
        except TypeError:  # such as NumPy's numbers, which most messages are without
            if packet and copy:
                body = wire.data_body(_plain(message), copy, packet.hops, payload)
            else:
                body = wire.pack((_plain(message),))
        size = max(len(body), int(pad_to))
        if size > wire.MAX_FRAME_BYTES:
            raise ValueError(f"a frame holds at most {wire.MAX_FRAME_BYTES} bytes, not {size}")
        self.records.append((wire.SEND, to, body, size, copy, packet.hops if packet else 0))
        if len(self.records) > UNWATCHED_ACTS or self._chain > LONG_CHAIN:
            self._spend(len(body))

    def mean_for(self, neighbours: tuple[int, ...]) -> None:
        if min(neighbours) < 0 or max(neighbours) >> wire.ADDRESS_BITS:
            raise ValueError(f"`meant_for` takes neighbours' addresses, not {neighbours}")
        self.records[-1] = (wire.SEND_FOR, *self.records[-1][1:], neighbours)

    def _spend(self, size: int, what: str = "sends or delivers", acts_are: str = "frames") -> None:
        moment = self.now_ns // 1_000_000
        _, acts, spent = self._spent if self._spent[0] == moment else (0, 0, 0)
        self._spent = moment, acts + 1, spent + size
        if acts > MOST_ACTS or spent > MOST_BYTES:
            limit = f"{MOST_ACTS:,} {acts_are} or {MOST_BYTES >> 20} MiB"
            raise Runaway(f"{what} without end: over {limit} with no time passing")

    def deliver(self, packet: Packet) -> None:
        packet_id, dsts = self.custody.copy_of(packet)
        if self.address not in dsts:
            raise ValueError(f"node {self.address} is not a destination of {packet!r}")
        self.records.append((wire.DELIVERED, packet_id, packet.hops))
        if len(self.records) > UNWATCHED_ACTS:
            self._spend(0)

    def drop(self, packet: Packet, reason: str) -> None:
        self.custody.drop(packet, reason)

    def measure(self, kind: int, name: str, value: float) -> None:
        if not (isinstance(name, str) and 0 < len(name) <= _LONGEST_NAME and name.isprintable()):
            wanted = f"printable text of 1 to {_LONGEST_NAME} characters"
            raise ValueError(f"a measure's name is {wanted}, not {name!r}")
        number = value.item() if hasattr(value, "item") else value  # as NumPy's have
        if not (isinstance(number, Real) and abs(float(number)) <= _LARGEST_VALUE):
            raise ValueError(f"the measure {name!r} takes a finite number, not {value!r}")
        if kind == wire.COUNT and number < 0:
            raise ValueError(f"the count {name!r} only grows; use `record` for {value!r}")
        self.records.append((kind, str(name), float(number)))
        if len(self.records) > UNWATCHED_ACTS:
            self._spend(0, "counts or records", "calls")

    def log(self, text: str) -> None:
        self.records.append(
            (wire.LOG, text[:LONGEST_LINE].encode(errors="backslashreplace").decode())
        )
        if len(self.records) > UNWATCHED_ACTS:
            self._spend(0, "logs", "lines")

    def after(self, delay: float, call: Callable[..., object], args: tuple[Any, ...]) -> Timer:
        due_ns = self._due_ns(delay)
        if delay < SHORT_DELAY_S:
            self._timers.check_chain(self._chain, self.now_ns, call)
            call, args = self._fire_short, (self._chain + 1, call, args)
        return self._timers.add(due_ns, self, Timer(call, args))

    def _fire_short(self, chain: int, call: Callable[..., object], args: tuple[Any, ...]) -> None:
        self._chain = chain
        if call is not None:
            call(*args)
        self._chain = 0

    def every(
        self, period: float, call: Callable[[], object], jitter: float, first: float | None
    ) -> Timer:
        if not 0 <= jitter < period:
            raise ValueError("`every` needs a period above 0, and a jitter less than the period")
        uniform = self.protocol.rng.uniform
        ticks = count(1)

        def tick() -> None:
            timer._call = tick
            delay = period - uniform(0, jitter) if jitter else period
            self._timers.add(self._due_ns(delay), self, timer)
            if period < SHORT_DELAY_S:
                self._timers.check_chain(next(ticks), self.now_ns, call)
            call()

        timer = Timer(tick, ())
        return self._timers.add(
            self._due_ns(uniform(0, period) if first is None else first), self, timer
        )

    def _due_ns(self, delay: float) -> int:
        if not 0 <= delay < math.inf:
            raise ValueError(f"a timer's delay is a finite number of seconds from 0, not {delay}")
        # A tiny delay still moves time, or waiting for `now` to pass a deadline could never end.
        return self.now_ns + (to_ns(delay) or int(delay > 0))

    def reading(self, need: str) -> Any:
        if need not in self.setup.needs:
            raise ValueError(f'this protocol must declare it first: needs = {{"{need}"}}')
        return self._readings[need]


def _plain(message: object) -> object:
    def convert(part: Any) -> object:
        if not hasattr(part, "tolist"):
            kinds = "numbers, text, bytes, lists, tuples and dicts"
            raise TypeError(
                f"a message is made of {kinds}, and cannot hold a {type(part).__name__}"
            )
        return part.tolist()

    return wire.unpack(msgpack.packb(message, default=convert))
