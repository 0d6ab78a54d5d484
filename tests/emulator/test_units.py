import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator import units


@pytest.mark.parametrize(
    ("dimension", "text", "value"),
    [
        (units.TIME, "100us", 0.0001),
        (units.TIME, "2 min", 120),
        (units.TIME, "0,5s", 0.5),
        (units.TIME, 3, 3),
        (units.DISTANCE, "1.5KM", 1500),
        (units.BANDWIDTH, "19.2kbps", 19200),
        (units.BANDWIDTH, "2 Mb/s", 2e6),
        (units.BANDWIDTH, "2mbps", 2e6),
        (units.SIZE, "1KiB", 1024),
        (units.FRACTION, "5%", 0.05),
    ],
)
def test_a_quantity_is_read_in_base_units(dimension, text, value):
    assert dimension.parse(text) == value


@pytest.mark.parametrize(
    ("dimension", "text", "complaint"),
    [
        (units.TIME, "5m", "not a unit of time"),
        (units.BANDWIDTH, "2MBps", "not a unit of bandwidth"),
        (units.SIZE, "1,500", "ambiguous"),
        (units.SIZE, 1.5, "whole number"),
        (units.TIME, True, "expected a time"),
        (units.TIME, float("nan"), "finite"),
        (units.TIME, "1e999", "finite"),
    ],
)
def test_a_wrong_quantity_is_refused_with_the_cause(dimension, text, complaint):
    with pytest.raises(ValueError, match=complaint):
        dimension.parse(text)


@given(st.integers(0, 10**15))
def test_a_saved_time_names_the_same_nanosecond(time_ns):
    assert units.to_ns(units.TIME.parse(units.TIME.format(units.to_s(time_ns)))) == time_ns
