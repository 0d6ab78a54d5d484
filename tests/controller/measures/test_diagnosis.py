"""A run that delivers nothing says why, and `check` says beforehand what it can."""

import re

import pytest

import hopyard
from controller.experiment.loading import load
from tests.support.live import hopyard as command
from tests.support.sim import flow, grid, line, scenario, simulate

APART = {"kind": "line", "nodes": 3, "spacing": 300}
SLOW = {
    "duration": 700,
    "topology": grid(4, 4),
    "radio": {"mac": "lmac"},
    "traffic": flow(0, 15, 0.1, size=30, start=400, stop=650),
}


def cause(**keys):
    return simulate(**keys)["warnings"][-1].partition("Likely cause: ")[2]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"topology": APART}, "no path ever existed from 0 to 1; see radio.range"),
        (
            {"topology": {"kind": "links", "links": [{"link": [1, 0], "one_way": True}]}},
            "see the links",
        ),
        ({"topology": APART, "mobility": {"kind": "walk", "speed": 0.1}}, "at any of 101 times"),
        ({"radio": {"bandwidth": 10}}, "probably lacks a unit: 10Mbps?"),
        ({"radio": {"delay": 20}}, "probably lacks a unit: 20ms?"),
        ({"radio": {"loss": 0.95}}, "dropped as `loss`"),
        ({"protocol": hopyard.Protocol}, "the protocol let them go"),
        ({"events": {"at": 0, "action": "kill", "node": 1}}, "the next hop was dead"),
        ({"traffic": flow(rate=5000)}, "more is offered than the radio can send"),
    ],
)
def test_low_delivery_gets_its_likely_cause(keys, expected):
    assert expected in cause(**{"traffic": flow(), **keys})


def test_a_run_that_delivers_or_sends_nothing_needs_no_excuse():
    assert simulate(traffic=flow())["warnings"] == simulate(topology=APART)["warnings"] == []


@pytest.mark.parametrize(
    "protocol", ["dvr", "olsr", "aodv", "dsdv", "qrouting", "cost-agents", "advr"]
)
def test_timers_that_swamp_a_slow_radio_are_foreseen_and_those_advised_work(protocol):
    swamped = simulate(protocol=protocol, **SLOW)
    before, after = swamped["warnings"]
    assert swamped["control_drops"].get("queue_full") or protocol == "aodv"  # its frames only wait
    assert "control traffic fills the channel" in after
    advice = before.rpartition("try ")[2]
    assert after.endswith(advice)
    mended = simulate(
        protocol={"name": protocol, **dict(re.findall(r"(\w+): ([\d.]+s?)", advice))}, **SLOW
    )
    assert (mended["delivery_ratio"] > 0.7, mended["warnings"]) == (True, [])


def test_the_terminal_and_a_sweep_give_the_cause(tmp_path):
    cut = ("line", "--set", "radio.range=10m")
    quick = ("--clock", "virtual", "--workers", 0, "--api", "off")
    for words in (("run", *cut, *quick), ("sweep", *cut, "--seeds", 2)):
        done = command(*words, cwd=tmp_path)
        assert (done.returncode, done.stderr.count("no path ever existed from 0 to 4")) == (0, 1)


def event(action, **keys):
    return {"events": [{"at": 1, "action": action, **keys}]}


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"radio": {"bandwidth": 10}}, "radio.bandwidth: 10 probably lacks a unit"),
        ({"radio": {"Delay": 20}}, "radio.delay: 20 probably lacks a unit"),
        (event("set_link", link=[0, 1], jitter=5), "events.0.jitter: 5 probably lacks a unit"),
        ({"radio": {"links": [{"link": [0, 2], "loss": 0.1}]}}, "0 and 2 are never within"),
        (event("link_up", link=[0, 2]), "0 and 2 are never within"),
        (event("link_down", link=[2, 0]), "2 and 0 are never within"),
        (event("link_up", link=[0, 1]), "only undoes a link_down"),
        (event("heal"), "no partition comes before it"),
        (event("wake", node=1), "not asleep"),
        ({"measures": {"population": 1}}, "static has no agents"),
    ],
)
def test_check_warns_of_what_it_can_foresee(keys, warning):
    assert warning in load(scenario(topology=line(3), **keys)).warnings[-1]


@pytest.mark.parametrize(
    "keys",
    [
        {"radio": {"bandwidth": "10bps", "delay": "20s", "jitter": 0.02}},
        {"mobility": {"kind": "waypoint", "speed": 100}, **event("link_down", link=[0, 2])},
        {
            "events": [
                *event("move", node=2, to=[0, 0])["events"],
                *event("link_down", link=[0, 2])["events"],
            ]
        },
        {
            "events": [
                *event("link_down", link=[0, 1])["events"],
                *event("link_up", link=[1, 0])["events"],
            ]
        },
    ],
)
def test_check_is_silent_where_a_setting_may_be_meant(keys):
    assert load(scenario(topology=line(3), **keys)).warnings == []


class Relay(hopyard.Protocol):
    """Broadcasts each packet, for the next node of a line to take on."""

    declares = False

    def on_packet(self, packet):
        if packet.dst == self.address:
            self.deliver(packet)
        else:
            self.broadcast(packet=packet, meant_for=[self.address + 1] * self.declares)

    def on_receive(self, frame):
        if frame.sender == self.address - 1:
            self.on_packet(frame.packet)


class Declares(Relay):
    declares = True


@pytest.mark.parametrize("protocol", [Relay, Declares, "flood"])
@pytest.mark.parametrize("mac", ["ideal", "wifi"])
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (event("kill", node=2), "receiver_down"),
        (event("sleep", node=2), "receiver_asleep"),
        (event("link_down", link=[1, 2]), "link_down"),
        (event("partition", groups=[[0, 1]]), "partition"),
    ],
)
def test_a_broadcast_that_missed_its_relay_gets_the_true_reason(protocol, mac, fault, reason):
    keys = {"topology": line(4), "radio": {"mac": mac}, "traffic": flow(0, 3, 1, start=2)}
    assert simulate(protocol=protocol, **keys, **fault)["drops"] == {reason: 8}


def test_a_protocol_that_names_its_relay_is_not_misled_by_bystanders():
    lossy_bystander = {"links": [{"link": [1, 0], "one_way": True, "loss": 1}]}
    keys = {"topology": line(4), "radio": lossy_bystander, "traffic": flow(0, 3, 1, start=2)}
    keys |= event("move", node=2, to=[0, 9000])
    declared, plain = (simulate(protocol=protocol, **keys) for protocol in (Declares, Relay))
    assert declared["drops"] == {"out_of_range": 8}
    assert declared["digest"] == plain["digest"]
