"""Random small scenarios, with every kind of fault."""

from hypothesis import strategies as st

from node_daemon.runtime.loader import BUNDLED, load_protocol

NODES = 6

times = st.integers(0, 4000).map(lambda ms: ms / 1000)
nodes = st.integers(0, NODES - 1)
pairs = st.lists(nodes, min_size=2, max_size=2, unique=True)
RING = [[node, (node + 1) % NODES] for node in range(NODES)]


def mapping(optional=None, **required):
    fixed = {k: v if isinstance(v, st.SearchStrategy) else st.just(v) for k, v in required.items()}
    return st.fixed_dictionaries(fixed, optional=optional or {})


@st.composite
def flows(draw):
    src, *dsts = draw(st.lists(nodes, min_size=2, max_size=4, unique=True))
    rate, size = draw(st.sampled_from([2, 20, 90])), draw(st.sampled_from([1, 512, 4000]))
    arrivals = draw(st.sampled_from(["constant", "poisson"]))
    return {"src": src, "dst": dsts, "rate": rate, "size": size, "arrivals": arrivals}


def events(has_positions):
    lasting = {"for": st.sampled_from([0.00005, 0.01, 1])}
    links = pairs if has_positions else st.sampled_from(RING)
    kinds = [
        mapping(lasting, at=times, action=st.sampled_from(["kill", "sleep", "wake"]), node=nodes),
        mapping(at=times, action="restart", node=nodes),
        mapping(lasting | {"one_way": st.booleans()}, at=times, action="link_down", link=links),
        mapping(at=times, action="link_up", link=links),
        mapping(lasting, at=times, action="set_link", link=links, loss=0.5, delay=0.2, cost=3),
        mapping(lasting, at=times, action="partition", groups=pairs.map(lambda pair: [pair])),
        mapping(at=times, action="heal"),
        mapping(at=times, action="stop_flow", flow=0),
        st.builds(lambda at, flow: {"at": at, "action": "start_flow", **flow}, times, flows()),
    ]
    if has_positions:
        places = st.sampled_from([[300, 0], [300, 0, 100]])
        kinds.append(mapping(lasting, at=times, action="move", node=nodes, to=places))
    return st.lists(st.one_of(kinds), max_size=10)


MACS = [
    {"mac": "ideal"},
    {"mac": "wifi"},
    {"mac": "wifi", "rts_threshold": 100},
    {"mac": "bmac", "interval": 0.01},
    {"mac": "lmac", "slots": 6, "slot": 0.02},
    {"mac": "ieee802154"},
]

radios = mapping(
    {
        "loss": st.sampled_from([0.1, 0.6]),
        "delay": st.sampled_from([0.001, 0.3]),
        "jitter": st.just(0.02),
        "bandwidth": st.just(1e5),
        "bursts": st.just({"good": 0.5, "bad": 0.1}),
        "link_failures": st.just({"probability": 0.2, "step": 0.3}),
        "queue": st.sampled_from([0, 3]),
        "control_first": st.just(True),
    }
)
signals = mapping(
    {
        "capture": st.sampled_from(["0dB", "10dB"]),
        "path_loss": st.just({"kind": "two_ray"}),
        "walls": st.just([{"from": [300, -10], "to": [200, 200], "loss": "6dB"}]),
        "nodes": st.just([{"nodes": [0, 1], "range": 400, "queue": 1}]),
    }
)


def protocols(has_positions):
    def fits(protocol):
        return has_positions or "position" not in protocol.needs_with(protocol.Params())

    return [name for name in sorted(BUNDLED) if fits(load_protocol(name))]


@st.composite
def scenarios(draw):
    has_positions = draw(st.booleans())
    if has_positions:
        network = {
            "topology": {"kind": "random", "nodes": NODES, "area": [500, 300]},
            "mobility": {"kind": "waypoint", "speed": [0, 100]},
        }
    else:
        network = {"topology": {"kind": "links", "links": RING, "wired": draw(st.booleans())}}
    radio = draw(radios)
    if not network["topology"].get("wired"):
        radio |= draw(st.sampled_from(MACS))
    if has_positions and draw(st.booleans()):
        radio["propagation"] = {"kind": draw(st.sampled_from(["shadowing", "nakagami"]))}
    if has_positions:
        radio |= draw(signals)
    sleep = mapping(awake=0.7, asleep=0.3, phase=st.sampled_from([0, "random"]))
    return network | draw(
        mapping(
            {"sleep": sleep, "energy": st.just({"capacity": 1, "level": [0, 1]})},
            duration=4,
            seed=st.integers(0, 1000),
            protocol=st.sampled_from(protocols(has_positions)),
            radio=radio,
            traffic=st.lists(flows(), min_size=1, max_size=3),
            events=events(has_positions),
        )
    )
