"""From uploaded runs to an approved revision, and a blend under it, with a real worker."""

from datetime import datetime

from playwright.sync_api import expect

from analyses.demo.herbs import export
from tests.support.lab import HERB

SET_UP = """
from pathlib import Path
from analyses.demo.stage import Stage
Stage(Path()).draft("Herb", "HPLC", conditions="Simulated", amount_unit="mL")
"""


def files(lots):
    return [
        {
            "name": f"{name}.txt",
            "mimeType": "text/plain",
            "buffer": export(name, datetime.now(), {254: lot.trace(name)}),
        }
        for name, lot in lots.items()
    ]


def test_a_method_goes_from_uploaded_runs_to_an_approved_revision(migrated_site, visit):
    made = migrated_site.run("shell", "-c", SET_UP)
    assert made.returncode == 0, made.stderr
    person = visit(migrated_site.serve()["address"])
    person.log_in("analyst", "demo-analyst")
    person.press("Herb · HPLC v1")
    person.screenshot("develop-guide")
    make_the_reference(person)
    set_limits_and_validate(person)
    submit_and_approve(person, "v1")

    person.log_in("analyst", "demo-analyst")
    person.press("Start a sequence")
    person.drop(files({"L-strong": HERB.lot("S", 1.22, 0.03), "L-weak": HERB.lot("W", 0.7, 0.03)}))
    person.press("Import and calculate")
    expect(person.page.locator("#verdicts tr", has_text="L-")).to_have_count(2)
    person.press("Herb L-weak")
    person.screenshot("develop-batch")
    plan_a_blend(person)

    person.menu("Methods")
    person.press("Herb · HPLC v1")
    person.press("Revise")
    person.fill(reason="A tighter content.")
    person.press("Revise")
    person.press("Limits")
    person.fill(**{"row-1-high": "115", "reason": "A tighter content."})
    person.press("Save")
    submit_and_approve(person, "v2")
    person.sees("Retired")


def make_the_reference(person):
    person.press("Reference fingerprint")
    person.press("Add reference runs")
    strengths = {"R1": 1, "R2": 1.05, "R3": 0.96, "R4": 1.02, "R5": 0.97, "R6": 0.5, "R7": 0.58}
    person.drop(files({name: HERB.lot(name, strength, 0.05) for name, strength in strengths.items()}))
    person.press("Add reference runs")
    person.sees("Outside the main cluster: R6, R7")
    person.press("Choose the batches")
    person.press("The main cluster")
    person.screenshot("develop-choice")
    for name in ("R6", "R7"):
        person.page.locator("tr", has_text=name).locator("[type=text]").fill("Half the content.")
    person.fill(statistic="Median")
    person.press("Save the choice")
    person.press("Make the reference from these runs")
    person.press("Edit the common peaks")
    person.fill(**{"peak-4-name": "Paeoniflorin"})
    person.page.locator("[name=peak-4-is_marker]").check()
    person.page.locator("[name=peak-1-left_out]").check()
    person.screenshot("develop-peaks")
    person.press("Save")


def set_limits_and_validate(person):
    person.sees("The method has no limit.", "#gaps")
    person.press("Limits")
    person.press("Sun 2009: pattern, content and evenness")
    person.press("Save")
    person.press("Characteristic chromatogram")
    person.press("The common peaks of the reference")
    person.screenshot("develop-characteristic")
    person.press("Save")
    person.press("Precision")
    person.drop(files({f"P{n}": HERB.lot(f"P{n}", scatter=0.005) for n in range(1, 7)}))
    person.fill(retention_rsd_percent="3.0")
    person.screenshot("develop-study-runs")
    person.press("Calculate and keep the study")
    person.sees("Met", "#study h2")
    person.screenshot("develop-study")
    person.press("Back to the method")


def submit_and_approve(person, number):
    person.sees("The draft is complete.", "#gaps")
    person.press("Submit for approval")
    person.press("Submit for approval")
    person.log_in("reviewer", "demo-reviewer")
    person.press(f"Herb · HPLC {number}")
    if number == "v2":
        person.sees("L-strong", "#what-if")
    person.press("Approve")
    person.sees("Half the content.", "#reference")
    person.sees("Precision", "#studies")
    if number == "v2":
        person.sees("Inherited from version 1", "#studies")
        expect(person.page.locator("#differences tr", has_text="Pm")).to_contain_text("115")
        expect(person.page.locator("#what-if tr", has_text="L-strong")).to_contain_text("Fail")
    person.screenshot(f"develop-approve-{number}")
    person.sign()
    person.sees("Approved", "h1")


def plan_a_blend(person):
    person.menu("Blends")
    person.press("Plan a blend")
    person.press("Herb · HPLC v1")
    person.fill(amount="100")
    for stock in person.page.locator("#lots input").all():
        stock.fill("80")
    person.press("Find the best blend")
    person.sees("predicted to meet the limits", "#plan")
    person.screenshot("develop-plan")
    person.fill(lot_number="L-mix")
    person.press("Register the blend as a new batch")
    person.sees("No result yet", "#standing")
    person.screenshot("develop-blend")
    person.press("Herb L-weak")
    person.sees("L-mix", "#blended-into")
