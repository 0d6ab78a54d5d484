import os
import random

import pytest

from controller.rewind import checkpoints
from emulator.errors import InputError
from tests.support.live import is_gone


def test_any_moment_is_reached_from_a_bounded_number_of_forks(monkeypatch):
    monkeypatch.setattr(checkpoints, "_FIRST_GAP_S", 0)
    monkeypatch.setattr(checkpoints, "_MOST_CHECKPOINTS", 4)
    drawn = []

    def answer(time_ns, dies=False):
        if dies:
            os._exit(3)
        while len(drawn) < time_ns:
            drawn.append(random.random())
        return drawn, os.getppid()

    kept = checkpoints.Checkpoints(answer)
    try:
        for time_ns in range(20):
            answer(time_ns)
            kept.offer(time_ns)
        answers = {t: kept.ask(t) for t in (19, 3, 4, 0, 17, 9, 8)}
        with pytest.raises(InputError, match="process died"):
            kept.ask(5, True)
        assert kept.ask(5)[0] == drawn[:5]
    finally:
        kept.close()
    assert all(found == drawn[:t] for t, (found, _) in answers.items())
    keepers = {pid for _, pid in answers.values()}
    assert 1 < len(keepers) <= 4
    assert all(map(is_gone, keepers))
