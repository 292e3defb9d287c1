from playwright.sync_api import expect


def test_a_peak_is_removed_by_a_click_and_the_reviewer_sees_before_and_after(demo_site, visit):
    announced = demo_site.serve("demo")
    person = visit(announced["address"])
    person.log_in("analyst", announced["passwords"]["analyst"])
    person.sees("simulated", ".demo-notice")
    person.go("/admin/analyses/batch/?q=ZZ-2604")
    person.press("ZZ-2604")
    batch = person.page.url
    person.content.get_by_text("Chromatograms and calculations").click()
    person.content.get_by_role("link", name="/7 ZZ-2604-1").click()
    person.press("Correct the peaks")

    person.fill(kind="Remove a peak")
    chart = person.page.locator(".chart[data-ready]")
    person.click_point(chart.locator(".trace").nth(2).locator(".point").nth(4))
    expect(person.page.locator("[name=at_min]")).not_to_have_value("")
    person.press("Preview")
    person.sees("Before")
    person.screenshot("correction")
    person.fill(reason="An air bubble, not a compound.")
    person.press("Save as a new fingerprint")
    person.sees("Fingerprint 2")

    person.log_in("reviewer", announced["passwords"]["reviewer"])
    person.go(batch)
    person.press("Sign the review")
    person.sees("An air bubble, not a compound.", ".corrected")
    expect(person.page.locator(".corrected .chart")).to_be_visible()
    person.sees("missing", "#peaks")
    person.sees("were corrected by hand", "#warnings")
    person.screenshot("corrected-review")
