"""Tells whether a finished run is still the run that is asked for."""

import inspect
import json
from collections.abc import Callable, Iterator
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from controller.results.version import own_version
from hopyard.lab.sweeps.job import SCENARIO_FILE, Job

# The code that decides a run's figures. A checkout changes it without changing the version.
_DECISIVE = ("emulator", "node_daemon", "controller")


def provenance(job: Job) -> dict[str, str | None]:
    """What made a result, beside the job's files."""
    hooks = [h if isinstance(h, str) else _identity(h) for h in (job.measure, job.sample) if h]
    return {"version": own_version(), "code": _code_digest(), "measures": " ".join(hooks) or None}


def find_changes(job: Job, folder: Path, made_by: dict[str, str | None]) -> Iterator[str]:
    now = provenance(job)
    if made_by["version"] != now["version"]:
        yield f"Hopyard's version ({made_by['version']}, now {now['version']})"
    elif made_by["code"] != now["code"]:
        yield "Hopyard's own code"
    if made_by["measures"] != now["measures"]:
        yield "the code of the study's measures"
    before = json.loads((folder / SCENARIO_FILE).read_bytes())
    for key in _differing_keys(before, json.loads(job.files[SCENARIO_FILE])):
        yield f"the scenario's {key}"
    for name, content in job.files.items():
        # A file that is new matters only if the scenario or a protocol names it, and so changed.
        file = folder / name
        if name != SCENARIO_FILE and file.exists() and file.read_bytes() != content:
            is_hook = name.startswith("measures/")
            yield (
                "the code of the measures"
                if is_hook
                else f"the file {name.removeprefix('inputs/')}"
            )


def _differing_keys(before: Any, now: Any, path: str = "") -> Iterator[str]:
    if isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        before, now = dict(enumerate(before)), dict(enumerate(now))
    if isinstance(before, dict) and isinstance(now, dict):
        for key in before | now:
            yield from _differing_keys(before.get(key), now.get(key), f"{path}.{key}")
    elif before != now:
        yield path[1:]


@cache
def _code_digest() -> str:
    root, digest = Path(__file__).parents[3], sha256()
    for part in _DECISIVE:
        for file in sorted((root / part).rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _identity(function: Callable[..., Any]) -> str:
    """It changes with the function's whole module, which holds whatever the function calls."""
    if isinstance(function, partial):
        return f"{_identity(function.func)}{function.args}{function.keywords}"
    source = Path(inspect.getfile(function)).read_bytes()
    return f"{function.__qualname__}:{sha256(source).hexdigest()[:16]}"
