"""What a study is, and how one is found."""

import pkgutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from emulator.errors import InputError, suggest
from emulator.files.text import read_bytes
from hopyard.lab.studies import bundled
from hopyard.lab.studies.claims import Claim
from hopyard.lab.sweeps.results import SweepResults
from node_daemon.runtime.loader import run_file
from node_daemon.runtime.sources import Sources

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
    """Sweeps, and what is made of their results."""

    title: str
    source: str = ""  # where the claims come from
    claims: Callable[[Data], Iterable[Claim]] = lambda data: ()
    sweeps: Callable[[bool], Mapping[str, "Sweep"]] = lambda full: {}  # by their folders' names
    plots: Callable[[Data], Mapping[str, "Figure"]] = lambda data: {}  # by their files' names
    tables: Callable[[Data], Mapping[str, Table]] = lambda data: {}  # figures that test no claim


def with_seeds(study: Study, seeds: Sequence[int]) -> Study:
    def sweeps(full: bool) -> Mapping[str, "Sweep"]:
        return {name: replace(each, seeds=seeds) for name, each in study.sweeps(full).items()}

    return replace(study, sweeps=sweeps)


def study_names() -> list[str]:
    modules = (module.name for module in pkgutil.iter_modules(bundled.__path__))
    return sorted(name.replace("_", "-") for name in modules if not name.startswith("_"))


def load_study(name: str) -> Study:
    if name.endswith(".py"):
        return _from_file(Path(name))
    if (name := name.lower()) not in study_names():
        hint = f"{suggest(name, study_names())} (your own is named as file.py)"
        raise InputError(f"unknown study '{name}'; {hint}")
    study: Study = import_module(f"{bundled.__name__}.{name.replace('-', '_')}").STUDY
    return study


def _from_file(file: Path) -> Study:
    read_bytes(file)  # for its message, if the file is missing
    study = getattr(run_file(file.absolute(), Sources(file.absolute())), "STUDY", None)
    if not isinstance(study, Study):
        raise InputError(f"{file} has no study; end it with `STUDY = hopyard.study.Study(...)`")
    return study
