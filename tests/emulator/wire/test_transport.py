from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.wire import pack
from emulator.wire.transport import DATAGRAM_BYTES, Transport, parse

SECRET = b"0123456789abcdef"


class Wire:
    """Two ends of a transport, and the datagrams between them."""

    def __init__(self):
        self.controller, self.daemon = Transport(SECRET, 0), Transport(SECRET, 0)
        self.flying = []
        self.heard = {self.controller: [], self.daemon: []}
        self.controller.open(lambda data: self.flying.append((self.daemon, data)))
        self.daemon.open(lambda data: self.flying.append((self.controller, data)))

    def pass_on(self, index=0):
        end, data = self.flying.pop(index)
        assert len(data) <= DATAGRAM_BYTES
        self.heard[end] += end.receive(parse(data, SECRET))


@pytest.mark.parametrize("seed", range(10))
def test_messages_arrive_once_and_in_order_despite_loss_reordering_and_copies(seed):
    rng, wire = Random(seed), Wire()
    messages = [(index, bytes(rng.choice([0, 10, 100_000]))) for index in range(60)]
    for message in messages:
        wire.controller.send(message)
        wire.daemon.send(message)
    for _ in range(100_000):
        if all(len(heard) == len(messages) for heard in wire.heard.values()):
            break
        if not wire.flying:
            wire.controller.probe()
        index, luck = rng.randrange(min(4, len(wire.flying))), rng.random()
        if luck < 0.2:
            del wire.flying[index]
        elif luck < 0.25:
            wire.flying.append(wire.flying[index])
        else:
            wire.pass_on(index)
    assert list(wire.heard.values()) == [messages, messages]


@pytest.mark.parametrize("sender", ["controller", "daemon"])
@pytest.mark.parametrize("lost", [[], [1], [4], [0, 1, 4]])
def test_the_controller_counts_each_lost_datagram_once(sender, lost):
    wire = Wire()
    for index in range(5):
        getattr(wire, sender).send((index,))
    wire.flying[:] = [datagram for index, datagram in enumerate(wire.flying) if index not in lost]
    for _ in range(3):
        wire.controller.probe()
        while wire.flying:
            wire.pass_on()
    assert sum(map(len, wire.heard.values())) == 5
    assert wire.controller.lost == len(lost)


def test_a_datagram_needs_the_secret():
    assert parse(pack((SECRET, 0, 0, 0, 0, b"")), SECRET)
    assert parse(pack((b"x" * 16, 0, 0, 0, 0, b"")), SECRET) is None


@given(st.binary(max_size=40), st.booleans())
def test_any_bytes_are_parsed_or_refused_without_an_exception(junk, with_secret):
    datagram = parse((b"\x96" + pack(SECRET) if with_secret else b"") + junk, SECRET)
    assert datagram is None or (with_secret and isinstance(datagram.chunk, bytes))


numbers = st.one_of(st.integers(0, 4), st.integers(-(2**63), 2**64 - 1))
chunks = st.one_of(st.binary(max_size=12), st.sampled_from([b"\x81\x80\0", b"\x91" * 2000]))


@given(st.lists(st.tuples(st.integers(0, 4), numbers, numbers, chunks), max_size=8))
def test_any_datagrams_leave_a_transport_bounded_and_without_an_exception(datagrams):
    wire = Wire()
    wire.controller.send((bytes(20_000),))
    for fields in datagrams:
        messages = wire.controller.receive(parse(pack((SECRET, 0, *fields)), SECRET))
        assert len(messages) <= len(datagrams)
    assert len(wire.flying) <= 3 + 4 * len(datagrams)


def test_an_unreadable_message_counts_as_lost_and_the_next_arrives():
    transport = Transport(SECRET, 0)
    datagrams = [pack((SECRET, 0, 0, seq, 0, chunk)) for seq, chunk in enumerate([b"\xc1", b"\7"])]
    assert [transport.receive(parse(data, SECRET)) for data in datagrams] == [[], [7]]
    assert transport.lost == 1
