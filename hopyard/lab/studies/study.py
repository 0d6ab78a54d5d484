"""What a study is, and how one is found."""

import pkgutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING

from emulator.errors import InputError, suggest
from hopyard.lab.studies import bundled
from hopyard.lab.studies.claims import Claim
from hopyard.lab.sweeps.results import SweepResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hopyard.lab.sweeps.plan import Sweep

Table = list[list[str]]  # with a header


@dataclass(frozen=True)
class Data:
    """A study's sweeps, by name, once they have run."""

    sweeps: Mapping[str, SweepResults]
    full: bool

    def __getitem__(self, name: str) -> SweepResults:
        return self.sweeps[name]


@dataclass(frozen=True)
class Study:
    title: str
    source: str  # where the claims come from
    claims: Callable[[Data], Iterable[Claim]]
    sweeps: Callable[[bool], Mapping[str, "Sweep"]] = lambda full: {}  # by their folders' names
    plots: Callable[[Data], Mapping[str, "Figure"]] = lambda data: {}  # by their files' names
    tables: Callable[[Data], Mapping[str, Table]] = lambda data: {}  # figures that test no claim

    def with_seeds(self, seeds: Sequence[int]) -> "Study":
        def sweeps(full: bool) -> Mapping[str, "Sweep"]:
            return {name: replace(each, seeds=seeds) for name, each in self.sweeps(full).items()}

        return replace(self, sweeps=sweeps)


def study_names() -> list[str]:
    modules = (module.name for module in pkgutil.iter_modules(bundled.__path__))
    return sorted(name.replace("_", "-") for name in modules if not name.startswith("_"))


def load_study(name: str) -> Study:
    if name not in study_names():
        raise InputError(f"unknown study '{name}'; {suggest(name, study_names())}")
    study: Study = import_module(f"{bundled.__name__}.{name.replace('-', '_')}").STUDY
    return study
