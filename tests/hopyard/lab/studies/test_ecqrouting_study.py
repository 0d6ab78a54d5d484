import pytest

import hopyard
from hopyard.lab.studies.bundled.ecqrouting import STUDY, networks
from hopyard.lab.studies.bundled.ecqrouting.curves import Curves
from hopyard.lab.studies.study import Data
from hopyard.lab.sweeps.results import Record, SweepResults


def carried_bps(settings, speed):
    settings = settings | {"radio": networks.radio(speed), "duration": 2}
    scenario = hopyard.load(networks.BASE, set=settings)
    return hopyard.run(scenario, clock="virtual", workers=0)["application_bandwidth_bps"]


def test_without_exploration_the_networks_carry_what_the_paper_states():
    line = carried_bps(networks.line(3, rate=250), 1)
    casa = carried_bps(networks.diagonals((100, 25, 20, 5)), networks.CASA_SPEED)
    assert line == pytest.approx(180e3, rel=0.1)  # on ns-2's radio, with no speed fitted
    assert casa == pytest.approx(150e3, rel=0.05)


def results(path, points, metrics):
    runs = [
        Record(point, seed, "", "complete", metrics=metrics(point, seed))
        for point in points
        for seed in (1, 2)
    ]
    return SweepResults(path, "", "", list(points[0]), points, [1, 2], runs)


def test_performance_is_interpolated_between_runs_and_never_beyond_them(tmp_path):
    points = [{"protocol": "p", "share": share} for share in (0.1, 0.3)]
    found = results(
        tmp_path, points, lambda p, seed: {"loss": p["share"] / seed, "performance": p["share"]}
    )
    curves = Curves(Data({"curves": found}, full=False), "curves")
    assert curves.performance_at("p", 0.2) == {1: pytest.approx(0.2)}


def made_up(path, full=False, delivery=0.5, unanswered=0):
    names = "application_bandwidth_bps response_time_s exploration_frames utility performance loss"
    fixed = {"delivery_ratio": delivery, "wakes_unanswered": unanswered}
    sweeps = {
        name: results(
            path,
            [
                {"protocol": p, k: x}
                for p in sweep.protocols
                for k in sweep.vary
                for x in sweep.vary[k]
            ],
            lambda point, seed: dict.fromkeys(names.split(), seed / 4) | fixed,
        )
        for name, sweep in STUDY.sweeps(full).items()
    }
    return Data(sweeps, full)


def test_every_experiment_of_section_6_has_a_claim_and_a_plot(tmp_path):
    data = made_up(tmp_path, full=True)
    claims = list(STUDY.claims(data))
    sections = "6.1.1 6.1.2 6.1.3 6.1.4 6.2.1 6.2.2 6.2.3 6.3 6.4.1 6.4.2"
    assert {claim.source for claim in claims if claim.verdict} == {*sections.split(), "Table 1"}
    titles = [axes.get_title() for figure in STUDY.plots(data).values() for axes in figure.axes]
    assert {title.split(",")[0] for title in titles} == set(sections.split())


@pytest.mark.parametrize(
    ("unmet", "met", "reason", "sources"),
    [
        ({"delivery": 1}, {}, "should be overloaded", {"6.1.1", "6.1.2", "6.1.3", "6.1.4"}),
        ({}, {"delivery": 1}, "should carry everything", {"6.3", "6.4.1", "6.4.2"}),
        ({"unanswered": 1}, {}, "only a lower bound", {"Table 1", "6.2.2", "6.2.3"}),
    ],
)
def test_an_experiment_without_its_premise_is_inconclusive(tmp_path, unmet, met, reason, sources):
    def struck(keys):
        claims = STUDY.claims(made_up(tmp_path, **keys))
        return {(claim.source, claim.verdict) for claim in claims if reason in claim.reason}

    assert struck(unmet) == {(source, "inconclusive") for source in sources}
    assert not struck(met)


def test_every_claim_on_unstable_links_is_shown_for_both_lengths_of_outage(tmp_path):
    sweeps = STUDY.sweeps(False)
    radios = [sweeps[name].vary["failing"][0.2]["radio"] for name in ("unstable", "unstable-brief")]
    assert [radio["link_failures"]["step"] for radio in radios] == [1, 0.001]
    claims = [claim for claim in STUDY.claims(made_up(tmp_path)) if "failing" in claim.text]
    assert {any("1 ms" in other.text for other in claim.others) for claim in claims} == {True}


@pytest.mark.parametrize("full", [False, True])
def test_the_baselines_have_their_ordinary_settings(full):
    protocols = [each for sweep in STUDY.sweeps(full).values() for each in sweep.protocols.values()]
    for name in ("olsr", "dsdv", "cqrouting"):
        keys = {frozenset(each) for each in protocols if each["name"] == name}
        assert keys == {frozenset(["name"]), frozenset(["name", "age_in_sleep"])}
