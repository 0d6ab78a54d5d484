"""The page's parts. Text is escaped unless it is `Html`, which only `tag` and figures make."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files

from matplotlib.figure import Figure

from controller.results.version import own_version
from hopyard.lab.figures.export import render
from hopyard.text import printable

MARK = '<meta name="generator" content="Hopyard report">'
MOST_ROWS = 100

_OPEN_ROWS = 12  # of a long table, whose other rows are folded away
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class Html(str):
    """Markup that is safe as it stands."""


def tag(name: str, *children: object, **attributes: str) -> Html:
    pairs = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    inner = (each if isinstance(each, Html) else escape(printable(each)) for each in children)
    return Html(f"<{name}{pairs}>{''.join(inner)}</{name}>")


def note(text: str) -> Html:
    return tag("p", text, class_="note")


def warning(*children: object) -> Html:
    return tag("div", *children, class_="warning", role="alert")


def tiles(figures: Iterable[tuple[str, str]]) -> Html:
    cells = (tag("div", tag("b", value), name) for name, value in figures)
    return tag("div", *cells, class_="tiles")


def table(header: Sequence[str], rows: Sequence[Sequence[object]], rest: str = "") -> Html:
    """`rest` says where the rows are that do not fit."""
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = [tag("tr", *map(_cell, row)) for row in rows[:MOST_ROWS]]
    shown = len(body) if len(body) <= 2 * _OPEN_ROWS else _OPEN_ROWS
    parts = [tag("table", head, tag("tbody", *body[:shown]))]
    if folded := body[shown:]:
        more = tag("summary", f"Show {len(folded)} more rows")
        parts.append(tag("details", more, tag("table", head, tag("tbody", *folded))))
    if len(rows) > MOST_ROWS:
        parts.append(note(f"And {len(rows) - MOST_ROWS:,} more rows. {rest}"))
    return tag("div", *parts, class_="table")


def _cell(content: object) -> Html:
    short = len(re.sub("<.*?>", "", str(content))) <= 26
    return tag("td", content, class_="short") if short else tag("td", content)


@dataclass(frozen=True)
class Plot:
    name: str  # of its files
    caption: str
    figure: Figure


@dataclass
class Page:
    title: str
    plots: dict[str, Plot] = field(default_factory=dict)
    _parts: list[Html] = field(default_factory=list)
    _links: list[Html] = field(default_factory=list)

    def add(self, *parts: Html) -> None:
        self._parts += parts

    def section(self, title: str) -> None:
        anchor = f"section-{len(self._links) + 1}"
        self._links.append(tag("a", title, href=f"#{anchor}"))
        self.add(tag("h2", title, id=anchor))

    def show(self, plots: Iterable[Plot | None]) -> None:
        self.add(tag("div", *(self._figure(plot) for plot in plots if plot), class_="figures"))

    def _figure(self, plot: Plot) -> Html:
        stem = re.sub(r"[^a-z0-9]+", "-", plot.name.lower()).strip("-")[:100]
        name, number = stem, 1
        while name in self.plots:
            number += 1
            name = f"{stem}-{number}"
        self.plots[name] = plot
        svg = render(plot.figure, "svg").decode()
        svg = re.sub(r"(?s)<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], count=1)
        width = "wide" if plot.figure.get_figwidth() > 5 else "column"
        return tag("figure", Html(svg), tag("figcaption", plot.caption), class_=width, id=name)

    def html(self) -> str:
        style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
        footer = tag("footer", f"Written by Hopyard {own_version()}.")
        body = tag("body", tag("h1", self.title), tag("nav", *self._links), *self._parts, footer)
        return (
            f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">{MARK}\n'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"{tag('title', self.title)}\n<style>\n{style}</style></head>\n{body}</html>\n"
        )
