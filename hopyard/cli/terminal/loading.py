"""Loads the scenario that a command names, and prints its warnings."""

from controller.experiment.loading import Experiment, Override, load
from hopyard.output import complain


def load_experiment(
    scenario: str, assignments: list[str] | None, protocol: str | None, seed: int | None
) -> Experiment:
    overrides = [Override.parse(assignment) for assignment in assignments or ()]
    experiment = load(scenario, overrides, protocol=protocol, seed=seed)
    for warning in experiment.warnings:
        complain("warning", warning)
    return experiment
