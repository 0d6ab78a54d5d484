"""The version that results are stamped with."""

from functools import cache
from importlib.metadata import version


@cache
def own_version() -> str:
    return version("hopyard")
