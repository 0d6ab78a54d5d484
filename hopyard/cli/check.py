"""`hopyard check`: the network at one time, with the scenario's events applied and no node run."""

import json
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Annotated

import typer

from controller.experiment.loading import Experiment
from controller.live.snapshot import position_of
from controller.results.fidelity import foresee_lag
from controller.results.ledger import Ledger
from emulator.medium.medium import Medium
from emulator.names import some
from emulator.radio.station import Wants
from emulator.units import to_s
from emulator.world.topology import reachable
from hopyard.cli.terminal.arguments import (
    JsonOption,
    ProtocolOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
    parse_time_ns,
)
from hopyard.cli.terminal.loading import load_experiment
from hopyard.output import columns, complain
from hopyard.text import counted, printable

_MOST_FLOWS = 20


def command(
    scenario: ScenarioArgument,
    at: Annotated[str, typer.Option(metavar="TIME", help="The time to describe.")] = "0s",
    protocol: ProtocolOption = None,
    assignments: SetOption = None,
    seed: SeedOption = None,
    as_json: JsonOption = False,
) -> None:
    _describe_network(load_experiment(scenario, assignments, protocol, seed), at, as_json)


def _describe_network(experiment: Experiment, at: str, as_json: bool) -> None:
    world = experiment.world
    time_ns = parse_time_ns(at, "--at")
    if time_ns > world.duration_ns:
        complain("warning", f"--at: the run ends at {world.scenario.duration:g}s")
    if experiment.real_hosts and world.scenario.clock != "real":
        complain("warning", f"clock: {experiment.real_hosts} needs the real clock; remove this key")
    medium = Medium(world, Ledger(lambda *sent: None, lambda fate: None), Wants())
    while medium.time_ns <= time_ns:
        medium.advance(time_ns + 1)

    nodes = [
        {"id": name, "position": position_of(medium, node, time_ns), "state": station.state}
        | ({"height": height} if (height := medium.network.height(node, time_ns)) else {})
        for node, (name, station) in enumerate(zip(world.names, medium.stations, strict=True))
    ]
    if not as_json:
        _print_text(experiment, medium, time_ns)
        return
    # A link at a time, since a dense network has millions.
    files = [{"file": f.file, "format": f.format, "units": f.units} for f in experiment.taken]
    spelt = [json.dumps(name) for name in world.names]
    print(
        json.dumps({"time_s": to_s(time_ns), "files": files, "nodes": nodes})[:-1],
        end=', "links": [',
    )
    for index, (a, b) in enumerate(_links(medium, time_ns)):
        sys.stdout.write(f"{', ' * bool(index)}[{spelt[a]}, {spelt[b]}]")
    print(f'], "warnings": {json.dumps(experiment.warnings)}}}')


def _onward(medium: Medium, node: int, time_ns: int) -> list[int]:
    """The running nodes that a running node reaches, by address."""
    stations = medium.stations
    if stations[node].down:
        return []
    return [other for other in medium.network.reach(node, time_ns) if not stations[other].down]


def _links(medium: Medium, time_ns: int) -> Iterator[tuple[int, int]]:
    """Each pair once, whether its link works one way or both."""
    reaches = medium.network.reaches
    for a in range(len(medium.stations)):
        yield from (
            (a, b) for b in _onward(medium, a, time_ns) if a < b or not reaches(b, a, time_ns)
        )


def _print_text(experiment: Experiment, medium: Medium, time_ns: int) -> None:
    world, stations = experiment.world, medium.stations
    names, scenario = world.names, world.scenario
    running = {node for node, station in enumerate(stations) if not station.down}
    onward = partial(_onward, medium, time_ns=time_ns)
    print(printable(f"{experiment.name} is valid."))
    states = Counter(station.state for station in stations)
    links, parts = _count(_links(medium, time_ns), running)
    rows = [
        ("run", f"{scenario.duration:g}s of {experiment.protocol.label}, seed {scenario.seed}"),
        ("script", f"{counted(len(world.script.flows), 'flow')}, "
                   f"{counted(len(world.script.steps), 'event')}"),
        ("at", f"{to_s(time_ns):g}s"),
        ("nodes", f"{len(names)} ({', '.join(f'{n} {state}' for state, n in states.items())})"),
        ("links", f"{links}, mean degree {2 * links / max(1, len(running)):.1f}, "
                  + ("connected" if parts == 1 else f"in {parts} parts")),
    ]  # fmt: skip
    if scenario.clock == "real" and (lag := foresee_lag(experiment, len(names))):
        rows.append(("clock", lag))
    for taken in experiment.taken:
        read_as = ", ".join([f"{taken.title} (format: {taken.format})", *taken.units])
        rows.append(("file", f"{taken.file}: {read_as}"))
    for launch in world.programs[:_MOST_FLOWS]:
        where = some([names[node] for node in launch.nodes])
        rows.append(("program", f"{launch.name} on {where}, at {to_s(launch.at_ns):g}s"))
    for flow in world.script.flows[:_MOST_FLOWS]:
        if flow.src is not None:
            reached = reachable(flow.src, onward) if flow.src in running else set()
            if cut_off := [names[d] for d in flow.dsts if d is not None and d not in reached]:
                ends = f"from {names[flow.src]} to {', '.join(map(str, cut_off))}"
                rows.append((f"flow {flow.index}", f"no path {ends} at this time"))
    print(columns(rows))


def _count(links: Iterable[tuple[int, int]], nodes: set[int]) -> tuple[int, int]:
    """The links, and the parts that they join the nodes into."""
    part_of = {node: [node] for node in nodes}
    total, parts = 0, len(nodes)
    for a, b in links:
        total += 1
        if part_of[a] is not part_of[b]:
            smaller, larger = sorted((part_of[a], part_of[b]), key=len)
            larger += smaller
            part_of |= dict.fromkeys(smaller, larger)
            parts -= 1
    return total, parts
