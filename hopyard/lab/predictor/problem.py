"""What a scenario asks of the model: a chain for one flow, and the protocol's parameters."""

from dataclasses import dataclass

from controller.experiment.loading import Experiment
from controller.results.ledger import Ledger
from emulator.errors import InputError
from emulator.medium.medium import Medium
from emulator.radio.station import Wants
from emulator.units import to_s
from emulator.world.flows import Flow
from emulator.world.world import World
from hopyard.lab.predictor.chain import Chain, Graph, Unreachable
from hopyard.lab.predictor.equilibrium import Model
from node_daemon.protocols.swarm.equations import LEAST_COST, squared_distance
from node_daemon.protocols.swarm.protocols import Aco, Termite


@dataclass(frozen=True)
class Problem:
    flow: Flow
    chain: Chain
    model: Model
    cost: str
    sample_rate: float  # lambda T: the model's, or else the flow's


def pose(experiment: Experiment, flow_index: int = 0, sample_rate: float | None = None) -> Problem:
    """For a multicast flow, the way to its first destination."""
    protocol, world = experiment.protocol, experiment.world
    if not issubclass(protocol.cls, Termite | Aco):
        raise InputError(
            f"the model is of termite and aco, not {protocol.label}; add --protocol termite"
        )
    flow = _choose_flow(world, flow_index)
    src, dst = flow.src, flow.dsts[0]
    if src is None or dst is None:
        raise InputError(f"flow {flow_index} redraws its ends, and the model needs a fixed pair")
    values = protocol.values
    try:
        chain = Chain.of(link_costs(world, values["cost"], flow.start_ns), src, dst)
    except Unreachable:
        raise InputError(
            f"node {world.names[dst]} is unreachable from node {world.names[src]}: no path of "
            f"two-way links joins them at {to_s(flow.start_ns):g}s, when flow {flow_index} starts"
        ) from None
    model = Model.of(values, sample_rate)
    sample_rate = sample_rate or flow.settings.rate * values["correlation_time"]
    return Problem(flow, chain, model, values["cost"], sample_rate)


def _choose_flow(world: World, index: int) -> Flow:
    flows = world.script.flows
    if not flows:
        raise InputError("the model needs a flow; add one, as `traffic: {src: 0, dst: 1, rate: 1}`")
    if not 0 <= index < len(flows):
        raise InputError(f"--flow: there is no flow {index}; choose from 0 to {len(flows) - 1}")
    return flows[index]


def link_costs(world: World, cost: str, time_ns: int) -> Graph:
    """The links between living nodes at one time, with the events until then applied."""
    medium = Medium(world, Ledger(lambda *sent: None, lambda fate: None), Wants())
    while medium.time_ns <= time_ns:
        medium.advance(time_ns + 1)
    network = medium.network
    points = [track.position(to_s(time_ns)) for track in network.tracks]

    def price(a: int, b: int, given: float) -> float:
        if cost == "hops":
            return 1.0
        return max(given if cost == "link" else squared_distance(points[a], points[b]), LEAST_COST)

    return {
        a: {b: price(a, b, given) for b, given in links.items()}
        for a, links in network.graph(time_ns).items()
        if not medium.stations[a].down
    }
