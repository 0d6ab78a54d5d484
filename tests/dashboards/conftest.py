import pytest

from tests.dashboards.viewer import CHROMIUM, Viewer, launch


@pytest.fixture(scope="module")
def browser():
    """Not for longer than a module: while Playwright is open, its event loop bars any other."""
    if not CHROMIUM:
        pytest.skip("chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = launch(playwright)
        yield browser
        browser.close()


@pytest.fixture
def watch(browser):
    """Opens a run's page. Afterwards, checks that it kept to its origin and raised no error."""
    opened = []

    def open_page(run, fragment="", *, state="Running", may_log=None):
        viewer = Viewer(browser, f"{run.url}/{fragment}")
        opened.append((viewer, run, may_log))
        viewer.sees("#state", state)
        return viewer

    yield open_page
    for viewer, *_ in opened:
        viewer.page.close()
    for viewer, run, may_log in opened:
        assert [error for error in viewer.errors if not (may_log and may_log in error)] == []
        assert [url for url in viewer.requests if not url.startswith(f"{run.url}/")] == []
