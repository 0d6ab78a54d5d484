"""Chooses how to look back at a folder."""

import json
from pathlib import Path
from typing import Any, cast

from controller.experiment.options import TRACE_FILE
from controller.results.saved import read_summary
from controller.results.shapes import Summary
from controller.rewind.past import Past
from controller.rewind.replayed import Replayed
from emulator.errors import InputError


def open_past(folder: Path, only: int | None = None) -> Past:
    summary = _summary_in(folder)
    if (folder / TRACE_FILE).exists():
        from controller.rewind.recorded import Recorded

        return Recorded(folder, summary, only)
    if summary["clock"] != "virtual":
        raise InputError(
            f"{folder} ran on the real clock, which does not repeat, and without --trace; "
            f"record it with `hopyard run {folder} --trace`"
            + ("" if summary.get("programs") else ", or run it with --clock virtual")
        )
    return Replayed(folder, summary, only)


def _summary_in(folder: Path) -> Summary:
    """Of a run's own folder, or of one in a sweep."""
    if not (folder / "scenario.yaml").is_file():
        inner = next(folder.glob("**/runs/*/seed-*"), None) if folder.is_dir() else None
        hint = f"; name one of its runs, such as {inner}" if inner else ""
        raise InputError(f"{folder} is not the folder of a run{hint}")
    if not (folder / "result.json").exists():
        return read_summary(folder)
    try:
        summary: Any = json.loads((folder / "result.json").read_bytes())["summary"]
        sound = {"digest", "time_s", "clock", "version", "status"} <= summary.keys()
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        sound = False
    if not sound:
        raise InputError(f"{folder / 'result.json'} has no summary; run this folder to make one")
    return cast(Summary, summary)
