"""`hopyard predict`: the Markov model's equilibrium for one flow, as text or JSON."""

import json
from typing import Annotated, Any

import typer

from controller.experiment.loading import Experiment
from emulator.errors import InputError
from emulator.units import to_s
from hopyard.cli.terminal.arguments import (
    JsonOption,
    ProtocolOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
)
from hopyard.cli.terminal.loading import load_experiment
from hopyard.lab.predictor.equilibrium import best_sensitivity, scan, solve
from hopyard.lab.predictor.problem import Problem, pose
from hopyard.output import columns, complain
from hopyard.text import counted, printable

_MOST_SAMPLE_RATE = 1e12
_MOST_LINKS_SHOWN = 12


_SAMPLE_RATE_HELP = "Packets in one correlation time. Trails then fade between samples."


def command(
    scenario: ScenarioArgument,
    flow: Annotated[int, typer.Option(metavar="N", help="The flow to predict.")] = 0,
    sample_rate: Annotated[float | None, typer.Option(metavar="X", help=_SAMPLE_RATE_HELP)] = None,
    protocol: ProtocolOption = None,
    assignments: SetOption = None,
    seed: SeedOption = None,
    as_json: JsonOption = False,
) -> None:
    predict(load_experiment(scenario, assignments, protocol, seed), flow, sample_rate, as_json)


def predict(experiment: Experiment, flow: int, sample_rate: float | None, as_json: bool) -> None:
    if sample_rate is not None and not 0 < sample_rate <= _MOST_SAMPLE_RATE:
        raise InputError(f"--sample-rate: must be above 0 and at most {_MOST_SAMPLE_RATE:g}")
    problem = pose(experiment, flow, sample_rate)
    report = _report(experiment, problem)
    if problem.flow.dsts[1:]:
        complain("warning", f"flow {flow} is multicast; this is the way to its first destination")
    if not report["converged"]:
        rounds = counted(report["rounds"], "round")
        complain("warning", f"the model did not converge in {rounds}; these are the last figures")
    if report["expected_hops"] > (most := experiment.protocol.values["max_hops"]):
        complain("warning", f"the mean path is longer than protocol.max_hops, which is {most}")
    print(json.dumps(report, allow_nan=False) if as_json else _as_text(report))


def _report(experiment: Experiment, problem: Problem) -> dict[str, Any]:
    chain, model, rate = problem.chain, problem.model, problem.sample_rate
    seed = experiment.world.scenario.seed
    names = [experiment.world.names[node] for node in chain.nodes]
    found = solve(chain, model, seed)
    scanned = scan(chain, model, seed, near=found.walk)
    values = chain.tails, chain.heads, found.walk.probabilities, found.walk.link_rates(rate)
    links = list(zip(*(each.tolist() for each in values), strict=True))
    links.sort(key=lambda link: (chain.nodes[link[0]], chain.nodes[link[1]]))
    return {
        "protocol": experiment.protocol.label,
        "src": names[chain.source],
        "dst": names[-1],
        "time_s": to_s(problem.flow.start_ns),
        "cost": problem.cost,
        "algorithm": 1 if model.sample_rate is None else 2,
        "converged": found.converged,
        "rounds": found.rounds,
        "expected_cost": found.expected_cost,
        "min_cost": found.min_cost,
        "stretch": found.stretch,
        "expected_hops": found.expected_hops,
        "sample_rate": rate,
        "sampled_share": found.sampled_share(rate),
        "coverage": found.coverage(rate),
        "best_sensitivity": best_sensitivity(scanned, rate),
        "sensitivities": [
            {
                "sensitivity": sensitivity,
                "converged": each.converged,
                "stretch": each.stretch,
                "coverage": each.coverage(rate),
            }
            for sensitivity, each in scanned.items()
        ],
        "links": [
            {"link": [names[a], names[b]], "probability": chance, "sample_rate": samples}
            for a, b, chance, samples in links
        ],
    }


def _as_text(report: dict[str, Any]) -> str:
    outcome = "converged" if report["converged"] else "DID NOT CONVERGE"
    title = "{protocol} from {src} to {dst} at {time_s:g}s: Algorithm {algorithm}".format(**report)
    figures = [
        ("expected cost", "{expected_cost:.6g} ({cost}), in {expected_hops:.4g} hops"),
        ("least cost", "{min_cost:.6g}"),
        ("stretch", "{stretch:.3f}"),
        ("sample rate", "{sample_rate:g} packets in a correlation time"),
        ("coverage", "{coverage:.3g}: {sampled_share:.1%} of links sampled, over the stretch"),
    ]
    rows = [(name, text.format(**report)) for name, text in figures]
    busiest = sorted(report["links"], key=lambda link: -link["sample_rate"])[:_MOST_LINKS_SHOWN]
    links = [
        ("{} > {}".format(*x["link"]), f"{x['probability']:.3f}", f"{x['sample_rate']:.4g}")
        for x in busiest
    ]
    return "\n".join(
        [
            printable(f"{title} {outcome} in {counted(report['rounds'], 'round')}."),
            columns([*rows, ("best sensitivity", _describe_best(report))]),
            f"\nThe busiest {len(links)} of {counted(len(report['links']), 'link')}:",
            columns([("link", "probability", "sample rate"), *links]),
        ]
    )


def _describe_best(report: dict[str, Any]) -> str:
    tried = {each["sensitivity"]: each for each in report["sensitivities"]}
    text = "none that converged samples any link once in a correlation time"
    if best := tried.get(report["best_sensitivity"]):
        text = "{sensitivity:g}, with coverage {coverage:.3g} and stretch {stretch:.3f}"
        text = text.format(**best)
    if failed := [f"{f:g}" for f, each in tried.items() if not each["converged"]]:
        text += f" (no convergence at {', '.join(failed)})"
    return text
