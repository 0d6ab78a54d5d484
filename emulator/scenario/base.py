"""The pieces that every part of the schema is made of."""

from typing import Annotated, Any, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import PydanticCustomError

from emulator.errors import suggest
from emulator.names import NodeId, node_id
from emulator.units import LONGEST_S, BitsPerSecond, Fraction, Metres, Seconds


def key_error(key: object, message: str) -> PydanticCustomError:
    """An error that a whole mapping's validator pins on one of its keys."""
    return PydanticCustomError("at_key", "{message}", {"message": message, "key": str(key)})


def lower_keys(data: dict[Any, Any]) -> dict[str, Any]:
    lowered: dict[str, Any] = {}
    for key, value in data.items():
        if str(key).lower() in lowered:
            raise key_error(key, "this key is given twice; remove one")
        lowered[str(key).lower()] = value
    return lowered


class Strict(BaseModel):
    """A mapping with known keys, in any letter case."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Turn a shorthand into the full mapping."""
        return data

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        data = cls.expand(data)
        if not isinstance(data, dict):
            return data
        known = {
            (field.alias or name).lower(): field.alias or name
            for name, field in cls.model_fields.items()
        }
        data = lower_keys(data)
        for key, value in data.items():
            if key not in known:
                split = value is None and key[:1].isdigit()
                hint = "write decimals with a point" if split else suggest(key, known.values())
                raise key_error(key, f"unknown key; {hint}")
        return {known[key]: value for key, value in data.items()}

    def document(self) -> dict[str, Any]:
        """This part as it would stand in a scenario file."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)


def tags_of(key: str, union: Any) -> list[str]:
    return [get_args(model.model_fields[key].annotation)[0] for model in get_args(union)]


def tagged(key: str, union: Any, default: str | None = None) -> BeforeValidator:
    """Checks the key that tells a union's members apart, to say what is wrong with it."""
    tags = tags_of(key, union)

    def check(data: Any) -> Any:
        if isinstance(data, BaseModel):
            return data
        if not isinstance(data, dict):
            raise ValueError(f"expected a mapping, such as {{{key}: {tags[0]}, ...}}")
        data = lower_keys(data)
        if key not in data and default is None:
            raise key_error(key, f"missing; choose from {', '.join(tags)}")
        tag = str(data.get(key, default)).lower()
        if tag not in tags:
            raise key_error(key, f"unknown {key} '{data[key]}'; {suggest(tag, tags)}")
        return {**data, key: tag}

    return BeforeValidator(check)


def as_node(value: Any) -> NodeId:
    if isinstance(value, str) and value.strip():
        return node_id(value.strip())
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    raise ValueError("expected a node's number or name; put a name such as '1.5' in quotes")


def _two(example: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise ValueError(f"expected a list of two, such as {example}")
        return value

    return BeforeValidator(check)


def _two_or_three(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) not in (2, 3):
        raise ValueError("expected a list of two, such as [100m, 50m], or three with a height")
    return value


def _as_span(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return value, value
    if len(value) != 2:
        raise ValueError("expected one value, or a range such as [1, 5]")
    return value


def _in_order(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("the range is upside down; put the smaller value first")
    return span


def as_list(value: Any) -> Any:
    if value is None:
        return []
    return value if isinstance(value, list | tuple) else [value]


class _OneOrMany(BeforeValidator):
    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        many = handler(schema)
        return {"anyOf": [many["items"], many]} if "items" in many else many


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


AnyCase = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
OneOrMany = _OneOrMany(as_list)
AsSpan = BeforeValidator(_as_span)
InOrder = AfterValidator(_in_order)

Whole = Annotated[int, BeforeValidator(_not_boolean)]
Node = Annotated[NodeId, BeforeValidator(as_node), WithJsonSchema({"type": ["integer", "string"]})]
Nodes = Annotated[list[Node], OneOrMany, Field(min_length=1)]
Ends = Annotated[tuple[Node, Node], _two("[0, 1]")]
Time = Annotated[Seconds, Field(ge=0, le=LONGEST_S)]
Period = Annotated[Seconds, Field(ge=1e-6, le=LONGEST_S)]
Length = Annotated[Metres, Field(gt=0)]
Position = Annotated[tuple[Metres, Metres], _two("[100m, 50m]")]
Place = Annotated[
    tuple[Metres, ...], Field(min_length=2, max_length=3), BeforeValidator(_two_or_three)
]
Extent = Annotated[tuple[Length, Length], _two("[1500m, 300m]")]
Probability = Fraction
Bandwidth = Annotated[BitsPerSecond, Field(ge=1)]
