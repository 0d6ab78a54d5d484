"""Writes a new protocol and its test, for a user to start from."""

import keyword
import re
import sys
from pathlib import Path
from string import Template

from emulator.errors import InputError
from node_daemon.runtime.sources import PACKAGES

_HERE = Path(__file__).parent
_TAKEN = {*PACKAGES, "dashboards", "pytest", "conftest"}


def write_protocol(name: str, folder: Path) -> tuple[Path, Path, str]:
    """The protocol's file, its test's file, and its class."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,60}", name):
        raise InputError(f"'{name}' cannot name a protocol; use letters, digits, - and _")
    words = re.findall(r"[A-Z]+(?![a-z])[0-9]*|[A-Za-z][a-z0-9]*|[0-9]+", name)
    module = "_".join(word.lower() for word in words)
    class_name = "".join(word[0].upper() + word[1:] for word in words)
    template = (_HERE / "protocol.py.in").read_text()
    imported = re.findall(r"\w+", re.findall(r"from hopyard import (.*)", template)[0])
    if module in _TAKEN | sys.stdlib_module_names or class_name in (*imported, *keyword.kwlist):
        raise InputError(f"'{name}' would hide a name that Python or Hopyard needs; choose another")
    files = {
        folder / f"{module}.py": template,
        folder / f"test_{module}.py": (_HERE / "test.py.in").read_text(),
    }
    try:
        for path in files:
            if path.exists():
                raise InputError(f"{path} already exists; choose another name or --out")
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in files.items():
            with path.open("x") as file:
                file.write(Template(text).substitute(module=module, name=class_name))
    except OSError as error:
        raise InputError(f"cannot write {error.filename}: {error.strerror}") from None
    protocol, test = files
    return protocol, test, class_name
