"""Each guide, followed as it stands.

A block that starts `# FILE` is saved, and one that starts `# add to FILE` is appended. A `sh` block
is run. The lines of a `text` block must be among those that the last `sh` block printed, in order,
with `...` for anything. A `text varies` block depends on the host, and is not compared.
"""

import json
import re

import pytest

from tests.support.live import free_port, read_csv
from tests.support.manual import FENCE, ROOT, blocks, fences, saving, shell
from tests.support.programs import real

GUIDES = sorted(ROOT.glob("docs/guides/*.md"))
NEXT_STEP = "=== next step ==="


def assert_shown(shown, printed):
    lines = iter(printed.splitlines())
    for line in shown.splitlines():
        pattern = ".*".join(map(re.escape, line.split("...")))
        assert any(re.fullmatch(pattern, each) for each in lines), f"no {line!r} in:\n{printed}"


def follow(steps, earlier, folder, address):
    """In a folder with the files that the earlier pages had the reader save."""
    script, shown = [saving(text) or "" for page in earlier for _, text in fences(page)], []
    for language, text in steps:
        text = text.replace("127.0.0.1:8420", address)
        if language == "sh":
            script.append(f"echo '{NEXT_STEP}'\n{text}")
            shown.append("")
        elif language == "text":
            shown[-1] += text
        else:
            script.append(saving(text) or "")
    assert any(shown), "a guide shows what its reader will see"
    printed = shell("".join(script), folder).split(NEXT_STEP)[1:]
    for step in zip(shown, printed, strict=True):
        assert_shown(*step)


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def first_run(guide, folder):
    assert summary(folder / "first")["status"] == "complete"
    assert summary(folder / "second")["digest"] == summary(folder / "third")["digest"]


def live_run(guide, folder):
    live, replay = summary(folder / "live"), summary(folder / "replay")
    assert (live["processes"], live["digest"]) == (15, replay["digest"])
    # Whether a packet is lost to the kill depends on when it lands. That it happened does not.
    nodes = read_csv(folder / "replay/nodes.csv")
    assert [row["node"] for row in nodes if row["state"] != "up"] == ["7"]
    assert "Recovery" in (folder / "live/report.html").read_text()


def own_protocol(guide, folder):
    quoted = [text for text in blocks(guide, "python") if not saving(text)]
    assert quoted
    for text in quoted:
        assert text in (folder / "beacon.py").read_text()


# What a guide promises beyond the output that it shows.
PROMISES = {
    "1-first-run": first_run,
    "3-a-live-run": live_run,
    "4-writing-a-protocol": own_protocol,
}


NEEDS = {"7-real-programs": real("ping", "ip", "babeld")}


@pytest.mark.parametrize(
    "guide", [pytest.param(g, id=g.stem, marks=NEEDS.get(g.stem, ())) for g in GUIDES]
)
def test_a_guide_runs_and_prints_what_it_shows(guide, tmp_path):
    follow(fences(guide), GUIDES[: GUIDES.index(guide)], tmp_path, f"127.0.0.1:{free_port()}")
    if promise := PROMISES.get(guide.stem):
        promise(guide, tmp_path)


@pytest.mark.parametrize(
    "heading",
    [
        "Break a live network",
        pytest.param("Ping through babeld", marks=real("ping", "babeld")),
        "Write a protocol",
    ],
)
def test_each_of_the_readmes_things_to_try_works(heading, tmp_path, monkeypatch):
    section = (ROOT / "README.md").read_text().split(f"\n### {heading}\n")[1].split("\n##")[0]
    monkeypatch.setenv("HOPYARD_API", address := f"127.0.0.1:{free_port()}")
    follow(FENCE.findall(section), ["README.md"], tmp_path, address)


def test_each_promise_belongs_to_a_guide():
    assert PROMISES.keys() <= {guide.stem for guide in GUIDES}
