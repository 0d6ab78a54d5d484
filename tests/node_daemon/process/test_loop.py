import os
import time

import pytest

from node_daemon.process import alarm
from node_daemon.process.loop import Loop


class Finished(Exception):
    pass


def finish():
    raise Finished


@pytest.mark.parametrize("timerfd", [True, False])
def test_an_alarm_rings_at_the_earliest_time_set_and_not_before(monkeypatch, timerfd):
    if not timerfd:
        monkeypatch.setattr(alarm, "LIBC", None)
    loop, late_ns = Loop(), []
    due_ns = [time.monotonic_ns() + 5_000_000]

    def ring():
        late_ns.append(time.monotonic_ns() - due_ns[-1])
        if len(late_ns) == 3:
            finish()
        due_ns.append(time.monotonic_ns() + 2_000_000)
        clock.set(due_ns[-1])

    clock = alarm.Alarm(loop, ring)
    clock.set(due_ns[0] + 3600 * 10**9)
    clock.set(due_ns[0])
    clock.set(due_ns[0] + 3600 * 10**9)
    with pytest.raises(Finished):
        loop.run()
    clock.close()
    assert min(late_ns) >= 0


@pytest.mark.skipif(alarm.LIBC is None, reason="needs a timerfd")
def test_an_alarm_that_is_not_set_again_rings_once():
    loop, rings = Loop(), []

    def ring():
        rings.append(loop.call_later(0.01, finish))
        assert len(rings) == 1

    clock = alarm.Alarm(loop, ring)
    clock.set(0)
    with pytest.raises(Finished):
        loop.run()
    clock.close()


def test_a_reader_that_another_has_just_removed_is_not_called():
    loop, called = Loop(), []
    pipes = [os.pipe(), os.pipe()]

    def read():
        called.append(True)
        for reading, _ in pipes:
            loop.remove_reader(reading)
        loop.call_later(0, finish)

    for reading, writing in pipes:
        os.write(writing, b"x")
        loop.add_reader(reading, read)
    with pytest.raises(Finished):
        loop.run()
    for descriptor in (*pipes[0], *pipes[1]):
        os.close(descriptor)
    assert called == [True]
