"""The everyday assay, with its forms and typed values counted by the browser itself."""

import re

import pytest
from playwright.sync_api import expect

from analyses.demo.stage import password_of
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods
from tests.support.assay_lab import contents
from tests.support.everyday_lab import SAMPLE_G, STANDARD_MG, WATER, everyday_draft, exports, sample

WATCH = """
for (const type of ["input", "paste"]) {
  document.addEventListener(type, ({ target }) => target.type === "file" || noteTyped(target.name), true);
}
"""


class Tally:
    """The pages that a form was sent to, and the fields that were typed in or chosen."""

    def __init__(self, page):
        self.forms, self.typed = set(), set()
        page.expose_function("noteTyped", lambda name: self.typed.add(name))
        page.add_init_script(WATCH)
        page.on("request", lambda request: request.method == "POST" and self.forms.add(request.url))

    def take(self):
        counts = len(self.forms), len(self.typed)
        self.forms, self.typed = set(), set()
        return counts


def uploads(files):
    return [{"name": name, "mimeType": "text/plain", "buffer": data} for name, data in files]


def paste(field, text):
    field.evaluate(
        """(field, text) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text", text);
          field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }""",
        text,
    )


def analyst_at(live_server, visit):
    person = visit(live_server.url)
    person.log_in("analyst", password_of("analyst"))
    return person


def test_two_forms_set_it_up_and_a_run_takes_one_page_and_five_values(lab, live_server, visit):
    person, files = analyst_at(live_server, visit), exports(lab)
    page, tally = person.page, Tally(person.page)
    person.menu("Methods")
    person.press("New method")
    page.get_by_label("Assay:").check()
    person.screenshot("everyday-kind")
    person.press("Continue")
    person.fill(product="赤芍", channel="254", standard_volume_ml="100", amount="0.1", final_volume_ml="50")
    page.get_by_label("On the dried basis").check()
    person.drop(uploads(files[-1:]))
    chart = page.locator(".chart[data-ready]")
    chart.click(position={"x": 0.61 * chart.bounding_box()["width"], "y": 150}, force=True)
    expect(page.locator("[name=row-0-rt_min]")).to_have_value(re.compile(r"2\.99|3\.00"))
    compound = {
        "name": "芍药苷",
        "low": "1.8",
        "lot_number": "RS1",
        "purity_percent": "96.8",
        "expires_on": "2999-01-01",
    }
    person.fill(**{f"row-0-{name}": value for name, value in compound.items()})
    person.screenshot("everyday-form")
    person.press("Save and submit for approval")
    person.sees("Submitted", "h1")
    assert tally.take()[0] == 2
    version = MethodVersion.objects.get()
    methods.approve_method(lab.signing(lab.reviewer, version), version)

    person.go("/admin/")
    person.press("Start a sequence")
    person.drop(uploads(files))
    weighed = page.locator("#new-solutions [data-column=weighed_mg] input:visible")
    expect(weighed).to_have_count(2)
    for field, mg in zip(weighed.all(), STANDARD_MG, strict=True):
        field.fill(mg)
    person.fill(**{"row-7-amount": SAMPLE_G[0], "row-9-amount": SAMPLE_G[1], "row-7-moisture_percent": WATER})
    expect(page.locator("[name=row-8-amount]")).to_have_attribute("placeholder", SAMPLE_G[0])
    person.screenshot("everyday-import")
    person.press("Import and calculate")
    jobs.run_waiting()
    person.sees("Pass", "#verdicts")
    assert tally.take() == (1, 5)
    assert contents(Verdict.objects.get())["芍药苷"] == pytest.approx(2.5, rel=0.005)
    person.screenshot("everyday-sequence")

    person.press("Correct the injections")
    paste(page.locator("[name=row-8-amount]"), "0.1\n0.2\n0.3\n")
    expect(page.locator("#paste-problem")).to_be_visible()
    paste(page.locator("[name=row-8-amount]"), "0.1013\r\n0.0988\r\n")
    expect(page.locator("[name=row-10-amount]")).to_have_value("0.0988")
    person.fill(reason="Misread from the balance slip.")
    person.screenshot("everyday-correct")
    person.press("Save and calculate")
    jobs.run_waiting()
    person.press("赤芍 CS261201")
    page.get_by_text("Chromatograms and calculations").click()
    expect(page.locator("#chromatograms .chart:visible")).to_have_count(2)
    person.screenshot("everyday-lot")
    assert Verdict.objects.count() == 2


def test_a_spiked_samples_weight_can_be_typed(lab, live_server, visit):
    version, person = everyday_draft(lab), analyst_at(live_server, visit)
    person.go(version.get_absolute_url())
    person.screenshot("everyday-guide")
    person.press("Recovery")
    person.drop(uploads([lab.file("spiked-1", sample("0.05", 5))]))
    person.press("Calculate and keep the study")
    person.fill(**{"row-0-added_mg": "1.125"})
    person.press("Calculate and keep the study")
    expect(person.page.locator("[data-column=amount] .errorlist")).to_be_visible()
    expect(person.page.locator("[name=row-0-amount]")).to_be_visible()
