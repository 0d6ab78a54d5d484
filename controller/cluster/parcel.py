"""Brings what programs wrote on another host back into the run's folder."""

import os
from pathlib import Path
from typing import NamedTuple

from node_daemon.ip.plan import FOLDERS

MOST_BYTES = 256 * 2**20  # from one host


class Parcel(NamedTuple):
    files: dict[str, bytes]  # by relative path
    left_behind: list[str]


def pack_up(folder: Path) -> Parcel:
    """The programs' output first, and then the smallest files."""
    found = [
        (name != "programs", file.stat().st_size, file)
        for name in FOLDERS
        for parent, _, names in os.walk(folder / name)
        for file in (Path(parent, each) for each in names)
        if file.is_file() and not file.is_symlink() and os.access(file, os.R_OK)
    ]
    parcel, room = Parcel({}, []), MOST_BYTES
    for _, size, file in sorted(found):
        if size <= room:
            parcel.files[str(file.relative_to(folder))] = file.read_bytes()
            room -= size
        else:
            parcel.left_behind.append(str(file.relative_to(folder)))
    return parcel


def unpack_into(folder: Path, parcel: Parcel) -> str | None:
    """Returns a warning if it is not all that there was."""
    for name, content in parcel.files.items():
        if Path(name).parts[0] in FOLDERS and ".." not in Path(name).parts:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            # A node whose host was lost may have gone on elsewhere, so output is added to.
            with (folder / name).open("ab" if name.startswith("programs") else "wb") as file:
                file.write(content)
    if not parcel.left_behind:
        return None
    limit = f"the limit of {MOST_BYTES >> 20} MiB"
    return f"{len(parcel.left_behind)} files were over {limit}, such as {parcel.left_behind[0]}"
