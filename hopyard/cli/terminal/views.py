"""The API's answers, as `hopyard ctl` prints them."""

from typing import Any

from hopyard.cli.terminal.summary import FLOW_COLUMNS, flow_row, format_summary
from hopyard.output import columns
from hopyard.text import scaled, seconds


def state(answer: Any) -> str:
    speed = "full speed" if answer["speed"] is None else f"speed {answer['speed']:g}"
    time_s = round(answer["time_s"], 6 if answer["state"] == "paused" else 1)
    return f"{answer['state']} at {time_s}s of {answer['duration_s']:g}s, {speed}"


def status(answer: Any) -> str:
    title = f"{answer['scenario']}, {answer['protocol']}, {answer['nodes']} nodes: {state(answer)}"
    return title + "\n" + format_summary(answer).partition("\n")[2].rstrip()


def flows(answer: Any) -> str:
    rows = [(*flow_row(flow), "yes" if flow["running"] else "no") for flow in answer]
    return columns([(*FLOW_COLUMNS, "running"), *rows], indent="")


def nodes(answer: Any) -> str:
    rows = [
        (
            *(node["id"], node["state"], node["pid"] or "-", node["host"]),
            "{:.0f}, {:.0f}".format(*node["position"]) if node["position"] else "-",
            "-" if node["battery"] is None else f"{node['battery']:.1%}",
        )
        for node in answer
    ]
    return columns([("node", "state", "pid", "host", "position", "battery"), *rows], indent="")


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.6g}"


def routes(node: Any) -> str:
    gauges = "".join(f", {name} {_number(value)}" for name, value in node["gauges"].items())
    blocks = [f"node {node['id']}: {node['state']}{gauges}"]
    if node["error"]:
        blocks.append(f"It cannot show its state: {node['error']}")
    rows = [(route["dst"], route["next_hop"], _number(route["cost"])) for route in node["routes"]]
    blocks.append(columns([("to", "next hop", "cost"), *rows]) if rows else "  no routes")
    values = [
        (v["name"], "any" if v["dst"] is None else v["dst"], v["neighbour"], _number(v["value"]))
        for v in node["link_values"]
    ]
    if values:
        blocks.append("\n" + columns([("", "to", "through", "value"), *values]))
    return "\n".join(blocks)


def links(answer: Any) -> str:
    rows = [
        (
            *(view["link"][0], "->" if view["one_way"] else "<->", view["link"][1]),
            *(f"{view['loss']:.1%}", seconds(view["delay_s"]), seconds(view["jitter_s"])),
            *(scaled(view["bandwidth_bps"], "bit/s"), _number(view["cost"])),
        )
        for view in answer
    ]
    header = ("link", "", "", "loss", "delay", "jitter", "bandwidth", "cost")
    return columns([header, *rows], indent="")


def accepted(answer: Any) -> str:
    text = f"{answer['event']['action']} at {answer['at_s']:.3f}s"
    text += "".join(f", flow {flow}" for flow in answer["flows"])
    return "\n".join([text, *(f"warning: {warning}" for warning in answer["warnings"])])
