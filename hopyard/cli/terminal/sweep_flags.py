"""From the flags of `hopyard sweep` to a sweep."""

import math
import re
from typing import Any

from controller.experiment.loading import Override
from emulator.errors import InputError
from emulator.scenario.document import Document
from hopyard.lab.sweeps.plan import MAX_RUNS, Settings, Sweep
from hopyard.lab.sweeps.results import Label

_PIECES = re.compile(r"""(?<!\w)"(?:\\.|[^"\\])*"|(?<!\w)'[^']*'|.""", re.DOTALL)
_SEEDS = re.compile(r"([0-9]{1,20})(?:\s*(?:-|\.\.)\s*([0-9]{1,20}))?")


def parse_sweep(
    scenario: str,
    protocols: list[str],
    variations: list[str],
    seeds: list[str],
    assignments: list[str],
) -> Sweep:
    names = [name for text in protocols for name in split_values(f"--protocol {text}", text)]
    vary: dict[str, dict[Label, Settings]] = {}
    for variation in variations:
        origin = f"--vary {variation}"
        key, equals, text = variation.partition("=")
        key = key.strip().lower()
        if not equals:
            raise InputError(f"{origin}: expected key.path=values, such as radio.loss=0,0.1")
        if key == "seed":
            raise InputError(f"{origin}: use --seeds")
        if key in ("protocol", "protocol.name"):
            names += split_values(origin, text)
            continue
        for item in split_values(origin, text):
            value = Document.parse(origin, item, key).data
            label = value if type(value) in (int, float) and math.isfinite(value) else item
            if label in vary.setdefault(key, {}):
                raise InputError(f"{origin}: {item} is given twice; remove one")
            vary[key][label] = {key: value}
    settings: dict[str, Any] = {}
    for override in map(Override.parse, assignments):
        settings.pop(override.key, None)  # they apply in order
        settings[override.key] = override.value
    return Sweep(
        scenario, [*map(_parse_protocol, names)], vary, parse_seeds(seeds or ["5"]), settings
    )


def split_values(origin: str, text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items, depth = [""], 0
    for piece in _PIECES.findall(text):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and depth == 0:
            items.append("")
        else:
            items[-1] += piece
    if depth:
        raise InputError(f"{origin}: the brackets do not match")
    if not all(item.strip() for item in items):
        raise InputError(f"{origin}: a value is missing")
    return [item.strip() for item in items]


def parse_seeds(texts: list[str]) -> list[int]:
    """One number alone is a count. Otherwise each item is a seed or a range of them."""
    text = ",".join(texts)
    items = [item.strip() for item in text.split(",")]
    seeds: list[int] = []
    for item in items:
        if not (match := _SEEDS.fullmatch(item)):
            raise InputError(f"--seeds {text}: expected a count, a range or a list: 10, 3-7, 1,4,9")
        first, last = int(match[1]), int(match[2] or match[1])
        if len(items) == 1 and match[2] is None:
            first = 1
        if last < first:
            raise InputError(f"--seeds {text}: {item} holds no seed")
        if len(seeds) + last - first >= MAX_RUNS:
            raise InputError(f"--seeds {text}: a sweep has at most {MAX_RUNS:,} runs")
        seeds += range(first, last + 1)
    return seeds


def _parse_protocol(text: str) -> Any:
    return Document.parse(f"--protocol {text}", text, "protocol").data if text[0] == "{" else text
