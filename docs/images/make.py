"""Takes the README's screenshots from the demo: PYTHONPATH=. python docs/images/make.py"""

import shutil
import tempfile
from datetime import datetime
from pathlib import Path

from playwright.sync_api import sync_playwright

from analyses.demo.herbs import Herb, export
from tests.support.servers import installation
from tests.system.browser.visitor import Visitor

HERE = Path(__file__).parent


def shoot(visitor: Visitor, name: str) -> None:
    visitor.wait_for_charts()
    visitor.page.screenshot(path=HERE / f"{name}.png")


def shoot_workbench(visitor: Visitor) -> None:
    herb, files = Herb.invent(22, seed=4), []
    for name in (f"模拟-{number:02}" for number in range(1, 11)):
        data = export(name, datetime(2026, 1, 5), {254: herb.lot(name, scatter=0.2).trace(name)})
        files.append({"name": f"{name}.txt", "mimeType": "text/plain", "buffer": data})
    visitor.go("/admin/workbench/")
    visitor.drop(files)
    visitor.page.set_viewport_size({"width": 1440, "height": 760})
    shoot(visitor, "workbench")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        installation(Path(folder), DATABASE_URL=None, REDIS_URL=None) as site,
        sync_playwright() as playwright,
    ):
        demo = site.serve("demo")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))

        def analyst(locale: str) -> Visitor:
            visitor = Visitor(
                browser, demo["address"], locale=locale, viewport={"width": 1440, "height": 1000}
            )
            visitor.log_in("analyst", demo["passwords"]["analyst"])
            return visitor

        english = analyst("en")
        english.go("/admin/analyses/batch/?q=ZZ-2604")
        english.press("ZZ-2604")
        english.page.set_viewport_size({"width": 1440, "height": 1200})
        english.content.get_by_text("Chromatograms and calculations").click()
        english.page.mouse.move(0, 0)
        shoot(english, "batch")
        english.page.set_viewport_size({"width": 1440, "height": 1000})
        english.menu("Products")
        english.press("Salvia root 丹参")
        english.press("Trends")
        shoot(english, "trends")

        chinese = analyst("zh-CN")
        chinese.go("/admin/analyses/sequence/import/")
        chinese.drop(sorted(Path(demo["files"], "gardenia").iterdir()))
        shoot(chinese, "import")
        shoot_workbench(chinese)


if __name__ == "__main__":
    main()
