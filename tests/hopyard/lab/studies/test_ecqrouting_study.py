import pytest

import hopyard
from hopyard.lab.studies.bundled.ecqrouting import STUDY, networks
from hopyard.lab.studies.bundled.ecqrouting.claims import performance_at
from hopyard.lab.studies.output import write_study
from hopyard.lab.studies.study import Data
from hopyard.lab.sweeps.results import Record, SweepResults


def carried_bps(settings, speed):
    settings = settings | {"radio": networks.radio(speed), "duration": 3}
    scenario = hopyard.load(networks.BASE, set=settings)
    return hopyard.run(scenario, clock="virtual", workers=0)["application_bandwidth_bps"]


def test_without_exploration_the_networks_carry_what_the_paper_states():
    line = carried_bps(networks.line(3, rate=250), networks.CNAS_SPEED)
    casa = carried_bps(networks.diagonals((100, 25, 20, 5)), networks.CASA_SPEED)
    assert (line, casa) == pytest.approx((180e3, 150e3), rel=0.05)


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
    assert performance_at(found, "p", 0.2) == {1: pytest.approx(0.2)}


def test_every_experiment_of_section_6_has_a_claim_and_a_plot(tmp_path):
    names = "application_bandwidth_bps response_time_s exploration_frames utility performance loss"
    sweeps = {
        name: results(
            tmp_path,
            [
                {"protocol": p, k: x}
                for p in sweep.protocols
                for k in sweep.vary
                for x in sweep.vary[k]
            ],
            lambda point, seed: dict.fromkeys(names.split(), seed / 4),
        )
        for name, sweep in STUDY.sweeps(False).items()
    }
    data = Data(sweeps, full=False)
    claims = list(STUDY.claims(data))
    sections = "6.1.1 6.1.2 6.1.3 6.1.4 6.2.2 6.2.3 6.3 6.4.1 6.4.2"
    assert {claim.source for claim in claims} == {*sections.split(), "6.2.1", "Table 1"}
    write_study(tmp_path, STUDY, data, claims)
    drawn = "".join(path.read_text() for path in tmp_path.glob("plots/*.svg"))
    assert all(f">{section}" in drawn for section in (*sections.split(), "6.2.1"))


@pytest.mark.parametrize("full", [False, True])
def test_every_experiment_has_the_three_baselines_with_their_ordinary_settings(full):
    for sweep in STUDY.sweeps(full).values():
        for name in ("olsr", "dsdv", "cqrouting"):
            assert {"name": name} in sweep.protocols.values()
