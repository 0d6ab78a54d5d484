"""The manual's links lead somewhere, and its reference pages agree with the product."""

import re

import pytest

import hopyard
import hopyard.study
from tests.support.manual import FENCE, ROOT, blocks

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("examples/*.md")]
PACKAGES = ("hopyard", "controller", "node_daemon", "emulator")
FOLDERS = (*PACKAGES, "dashboards", "deploy", "benchmarks", "tests", "docs", "examples")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return FENCE.sub("", page.read_text())


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each relative link."""
    for link in re.findall(r"\]\(([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        if "://" not in path:
            yield (page.parent / path).resolve() if path else page, anchor


@each_page
def test_every_link_and_anchor_resolves(page):
    for file, anchor in links(page):
        assert file.exists()
        assert not anchor or anchor in anchors(file), file


@each_page
def test_every_path_in_backticks_exists(page):
    """A path is the repository's if it starts at a top folder. A folder in capitals is any."""
    paths = re.findall(rf"`((?:{'|'.join(FOLDERS)})/[^`\s]*)`", prose(page))
    patterns = [re.sub(r"/[A-Z]+(?=/)", "/*", path).rstrip("/") for path in paths]
    assert [pattern for pattern in patterns if not any(ROOT.glob(pattern))] == []


def test_every_page_that_the_code_names_exists():
    files = [file for folder in FOLDERS for file in (ROOT / folder).rglob("*") if file.is_file()]
    text = b"\n".join(file.read_bytes() for file in files if file.suffix != ".pyc")
    named = {page.decode() for page in re.findall(rb"docs/[\w/-]+\.md", text)}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_the_index_leads_to_every_page():
    index = ROOT / "docs/README.md"
    assert set(ROOT.glob("docs/*/*.md")) <= {file for file, _ in links(index)}


def test_the_readmes_tallies_are_those_of_the_published_results():
    stated = re.findall(r"\[(\d+, \d+, \d+, \d+)\]\((.*?)\)", (ROOT / "README.md").read_text())
    assert len(stated) == 6
    for tally, page in stated:
        found = re.search(r"^\d+ reproduced, .*", (ROOT / page).read_text(), re.MULTILINE)
        assert ", ".join(re.findall(r"\d+", found[0])) == tally


def test_the_example_scenarios_are_valid(tmp_path):
    for page, nodes in (("README.md", 15), ("docs/reference/scenarios.md", 50)):
        (tmp_path / "s.yaml").write_text(blocks(page, "yaml")[0])
        assert len(hopyard.load(tmp_path / "s.yaml").nodes) == nodes


def test_every_public_name_exists_and_is_in_the_manual():
    manual = "".join(page.read_text() for page in ROOT.glob("docs/**/*.md"))
    for module in (hopyard, hopyard.study):
        for name in module.__all__:
            assert getattr(module, name) is not None
            assert re.search(rf"\b{name}\b", manual), name
