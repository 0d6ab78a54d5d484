from tests.support.sim import Sim, flow, line, simulate


def asleep(sim):
    return [station.asleep for station in sim.medium.stations]


def test_a_sleeping_radio_hears_nothing():
    summary = simulate(sleep={"awake": 2, "asleep": 3, "nodes": [1]}, traffic=flow())
    assert (summary["delivered"], summary["drops"]) == (40, {"receiver_asleep": 60})


def test_a_sleeping_source_generates_but_sends_only_on_waking():
    sim = Sim(sleep={"awake": 2, "asleep": 3}, traffic=flow())
    summary = sim.finish()
    assert (summary["sent"], summary["delivered"], summary["in_flight"]) == (100, 70, 30)
    assert not [fate for fate in sim.delivered() if 2e9 < fate.ended_ns < 5e9]


def test_a_receiver_that_wakes_in_the_middle_of_a_frame_misses_it():
    events = [{"at": 0, "action": "sleep", "node": 1, "for": "1ms"}]
    assert simulate(events=events, traffic=flow(rate=0.1))["drops"] == {"receiver_asleep": 1}


def test_a_frame_cut_short_by_sleep_is_sent_again():
    sim = Sim(
        events=[{"at": "1ms", "action": "sleep", "node": 0, "for": 1}], traffic=flow(rate=0.1)
    )
    assert 1.003 < sim.finish()["delay_mean_s"] < 1.004


def test_a_nodes_own_schedule_beats_the_general_one():
    sleep = [{"awake": 1, "asleep": 1, "nodes": [2], "phase": 1}, {"awake": 1, "asleep": 1}]
    sim = Sim(topology=line(3), sleep=sleep)
    assert asleep(sim.until(0.5)) == [False, False, True]
    assert asleep(sim.until(1.5)) == [True, True, False]


def test_random_phases_spread_the_sleep():
    sim = Sim(topology=line(200), sleep={"awake": 1, "asleep": 3, "phase": "random"})
    for time_s in (0.1, 1.1, 2.1):
        assert 125 < sum(asleep(sim.until(time_s))) < 175


def test_wake_lasts_until_the_schedule_next_says_sleep():
    sim = Sim(sleep={"awake": 1, "asleep": 2}, events=[{"at": 2, "action": "wake", "node": 0}])
    assert [asleep(sim.until(t))[0] for t in (1.5, 2.5, 3.5, 4.5)] == [True, False, False, True]
