"""Runs pydantic, and restates its complaints in the scenario's own terms."""

from typing import Any, TypeVar, cast

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from emulator.errors import BadKeys, KeyPath

T = TypeVar("T")

_MOST_PROBLEMS = 10
_WORDING = {
    "missing": "missing; add this key",
    "model_type": "expected a mapping of keys to values",
    "dict_type": "expected a mapping of keys to values",
    "list_type": "expected a list",
    "string_type": "expected text; put it in quotes",
    "too_short": "the list is too short; give at least {min_length}",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "choose from {expected}",
    "value_error": "{error}",
    "at_key": "{message}",
}


def validate(schema: TypeAdapter[T] | type[T], data: Any, prefix: KeyPath = ()) -> T:
    """Give a model itself: with an adapter its schema would be built twice, which is slow."""
    try:
        if isinstance(schema, TypeAdapter):
            return schema.validate_python(data)
        return cast(T, cast(type[BaseModel], schema).model_validate(data))
    except ValidationError as error:
        problems: dict[KeyPath, str] = {}
        for details in error.errors()[:_MOST_PROBLEMS]:
            problems.setdefault((*prefix, *_path(details, data)), _message(details))
        raise BadKeys(list(problems.items())) from None


def _message(details: ErrorDetails) -> str:
    if wording := _WORDING.get(details["type"]):
        return wording.format(**details.get("ctx", {}))
    return details["msg"].replace("Input should be", "expected").split(", unable to")[0]


def _path(details: ErrorDetails, data: Any) -> KeyPath:
    """The keys as the user wrote them, without the steps that only the schema takes."""
    path: list[str | int] = []
    steps = details["loc"]
    if details["type"] == "missing":
        steps, last = steps[:-1], steps[-1:]
    else:
        last = (details["ctx"]["key"],) if details["type"] == "at_key" else ()
    tag_is_next = True
    for step in steps:
        if isinstance(data, dict):
            lowered = {str(key).lower(): value for key, value in data.items()}
            if tag_is_next and step in [str(lowered.get(key)).lower() for key in _TAG_KEYS]:
                tag_is_next = False
                continue
            if str(step).lower() not in lowered:
                continue
            data = lowered[str(step).lower()]
        elif isinstance(data, list | tuple) and isinstance(step, int) and step < len(data):
            data = data[step]
        else:
            continue
        path.append(step)
        tag_is_next = True
    return (*path, *last)


_TAG_KEYS = ("kind", "action", "mac")
