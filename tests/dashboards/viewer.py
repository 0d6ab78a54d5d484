"""A browser on a run's live page, used as a person would use it."""

import shutil

from tests.support.live import wait_for

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
]


def launch(playwright):
    return playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


class Viewer:
    def __init__(self, browser, url, size=(1280, 720)):
        self.page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        self.errors, self.requests = [], []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda m: m.type == "error" and self.errors.append(m.text))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(url)

    def read(self, module, expression):
        """An expression over what one of the page's modules exports, as `m`."""
        return self.page.evaluate(f"import('/internal/page/{module}.js').then(m => {expression})")

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def sees(self, selector, text):
        wait_for(lambda: text in self.text(selector), timeout=30)

    def rows(self):
        cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        return self.page.locator("#inspector tr:has(td)").evaluate_all(cells)

    def spots(self):
        """Where each node is in the window."""
        spots = wait_for(lambda: self.read("map", "m.map.spots"))
        box = self.page.locator("#map").bounding_box()
        return [(box["x"] + spot["x"], box["y"] + spot["y"]) for spot in spots]

    def click_between(self, a, b):
        spots = self.spots()
        self.page.mouse.click(*((p + q) / 2 for p, q in zip(spots[a], spots[b], strict=True)))

    def click_node(self, address):
        self.click_between(address, address)

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()


def painted(viewer, spot, colour):
    """Whether the map has a colour within a few pixels of a point of the window."""
    script = """([[x, y], colour]) => {
        const map = document.getElementById("map"), box = map.getBoundingClientRect();
        const { data } = map.getContext("2d").getImageData(x - box.x - 3, y - box.y - 3, 7, 7);
        return data.some((_, i) => i % 4 == 0 && data[i + 3] > 200
            && colour.every((part, k) => Math.abs(data[i + k] - part) < 12));
    }"""
    return viewer.page.evaluate(script, [spot, list(bytes.fromhex(colour))])
