import math

import pytest

from hopyard.lab.studies.claims import Verdict, finding, ordering, ratio, value, within
from hopyard.lab.sweeps.results import Figures

YES, SAME, UNSURE, NO = Verdict


def runs(mean, spread=0.0):
    return {1: mean - spread, 2: mean, 3: mean + spread}


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (value("", 100, runs(109)), YES),
        (value("", 100, runs(111)), NO),
        (value("", -100, runs(-91)), YES),
        (value("", 100, runs(50, 40)), UNSURE),
        (value("", 100, runs(100, 40)), UNSURE),  # a wide interval earns nothing
        (value("", 100, runs(50), no_effect=0), SAME),
        (value("", 100, runs(100, 90), no_effect=0), UNSURE),
        (value("", 100, runs(-5), no_effect=0), NO),
        (value("", 0, 0.0, no_effect=0), YES),
        (value("", 100, {}), UNSURE),
        (value("", 100, math.nan), UNSURE),
        (within("", (2, 3), runs(3)), YES),
        (within("", (2, 3), runs(3.1)), NO),
        (within("", (2, 3), runs(1), no_effect=0), SAME),
        (within("", (2, math.inf), 1e9), YES),
        (ratio("", 2, runs(20, 1), runs(10, 0.5)), YES),
        (ratio("", 2, runs(13), runs(10)), SAME),
        (ratio("", 2, runs(50), runs(10)), SAME),
        (ratio("", 2, {1: 20}, {1: 10}), UNSURE),  # one seed has no interval
        (ratio("", 1.02, runs(9.99, 0.7), 10), UNSURE),  # in the band, and no gain is shown
        (ratio("", 1.02, runs(10.2, 0.01), 10), YES),
        (ratio("", 2, runs(11, 1), 10), NO),  # it may be a gain, and is not the claim's
        (ratio("", 2, runs(12, 4), 10), UNSURE),
        (ratio("", 2, runs(20), Figures(runs(10), delivery=0.01)), UNSURE),
        (ratio("", 2, runs(20), Figures(runs(10), delivery=0.5)), YES),
        (ratio("", 2, runs(5), Figures(runs(10), delivery=0.01)), NO),
        (ratio("", 2, runs(20), runs(10)).given(False, "It was not overloaded."), UNSURE),
        (finding("", runs(20), runs(10)), None),
        (ratio("", 2, runs(10), runs(10)), NO),
        (ratio("", 0.5, runs(8), 10), SAME),
        (ratio("", 0.5, runs(12), runs(10)), NO),
        (ratio("", (1.5, 3), 5, 2), YES),
        (ratio("", 1, runs(10.2), runs(10)), YES),
        (ratio("", 1, runs(15), runs(10)), NO),
        (ratio("", 2, 1, 0), UNSURE),
        (ordering("", {"a": runs(31, 20), "b": runs(30, 20), "c": runs(29, 20)}), YES),
        (ordering("", {"a": runs(90), "b": runs(30, 20), "c": runs(29)}), UNSURE),
        (ordering("", {"a": runs(90), "b": runs(30), "c": runs(31)}), NO),
        (ordering("", {"a": runs(1), "b": runs(1)}), NO),
        (ordering("", {"a": 2.0, "b": 1.0}), YES),
        (ordering("", {"a": runs(2), "b": {}}), UNSURE),
    ],
)
def test_the_rule(claim, verdict):
    assert claim.verdict is verdict


def test_figures_show_in_their_unit_with_their_interval():
    claim = within("", (0.9, math.inf), runs(0.95, 0.01), unit="%")
    assert (claim.published, claim.ours) == ("at least 90.0%", "95.0% [92.5, 97.5]")
    assert value("", 0.02, 0.0213, unit="ms").ours == "21.3 ms"
    assert value("", 1, {}).ours == "no data"


def test_a_claim_without_a_margin_shows_as_one_figure_and_a_near_miss_fails_it():
    near = within("", (1, 1), runs(0.95, 0.01), unit="%")
    assert (near.published, near.verdict) == ("100.0%", NO)
    assert within("", (1, 1), {1: 1, 2: 1}).verdict is YES


def test_a_reason_goes_only_with_a_claim_that_needs_one():
    assert [value("", 1, ours, reason="why").reason for ours in (1, 2)] == ["", "why"]
