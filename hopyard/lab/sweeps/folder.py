"""A sweep's folder. `read_sweep` reads one, finished or not; `SweepFolder` writes one."""

import contextlib
import fcntl
import json
import os
import shutil
from pathlib import Path
from typing import Any, Self

from controller.results.folder import require_kind
from controller.results.version import own_version
from emulator.errors import InputError
from hopyard.lab.sweeps.changes import find_changes, provenance
from hopyard.lab.sweeps.job import SCENARIO_FILE, Job, Result
from hopyard.lab.sweeps.plan import Plan, run_folder
from hopyard.lab.sweeps.results import Point, Record, SweepResults, fill_metrics
from hopyard.lab.sweeps.tables import TABLES

SWEEP_FORMAT = 1
MANIFEST = "sweep.json"

_RESULT = "result.json"
_MOST_CHANGES = 5
_START_AFRESH = "choose another --out, or remove the folder to start again"


def read_sweep(path: str | os.PathLike[str]) -> SweepResults:
    """Raises InputError if the folder holds no sweep that this version can read."""
    folder = Path(path)
    manifest = _read_manifest(folder)
    points, seeds = manifest["points"], manifest["seeds"]
    runs = [_record(folder, point, seed) for point in points for seed in seeds]
    fill_metrics(runs)
    name, version, factors = manifest["name"], manifest["version"], manifest["factors"]
    return SweepResults(folder, name, version, factors, points, seeds, runs)


def _read_manifest(folder: Path) -> dict[str, Any]:
    file = folder / MANIFEST
    try:
        manifest: dict[str, Any] = json.loads(file.read_bytes())
        if manifest["format"] != SWEEP_FORMAT:
            raise InputError(
                f"{file} has format {manifest['format']}; this Hopyard reads format {SWEEP_FORMAT}"
            )
        kinds = {"name": str, "version": str, "factors": list, "points": list, "seeds": list}
        sound = all(isinstance(manifest[key], kind) for key, kind in kinds.items())
        sound = sound and manifest["factors"][0] == "protocol"
        sound = sound and all(list(point) == manifest["factors"] for point in manifest["points"])
        sound = sound and all(isinstance(seed, int) for seed in manifest["seeds"])
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError):
        sound = False
    if not sound:
        raise InputError(f"{file} is damaged, or is not a sweep's")
    return manifest


def _read_result(folder: Path) -> dict[str, Any] | None:
    """None for a run that is still to do, as it is if a power cut spoilt its result."""
    try:
        result = json.loads((folder / _RESULT).read_bytes())
    except (OSError, ValueError):
        return None
    sound = isinstance(result, dict) and {"made_by", *Result.__annotations__} <= result.keys()
    if not sound:
        return None
    kinds: dict[str, Any] = {
        "made_by": dict,
        "measures": dict,
        "summary": dict | None,
        "cpu_s": float | None,
    }
    kinds |= {"error": str | None, "traceback": str | None}
    return result if all(isinstance(result[key], kind) for key, kind in kinds.items()) else None


def _record(folder: Path, point: Point, seed: int) -> Record:
    name = run_folder(point, seed)
    result = _read_result(folder / name)
    if result is None:
        return Record(point, seed, name, "pending")
    return Record(
        point,
        seed,
        name,
        "complete" if result["error"] is None else "failed",
        result["error"],
        result["traceback"],
        result["cpu_s"],
        result["summary"] or {},
        result["measures"],
    )


class SweepFolder:
    """Holds the folder's lock from `with` to its end. The system frees it if the sweep dies."""

    def __init__(self, path: Path, plan: Plan) -> None:
        self.path = path
        self.plan = plan
        self.to_do: list[Job] = []
        self._copies: dict[bytes, Path] = {}

    def __enter__(self) -> Self:
        """Changes nothing in a folder that it refuses."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(self.path, os.O_RDONLY)
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}; change --out") from None
        with contextlib.ExitStack() as unless_claimed:
            unless_claimed.callback(os.close, self._lock)
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                self._check_contents()
                self.to_do = [job for job in self.plan.jobs if not self._is_done(job)]
                self._write_manifest()
            except BlockingIOError:
                message = f"another sweep is using {self.path}; wait for it, or change --out"
                raise InputError(message) from None
            except OSError as error:
                where = error.filename or self.path
                raise InputError(f"cannot use {where}: {error.strerror}; change --out") from None
            unless_claimed.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        os.close(self._lock)

    def _check_contents(self) -> None:
        if (self.path / MANIFEST).exists():
            factors = _read_manifest(self.path)["factors"]
            if set(factors) != set(self.plan.factors):
                message = f"{self.path} holds a sweep over {', '.join(factors)}; {_START_AFRESH}"
                raise InputError(message)
            return
        for name in ("runs", "summary.json", *TABLES):
            if os.path.lexists(self.path / name):
                raise InputError(f"{self.path} holds {name}, and no sweep; choose another --out")
        require_kind(self.path, "sweep")

    def _is_done(self, job: Job) -> bool:
        folder = self.path / job.name
        result = _read_result(folder)
        if result is None or result["error"] is not None:
            return False
        try:
            changes = list(find_changes(job, folder, result["made_by"]))
        except (FileNotFoundError, ValueError):  # without its scenario, nothing says what ran
            return False
        if changes:
            more = ", and more" if changes[_MOST_CHANGES:] else ""
            raise InputError(
                f"since the runs in {self.path} were made, this has changed: "
                f"{', '.join(changes[:_MOST_CHANGES])}{more}\n{_START_AFRESH}"
            )
        return True

    def _write_manifest(self) -> None:
        plan = self.plan
        manifest = {"format": SWEEP_FORMAT, "version": own_version(), "name": plan.name}
        manifest |= {"factors": plan.factors, "seeds": plan.seeds, "points": plan.points}
        _write_json(self.path / MANIFEST, manifest)

    def count_others(self) -> int:
        """The runs in the folder that this sweep does not ask for."""
        found = {file.parent for file in self.path.glob(f"runs/*/*/{_RESULT}")}
        return len(found - {self.path / job.name for job in self.plan.jobs})

    def prepare(self, job: Job) -> Job:
        folder = self.path / job.name
        if folder.exists():
            (folder / _RESULT).unlink(missing_ok=True)
            shutil.rmtree(folder)
        for name, content in job.files.items():
            file = folder / name
            file.parent.mkdir(parents=True, exist_ok=True)
            try:
                file.hardlink_to(self._copies[content])  # a large trace is on the disk once
            except (KeyError, OSError):
                file.write_bytes(content)
                if name != SCENARIO_FILE:
                    self._copies[content] = file
        return job

    def store(self, job: Job, result: Result) -> None:
        _write_json(self.path / job.name / _RESULT, {"made_by": provenance(job), **result})


def _write_json(file: Path, data: object) -> None:
    """All or nothing."""
    draft = file.with_name(f"{file.name}.part")
    draft.write_text(json.dumps(data, indent=1) + "\n", encoding="utf-8")
    draft.replace(file)
