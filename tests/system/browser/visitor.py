"""A person at the browser, who goes by what the page says."""

import os
import re
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

# Only short texts cross to Python, which halves the time. Preloading asks for stylesheets at the wrong address.
_VIOLATIONS = """axe.run({resultTypes: ["violations"], preload: false}).then(({violations}) =>
    violations.flatMap((rule) => rule.nodes.map((node) => `${rule.id}: ${node.html.slice(0, 200)}`)))"""


class Visitor:
    def __init__(self, browser, address, **options):
        self.address, self.faults, self.page = address, [], None
        self._browser, self._options = browser, options
        self.open_a_new_window()

    def open_a_new_window(self):
        """With cookies of its own. Clearing them is not enough: a late answer to the old page puts them back."""
        if self.page:
            self.page.context.close()
        self.page = page = self._browser.new_context(**self._options).new_page()
        self.content = page.locator("#content")
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on("request", self._check_host)

    def _check_host(self, request):
        if not request.url.startswith((self.address, "data:", "blob:")):
            self.faults.append(f"request to {request.url}")

    def go(self, path):
        if self.page.url != "about:blank":
            self.wait_for_jobs()
        self.page.goto(path if path.startswith("http") else self.address + path)

    def log_in(self, username, password):
        if self.page.url != "about:blank":
            self.open_a_new_window()
        self.username, self.password = username, password
        self.go("/admin/login/")
        self.fill(username=username, password=password)
        self.page.locator("[type=submit]").last.click()
        expect(self.page.locator("#menu")).to_be_visible()

    def wait_for_jobs(self):
        """A page reloads itself when its job ends, which would pass for the answer to a click."""
        expect(self.page.locator("#content:not(:has([data-in-progress]))")).to_be_attached()
        self.page.wait_for_load_state()

    def menu(self, name):
        """By way of the page of all lists, where the role's own menu does not have it."""
        self.wait_for_jobs()
        links = self.page.locator("#menu").get_by_role("link")
        is_offered = name in links.all_inner_texts()
        with self.page.expect_navigation():
            (self.page.locator("#menu").get_by_text(name, exact=True) if is_offered else links.last).click()
        if not is_offered:
            self.press(name)

    def press(self, name):
        self.wait_for_jobs()
        button, link = (self.content.get_by_role(role, name=name, exact=True) for role in ("button", "link"))
        with self.page.expect_navigation():
            button.or_(link).first.click()

    def click_point(self, point):
        box = point.bounding_box()
        self.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
        expect(self.page.locator(".hovertext").first).to_be_visible()
        # Plotly puts the last move off by 50 ms, and forgets the point if the button is down by then.
        self.page.evaluate("new Promise((done) => setTimeout(done, 100))")
        self.page.mouse.down()
        self.page.mouse.up()

    def fill(self, **values):
        for name, value in values.items():
            field = self.page.locator(f'[name="{name}"]')
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(value)

    def enter(self, label, value):
        """Into the field that shows this label. True or False is a tick."""
        field = self.content.get_by_label(re.compile(rf"^\s*{re.escape(label)}\s*[:：]?\s*$", re.IGNORECASE))
        field = field.filter(visible=True)
        if isinstance(value, bool):
            field.set_checked(value)
        elif field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(value)

    def search(self, text):
        self.page.get_by_role("searchbox").fill(text)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")

    def barriers(self):
        """What axe-core finds against WCAG 2 A and AA and its own best practices, and a page too wide to read."""
        self.wait_for_jobs()
        self.wait_for_charts()
        self.page.evaluate(Axe().axe_script)
        found = self.page.evaluate(_VIOLATIONS)
        if self.page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            found.append("the page is wider than the window")
        return found

    def type_cells(self, cells):
        """From wherever the focus is, with Enter after each."""
        for cell in cells.split():
            self.page.keyboard.insert_text(cell)
            self.page.keyboard.press("Enter")

    def paste(self, text):
        self.page.evaluate(
            """(text) => {
              const clipboardData = new DataTransfer();
              clipboardData.setData("text", text);
              const event = new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true });
              document.activeElement.dispatchEvent(event);
            }""",
            text,
        )

    def drop(self, files):
        with self.page.expect_navigation():
            self.page.locator("input[type=file]").set_input_files(files)

    def sign(self, comment=""):
        self.fill(username=self.username, password=self.password, comment=comment)
        with self.page.expect_navigation():
            self.page.locator("#sign button.main").click()

    def sees(self, text, within="main"):
        expect(self.page.locator(within).first).to_contain_text(text)

    def wait_for_charts(self):
        for chart in self.page.locator(".chart:visible").all():
            expect(chart.locator(".main-svg").first).to_be_visible()

    def screenshot(self, name):
        """Kept only when FPQC_SCREENSHOTS names a folder."""
        self.wait_for_charts()
        if folder := os.environ.get("FPQC_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)
