"""Prints requirements for pip: the lowest of each library that users get, and the tests' tools."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["cluster"]):
    print(requirement.replace(">=", "=="))
for requirement in extras["dev"]:
    if not requirement.startswith(
        ("import-linter", "mypy", "ruff")
    ):  # which have floors of their own
        print(requirement)
