"""From folders to a report's files."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from controller.results.saved import read_run
from emulator.errors import InputError, suggest
from hopyard.lab.figures.export import FORMATS, is_ours, render
from hopyard.lab.figures.style import paper_style
from hopyard.lab.reports.page import MARK, Page
from hopyard.lab.reports.runs import add_runs
from hopyard.lab.reports.studies import CLAIMS, add_claims
from hopyard.lab.reports.sweeps import add_sweep
from hopyard.lab.sweeps.folder import MANIFEST, read_sweep
from hopyard.lab.sweeps.results import SweepResults, numbers_in

_MOST_RUNS = 12  # side by side; beyond that, no figure can tell them apart
_LARGEST_OWN_BYTES = 2**26


def write_report(
    folders: Sequence[Path], out: Path | None, figures: Path | None, metrics: Sequence[str] = ()
) -> list[Path]:
    """Returns the page's file, then the figures'. If any may not be replaced, none is written."""
    named = _named(folders)
    kinds = {name: _kind(path) for name, path in named.items()}
    out = out or (folders[0] if len(named) == 1 else Path()) / "report.html"
    _check_free(out, lambda data: MARK.encode() in data[:200], "a report", "--out")
    with paper_style():
        page = _build(named, kinds, metrics)
    files = {out: page.html().encode()}
    if figures:
        for name, plot in page.plots.items():
            for kind in FORMATS:
                path = figures / f"{name}.{kind}"
                _check_free(path, is_ours, "a report's figure", "--figures")
                files[path] = render(plot.figure, kind)
    for path, data in reversed(files.items()):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        except OSError as error:
            flag = "--out" if path == out else "--figures"
            raise InputError(f"cannot write {path}: {error.strerror}; change {flag}") from None
    return list(files)


def _build(named: dict[str, Path], kinds: dict[str, str], metrics: Sequence[str]) -> Page:
    page = Page(", ".join(named))
    runs = [name for name in named if kinds[name] == "run"]
    if len(runs) > _MOST_RUNS:
        raise InputError(
            f"{len(runs)} runs are too many to show side by side; "
            f"give at most {_MOST_RUNS}, or use `hopyard sweep`"
        )
    saved = {name: read_run(named[name]) for name in runs}
    known = [key for run in saved.values() for key, _ in numbers_in(run.summary)]
    if saved:
        add_runs(page, saved, metrics)

    def add(path: Path, name: str | None) -> None:
        sweep = _read_sweep(path)
        known.extend(sweep.metrics)
        add_sweep(page, sweep, name, metrics)

    for name, path in named.items():
        own = name if len(named) > 1 else None
        if kinds[name] == "sweep":
            add(path, own)
        elif kinds[name] == "study":
            add_claims(page, path, own)
            for folder in sorted(file.parent for file in path.glob(f"*/{MANIFEST}")):
                add(folder, f"{own}/{folder.name}" if own else folder.name)
    for metric in metrics:
        if metric not in known:
            longer = (key for key in known if f".{metric}." in f".{key}.")
            hint = suggest(next(longer, metric), dict.fromkeys(known))
            raise InputError(f"--metric: no run has a figure for '{metric}'; {hint}")
    return page


def _read_sweep(path: Path) -> SweepResults:
    sweep = read_sweep(path)
    if all(run.status == "pending" for run in sweep.all_runs):
        raise InputError(f"{path} holds a sweep with no finished run; wait for it, or resume it")
    return sweep


def _named(folders: Sequence[Path]) -> dict[str, Path]:
    """Each folder once, by the shortest ending of its path that tells them all apart."""
    paths = {Path(os.path.abspath(folder)): folder for folder in folders}
    depth = 1
    while len({path.parts[-depth:] for path in paths}) < len(paths):
        depth += 1
    return {str(Path(*path.parts[-depth:])): folder for path, folder in paths.items()}


def _kind(path: Path) -> str:
    if not os.path.isdir(path):
        if os.path.exists(path):
            raise InputError(f"{path} is a file; give the folder that a run, sweep or study wrote")
        raise InputError(f"there is no folder {path}")
    if any(os.path.exists(path / name) for name in ("summary.json", "packets.csv")):
        return "run"
    if os.path.exists(path / MANIFEST):
        return "sweep"
    if os.path.exists(path / CLAIMS):
        return "study"
    if os.path.exists(path / "result.json"):
        raise InputError(
            f"{path} is one run of a sweep, which keeps no packets; "
            f"`hopyard run {path} --out DIR` makes a folder to report on"
        )
    inner = sorted(f.parent for name in ("summary.json", MANIFEST) for f in path.glob(f"*/{name}"))
    hint = f"name those inside it, such as {inner[0]}" if inner else "it has no summary.json"
    raise InputError(f"{path} is not the folder of a run, sweep or finished study; {hint}")


def _check_free(path: Path, ours: Callable[[bytes], bool], what: str, flag: str) -> None:
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder, where {what} would be written; change {flag}")
    if os.path.isfile(path):
        try:
            with path.open("rb") as file:
                data = file.read(_LARGEST_OWN_BYTES)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}; change {flag}") from None
        if data and not ours(data):
            raise InputError(f"{path} exists and is not {what}; change {flag}, or remove it")
