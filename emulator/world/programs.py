"""Works out which program runs on which node, under what name and with what files."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from emulator.errors import KeyPath, bad_key
from emulator.files.text import MissingFile, read_bytes
from emulator.names import Names
from emulator.scenario.programs import Program
from emulator.scenario.schema import Scenario
from emulator.units import to_ns
from emulator.world.context import Context

MOST_FILE_BYTES, MOST_FILES = 64 * 2**20, 10_000  # for one program; each node gets a copy

_HOST_NAME = re.compile(r"(?=.{1,63}$)(?!(0x[0-9a-f]+|[0-9.]+)$)\w([\w.-]*\w)?", re.A | re.I)


class Launch(NamedTuple):
    """One entry of `programs`."""

    name: str
    nodes: tuple[int, ...]
    at_ns: int
    argv: tuple[str, ...]
    must_succeed: bool
    files: dict[str, bytes]  # by their paths in the node's folder


def plan_programs(scenario: Scenario, names: Names, context: Context) -> list[Launch]:
    launches: list[Launch] = []
    for index, program in enumerate(scenario.programs or ()):
        path: KeyPath = ("programs", index)
        everyone = [str(n).lower() for n in program.nodes] == ["all"] and names.find("all") is None
        nodes = names.addresses(None if everyone else program.nodes, (*path, "nodes"))
        beside = [other for other in launches if not set(nodes).isdisjoint(other.nodes)]
        if program.at >= scenario.duration:
            late = f"at or after the end of the run ({scenario.duration:g}s), so it never starts"
            context.warn((*path, "at"), f"this program is {late}")
        argv = ("sh", "-c", program.run) if isinstance(program.run, str) else tuple(program.run)
        name, files = _name(program, beside, path), _files(program, beside, path, context)
        launches.append(
            Launch(name, tuple(nodes), to_ns(program.at), argv, program.must_succeed, files)
        )
    return launches


def _name(program: Program, beside: list[Launch], path: KeyPath) -> str:
    taken = {other.name for other in beside}
    if program.name in taken:
        raise bad_key(
            (*path, "name"), f"a node has two programs named '{program.name}'; rename one"
        )
    words = program.run.split() if isinstance(program.run, str) else program.run
    command = next((word for word in words if "=" not in word), words[0])
    return program.name or unused(os.path.basename(command)[:100] or "program", taken)


def unused(name: str, taken: set[str]) -> str:
    found, number = name, 1
    while found in taken:
        number += 1
        found = f"{name}-{number}"
    return found


def _files(
    program: Program, beside: list[Launch], path: KeyPath, context: Context
) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for index, given in enumerate(program.files):
        key = (*path, "files", index)
        context.carried[key] = tree = _read_tree(given, key, context)
        for name, content in tree.items():
            if any(
                each.get(name, content) != content for each in (files, *(b.files for b in beside))
            ):
                raise bad_key(key, f"a node would get two different files named {name}; rename one")
            files[name] = content
    return files


def _read_tree(given: str, key: KeyPath, context: Context) -> dict[str, bytes]:
    """A file or a folder, under its own name, as `cp -r` would copy it."""
    root = context.locate(given)
    name = Path(given).name
    if name in ("", ".."):
        raise bad_key(key, f"name a file or a folder, not '{given}'")
    inside = (
        Path(folder, file).relative_to(root)
        for folder, _, files in os.walk(root)
        for file in files
        if "__pycache__" not in Path(folder).parts
    )
    tree: dict[str, bytes] = {}
    size = 0
    for part in inside if os.path.isdir(root) else [Path()]:
        file = context.locate(str(Path(given, part)))
        if os.path.exists(file) and not os.path.isfile(file):
            raise bad_key(key, f"{file} is not a plain file")
        try:
            tree[Path(name, part).as_posix()] = content = read_bytes(file)
        except MissingFile as error:
            raise bad_key(key, f"{error} (paths start at the scenario's folder)") from None
        if (size := size + len(content)) > MOST_FILE_BYTES or len(tree) > MOST_FILES:
            limit = f"{MOST_FILE_BYTES >> 20} MiB or {MOST_FILES:,} files"
            raise bad_key(key, f"more than {limit}; let the program read it by its full path")
    if not tree:
        raise bad_key(key, f"the folder {root} holds no file")
    return dict(sorted(tree.items()))


def host_names(names: Names) -> list[str]:
    """`n4` for the id 4, and a text id as it is. Failing that, `node-` and its address."""
    found, taken = [], {"localhost"}
    numbered = {f"n{name}" for name in names if isinstance(name, int)}
    for address, name in enumerate(names):
        choices = [f"n{name}"] if isinstance(name, int) or name.isdecimal() else [name]
        valid = [c for c in choices if _HOST_NAME.fullmatch(c) and c.lower() not in taken]
        if not valid or (isinstance(name, str) and valid[0].lower() in numbered):
            valid = [unused(f"node-{address}", taken)]
        found.append(valid[0])
        taken.add(valid[0].lower())
    return found
