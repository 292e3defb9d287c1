from playwright.sync_api import expect

from analyses.demo.stage import password_of


def test_a_peak_is_taken_out_of_the_drop_lines_by_a_click(lab, live_server, visit):
    version, person = lab.complete_draft(), visit(live_server.url)
    person.log_in(lab.analyst.username, password_of(lab.analyst.username))
    person.go(f"/admin/analyses/methodversion/{version.pk}/reference/")
    person.press("Drop lines and baseline")
    person.fill(kind="Remove a peak")
    chart = person.page.locator(".chart[data-ready]")
    apex = chart.locator(".trace").nth(3).locator(".point").nth(4).bounding_box()
    person.page.mouse.move(apex["x"] + apex["width"] / 2, apex["y"] + apex["height"] / 2, steps=3)
    expect(chart.locator(".hovertext").first).to_be_visible()
    person.page.mouse.down()
    person.page.mouse.up()
    expect(person.page.locator("[name=at_min]")).not_to_have_value("")
    person.press("Adjust for all samples")
    person.sees("Adjusted by hand")
    person.screenshot("drop-lines")
    person.press("Undo the last adjustment")
    expect(person.content.get_by_text("Adjusted by hand")).to_have_count(0)
