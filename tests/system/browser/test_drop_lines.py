from playwright.sync_api import expect

from analyses.demo.stage import password_of


def test_a_peak_is_taken_out_of_the_drop_lines_by_a_click(lab, live_server, visit):
    version, person = lab.complete_draft(), visit(live_server.url)
    person.log_in(lab.analyst.username, password_of(lab.analyst.username))
    person.go(f"/admin/analyses/methodversion/{version.pk}/reference/")
    person.press("Drop lines and baseline")
    person.fill(kind="Remove a peak")
    chart = person.page.locator(".chart[data-ready]")
    person.click_point(chart.locator(".trace").nth(3).locator(".point").nth(4))
    expect(person.page.locator("[name=at_min]")).not_to_have_value("")
    person.press("Adjust for all samples")
    person.sees("Adjusted by hand")
    person.screenshot("drop-lines")
    person.press("Undo the last adjustment")
    expect(person.content.get_by_text("Adjusted by hand")).to_have_count(0)
