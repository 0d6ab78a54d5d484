"""Actions: one vocabulary for the scenario's `events` and for the HTTP API."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from emulator.scenario.base import (
    AnyCase,
    Ends,
    Node,
    Nodes,
    OneOrMany,
    Period,
    Place,
    Strict,
    Time,
    tagged,
    tags_of,
)
from emulator.scenario.topology import LinkSettings
from emulator.scenario.traffic import FlowSettings


class Action(Strict):
    at: Time | None = Field(None, description="Scenario time. The API's default is now.")


class Lasting(Action):
    lasts: Period | None = Field(None, alias="for", description="Undo it after this long.")


class Kill(Lasting):
    """End a node's process. Its queue and every packet that it holds are lost."""

    action: Literal["kill"]
    node: Node


class Restart(Action):
    """Start a blank node, killing the running one if there is one."""

    action: Literal["restart"]
    node: Node


class PutToSleep(Lasting):
    """Turn a node's radio off, whatever its schedule says."""

    action: Literal["sleep"]
    node: Node


class Wake(Lasting):
    """Turn a node's radio on until its schedule next puts it to sleep, or `for` a time."""

    action: Literal["wake"]
    node: Node


class Move(Lasting):
    """Put a node somewhere and hold it there. Without a third number, it keeps its height."""

    action: Literal["move"]
    node: Node
    to: Place


class LinkDown(Lasting):
    """Cut a link."""

    action: Literal["link_down"]
    link: Ends
    one_way: bool = False


class LinkUp(Action):
    """Restore a link that was cut."""

    action: Literal["link_up"]
    link: Ends
    one_way: bool = False


class SetLink(Lasting, LinkSettings):
    """Change a link's loss, delay, jitter, bandwidth or cost."""

    action: Literal["set_link"]

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.values():
            raise ValueError("nothing to set; add loss, delay, jitter, bandwidth or cost")
        return self


class Partition(Lasting):
    """Cut every link between groups. Nodes in no group form one more."""

    action: Literal["partition"]
    groups: Annotated[list[Nodes], Field(min_length=1)]


class Heal(Action):
    """End every partition."""

    action: Literal["heal"]


class StartFlow(Lasting, FlowSettings):
    """Start a new flow."""

    action: Literal["start_flow"]


class StopFlow(Action):
    """Stop a flow, given by its number or its name."""

    action: Literal["stop_flow"]
    flow: Node


class AssignRole(Action):
    """Give a role of the organisation to these nodes, in place of those that play it."""

    action: Literal["assign_role"]
    role: Annotated[str, AnyCase]
    nodes: Annotated[list[Node], OneOrMany]


_Actions = (
    Kill
    | Restart
    | PutToSleep
    | Wake
    | Move
    | LinkDown
    | LinkUp
    | SetLink
    | Partition
    | Heal
    | StartFlow
    | StopFlow
    | AssignRole
)
Event = Annotated[_Actions, Field(discriminator="action"), tagged("action", _Actions)]
ACTIONS = tags_of("action", _Actions)
