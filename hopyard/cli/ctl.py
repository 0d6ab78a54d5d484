"""`hopyard ctl`: the HTTP API from a terminal."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from emulator.errors import InputError
from emulator.units import TIME
from hopyard.cli.terminal import views
from hopyard.cli.terminal.arguments import (
    ApiOption,
    JsonOption,
    TokenOption,
)
from hopyard.cli.terminal.asking import ask, connect
from hopyard.client import DEFAULT_ADDRESS, Client
from hopyard.text import printable


class _Group(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Take the group's own options after the command too, where people tend to put them."""
        own: list[str] = []
        rest: list[str] = []
        words = iter(args)
        for word in words:
            is_own = word.partition("=")[0] in ("--api", "--token", "--json")
            (own if is_own else rest).append(word)
            if word in ("--api", "--token"):
                own.append(next(words, ""))
        return super().parse_args(ctx, own + rest)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        """`link_down` is the action's name, and `link-down` is what a shell user expects."""
        return super().get_command(ctx, cmd_name.replace("_", "-"))


command = typer.Typer(cls=_Group, no_args_is_help=True, rich_markup_mode=None)

Context = typer.Context
Node = Annotated[str, typer.Argument(metavar="NODE")]
Ends = Annotated[tuple[str, str], typer.Argument(metavar="NODE NODE")]
At = Annotated[str | None, typer.Option(metavar="TIME", help="When. Default: now.")]
For = Annotated[str | None, typer.Option("--for", metavar="TIME", help="Undo it after this long.")]
OneWay = Annotated[bool, typer.Option("--one-way", help="Only from the first node to the second.")]
Value = Annotated[str | None, typer.Option(metavar="VALUE")]


@dataclass(frozen=True)
class _Target:
    client: Client
    as_json: bool


@command.callback()
def _connect(
    context: Context,
    api: ApiOption = DEFAULT_ADDRESS,
    token: TokenOption = None,
    as_json: JsonOption = False,
) -> None:
    context.obj = _Target(connect(api, token), as_json)


def _ask(context: Context, call: Callable[[Client], Any], view: Callable[[Any], str]) -> None:
    answer = ask(lambda: call(context.obj.client))
    print(json.dumps(answer, indent=2) if context.obj.as_json else printable(view(answer)))


def _inject(context: Context, action: str, **keys: Any) -> None:
    _ask(context, lambda client: client.inject(action, **keys), views.accepted)


@command.command()
def status(context: Context) -> None:
    """The run's state and its summary so far."""
    _ask(context, lambda client: client.status(), views.status)


@command.command()
def nodes(context: Context) -> None:
    """Every node."""
    _ask(context, lambda client: client.nodes(), views.nodes)


@command.command()
def routes(context: Context, node: Node) -> None:
    """A node's routes, and what else its protocol shows."""
    _ask(context, lambda client: client.node(node), views.routes)


@command.command()
def links(context: Context) -> None:
    """The links that exist now."""
    _ask(context, lambda client: client.links(), views.links)


@command.command()
def flows(context: Context) -> None:
    """Every flow."""
    _ask(context, lambda client: client.flows(), views.flows)


@command.command()
def wait(context: Context, time: Annotated[str, typer.Argument(metavar="[TIME]")] = "0") -> None:
    """Return once the run has started and reached a time."""
    try:
        time_s = TIME.parse(time)
    except ValueError as error:
        raise InputError(str(error)) from None
    _ask(context, lambda client: client.wait_until(time_s), views.state)


@command.command()
def pause(context: Context, at: At = None) -> None:
    """Stop scenario time. --at is for the virtual clock, and is exact."""
    planned = "" if at is None else f"; it pauses at {at}"
    _ask(context, lambda client: client.pause(at), lambda answer: views.state(answer) + planned)


@command.command()
def step(context: Context, by: Annotated[str, typer.Argument(metavar="[TIME]")] = "100ms") -> None:
    """On the virtual clock: go on by exactly this time, and pause."""
    _ask(context, lambda client: client.step(by), views.state)


@command.command()
def resume(context: Context) -> None:
    """Let scenario time go on."""
    _ask(context, lambda client: client.resume(), views.state)


@command.command()
def speed(context: Context, factor: Annotated[str, typer.Argument(metavar="X|max")]) -> None:
    """Change the speed. `max` is for the virtual clock."""
    try:
        value = None if factor.lower() == "max" else float(factor)
    except ValueError:
        raise InputError(f"'{factor}' is not a speed; give a number, or max") from None
    _ask(context, lambda client: client.set_speed(value), views.state)


@command.command()
def kill(context: Context, node: Node, at: At = None, for_: For = None) -> None:
    """End a node's process."""
    _inject(context, "kill", node=node, at=at, for_=for_)


@command.command()
def restart(context: Context, node: Node, at: At = None) -> None:
    """Start a blank node."""
    _inject(context, "restart", node=node, at=at)


@command.command()
def sleep(context: Context, node: Node, at: At = None, for_: For = None) -> None:
    """Turn a node's radio off."""
    _inject(context, "sleep", node=node, at=at, for_=for_)


@command.command()
def wake(context: Context, node: Node, at: At = None, for_: For = None) -> None:
    """Turn a node's radio on."""
    _inject(context, "wake", node=node, at=at, for_=for_)


@command.command(context_settings={"ignore_unknown_options": True})  # -5 is a coordinate
def move(
    context: Context,
    node: Node,
    x: str,
    y: str,
    z: Annotated[str | None, typer.Argument()] = None,
    at: At = None,
    for_: For = None,
) -> None:
    """Put a node somewhere and hold it there. Without Z, it keeps its height."""
    _inject(context, "move", node=node, to=[x, y] if z is None else [x, y, z], at=at, for_=for_)


@command.command()
def link_down(
    context: Context, link: Ends, one_way: OneWay = False, at: At = None, for_: For = None
) -> None:
    """Cut a link."""
    _inject(context, "link_down", link=link, one_way=one_way, at=at, for_=for_)


@command.command()
def link_up(context: Context, link: Ends, one_way: OneWay = False, at: At = None) -> None:
    """Restore a link that was cut."""
    _inject(context, "link_up", link=link, one_way=one_way, at=at)


@command.command()
def set_link(
    context: Context,
    link: Ends,
    loss: Value = None,
    delay: Value = None,
    jitter: Value = None,
    bandwidth: Value = None,
    cost: Value = None,
    one_way: OneWay = False,
    at: At = None,
    for_: For = None,
) -> None:
    """Change a link's loss, delay, jitter, bandwidth or cost."""
    values = {"loss": loss, "delay": delay, "jitter": jitter, "bandwidth": bandwidth, "cost": cost}
    _inject(context, "set_link", link=link, one_way=one_way, at=at, for_=for_, **values)


@command.command()
def partition(
    context: Context,
    groups: Annotated[list[str], typer.Argument(metavar="NODE,NODE,... [NODE,NODE,...]...")],
    at: At = None,
    for_: For = None,
) -> None:
    """Cut every link between groups. Nodes in no group form one more."""
    _inject(context, "partition", groups=[group.split(",") for group in groups], at=at, for_=for_)


@command.command()
def heal(context: Context, at: At = None) -> None:
    """End every partition."""
    _inject(context, "heal", at=at)


@command.command()
def start_flow(
    context: Context,
    src: str,
    dst: list[str],
    rate: Annotated[str, typer.Option(metavar="VALUE", help="Packets a second.")],
    size: Value = None,
    arrivals: Annotated[str | None, typer.Option(metavar="constant|poisson")] = None,
    count: Value = None,
    redraw: Annotated[bool, typer.Option("--redraw")] = False,
    name: Value = None,
    reply: Annotated[
        str | None, typer.Option(metavar="SIZE", help="Answer each packet with one of this size.")
    ] = None,
    at: At = None,
    for_: For = None,
) -> None:
    """Start a flow. Several destinations make it multicast."""
    keys = {"size": size, "arrivals": arrivals, "count": count, "redraw": redraw, "name": name}
    _inject(
        context, "start_flow", src=src, dst=dst, rate=rate, reply=reply, at=at, for_=for_, **keys
    )


@command.command()
def stop_flow(context: Context, flow: str, at: At = None) -> None:
    """Stop a flow, given by its number or its name."""
    _inject(context, "stop_flow", flow=flow, at=at)


@command.command()
def assign_role(context: Context, role: str, nodes: list[str], at: At = None) -> None:
    """Give a role to these nodes, in place of those that play it."""
    _inject(context, "assign_role", role=role, nodes=nodes, at=at)
