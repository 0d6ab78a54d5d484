from xml.etree import ElementTree

import matplotlib

from hopyard.lab.figures.export import export, render
from hopyard.lab.figures.style import add_legend, new_figure, paper_style, plain, series_style


def drawn(*names):
    with paper_style():
        figure, axes = new_figure()
        for index, name in enumerate(names):
            axes.plot([0, 1], [0, index], label=plain(name), **series_style(index))
        add_legend(figure)
    return figure


def test_a_figure_gives_the_same_bytes_whatever_the_users_settings(tmp_path):
    first = export(drawn("a", "b"), tmp_path / "first", "f")
    with matplotlib.rc_context({"font.size": 30, "axes.facecolor": "red", "text.usetex": True}):
        second = export(drawn("a", "b"), tmp_path / "second", "f")
    assert [path.name for path in first] == ["f.pdf", "f.svg"]
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]


def test_a_pdf_is_a_column_wide_and_embeds_truetype():
    pdf = render(drawn("a"), "pdf")
    assert b"/MediaBox [ 0 0 244.8 " in pdf
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_names_stay_text():
    svg = render(drawn(r"$\nosuch{$", "<b>&", "_hidden", "bell\a", "節点"), "svg")
    texts = {text.strip() for text in ElementTree.fromstring(svg).itertext()}
    assert {r"$\nosuch{$", "<b>&", "_hidden", r"bell\x07", "節点"} <= texts


def test_series_differ_without_their_colours():
    looks = {(str(s["linestyle"]), s["marker"]) for s in map(series_style, range(20))}
    assert len(looks) == 20
