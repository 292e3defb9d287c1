"""From an empty site to a signed release, on the red peony runs, with a real worker."""

import pytest
from playwright.sync_api import expect

from tests.support.shared_data import shared

PASSWORD = "paeoniflorin-16.7"


def test_a_batch_goes_from_files_to_a_signed_release(migrated_site, visit):
    files = sorted(shared("chromatograms/red-peony").glob("*.csv"))
    announced = migrated_site.serve()
    person = visit(announced["address"])
    set_up_accounts(person, announced["first_start_link"])

    person.log_in("analyst", PASSWORD)
    draft_the_method(person, files)

    person.log_in("reviewer", PASSWORD)
    person.press("赤芍 · HPLC fingerprint v1")
    person.press("Approve")
    person.screenshot("approve")
    person.sign()
    person.sees("I approve this method version for use.", "#signatures")

    person.log_in("analyst", PASSWORD)
    import_the_sequence(person, files)
    rows = person.page.locator("#verdicts tr", has_text="peony-")
    expect(rows).to_have_count(8)
    person.screenshot("sequence")
    p_m = {row.locator("a").inner_text(): float(row.locator("td").nth(4).inner_text()) for row in rows.all()}
    assert [p_m[f"赤芍 peony-{n}"] for n in (7, 6, 4)] == pytest.approx([47, 70, 130], abs=5)
    good = rows.filter(has=person.page.locator(".badge.pass")).first.locator("a").inner_text()

    person.press("赤芍 peony-7")
    person.sees("Fail", "#standing")
    person.sees("Pm", "#standing")
    person.sees("80 – 125", ".checks .failed")
    person.sees("causes Pm", "#peaks")
    person.screenshot("batch")

    person.log_in("reviewer", PASSWORD)
    for batch in (good, "赤芍 peony-7"):
        person.search(batch)
        person.press(batch)
        person.press("Sign the review")
        person.sees("holds the same data as the reference run", "#warnings")
        for comment in person.page.get_by_placeholder("Your comment on this warning").all():
            comment.fill("The reference was made from these lots.")
        person.page.get_by_label("I have read the history above").check()
        person.screenshot("review")
        person.sign()
        person.sees("Awaiting release" if batch == good else "Awaiting disposition", "h1")

    person.log_in("releaser", PASSWORD)
    person.press(good)
    person.press("Release")
    person.sign()
    person.sees("Released", "h1")
    pdf = person.content.get_by_role("link", name="Open the PDF").get_attribute("href")
    assert person.page.request.get(person.address + pdf).body().startswith(b"%PDF-")
    person.screenshot("released")
    person.go("/admin/")
    person.press("赤芍 peony-7")
    person.press("Release")
    person.sees("is a failure")
    expect(person.page.locator("[name=password]")).to_have_count(0)
    person.page.go_back()
    person.press("Reject")
    person.sign("Half the content of the reference.")
    person.sees("Rejected", "h1")

    for role in ("analyst", "auditor"):
        person.log_in(role, PASSWORD)
        person.menu("Batches")
        person.press(good.split()[-1])
        person.sees("I release this batch.", "#signatures")
        expect(person.content.get_by_role("link", name="Edit", exact=True)).to_have_count(0)
    person.press("History")
    for step in ("Imported a sequence", "Calculated a verdict", "Reviewed the batch", "Released the batch"):
        person.sees(step)
    person.screenshot("history")
    expect(person.content.locator("form[method=post]")).to_have_count(0)


def set_up_accounts(person, link):
    person.go(link)
    person.fill(username="admin", full_name="Administrator", new_password1=PASSWORD, new_password2=PASSWORD)
    person.press("Save")
    person.log_in("admin", PASSWORD)
    links = []
    for role in ("Analyst", "Reviewer", "Releaser", "Auditor"):
        person.menu("Accounts")
        person.press("Add account")
        person.fill(username=role.lower(), full_name=role)
        person.page.get_by_label(role).check()
        person.press("Save")
        links.append(person.page.locator("#one-time-link").inner_text())
    person.open_a_new_window()
    for link in links:
        person.go(link)
        person.fill(new_password1=PASSWORD, new_password2=PASSWORD)
        person.press("Save")


def draft_the_method(person, files):
    for kind, name in (("product", "赤芍"), ("instrument", "LC-1"), ("column", "C18-1")):
        person.menu(f"{kind.capitalize()}s")
        person.press(f"Add {kind}")
        person.fill(name=name)
        person.press("Save")
    person.menu("Methods")
    person.press("New method")
    person.page.get_by_label("Fingerprint:").check()
    person.press("Continue")
    person.fill(product="赤芍", window_from_min="2", window_to_min="60", amount="0.5")
    person.screenshot("draft")
    person.press("Save")
    person.press("Reference fingerprint")
    person.press("Add reference runs")
    person.drop(files)
    weigh_all_alike(person)
    person.press("Add reference runs")
    person.sees("Common peaks")
    person.screenshot("reference")
    person.press("Make the reference from these runs")
    person.press("Limits")
    person.press("Sun 2009: pattern, content and evenness")
    person.screenshot("specification")
    person.press("Save")
    person.sees("≥ 0.84")
    person.press("Submit for approval")
    person.press("Submit for approval")
    person.sees("Submitted", "h1")


def import_the_sequence(person, files):
    person.press("Start a sequence")
    person.drop(files[:4])
    weigh_all_alike(person)
    person.drop([{"name": "notes.txt", "mimeType": "text/plain", "buffer": b"not a chromatogram"}])
    person.sees("notes.txt", ".notice.fail:visible")
    expect(person.page.locator("[name=row-3-amount]")).to_have_value("0.5000")
    person.drop(files[4:])
    weigh_all_alike(person)
    expect(person.page.locator("[name=row-6-lot_number]")).to_have_value("peony-7")
    person.screenshot("import")
    person.press("Import and calculate")


def weigh_all_alike(person):
    person.fill(**{"row-0-amount": "0.5000"})
    person.page.locator("[data-fill=amount]").click()
