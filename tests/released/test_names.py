"""A program written against a release keeps working: no public name goes."""

from pathlib import Path

import pytest

from tests.released.surface import KINDS

RELEASED = (Path(__file__).parent / "names.txt").read_text().splitlines()

# A drop reason has a column only if it occurs, and these packets now get their true one.
CORRECTED = {"runs.csv drops.discarded"}


@pytest.mark.parametrize("kind", KINDS)
def test_every_released_name_is_still_there(kind):
    released = {line.partition(": ")[2] for line in RELEASED if line.startswith(f"{kind}: ")}
    assert released
    assert sorted(released - set(KINDS[kind]()) - CORRECTED) == []
