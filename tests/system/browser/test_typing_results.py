"""An analyst in a hurry, on the pages for typed results. The weighings and the files are simulated."""

from playwright.sync_api import expect

from analyses.admin.typed_results.entry import LotResultsPage, ManyLotsPage
from analyses.demo.stage import password_of
from analyses.models.typed_results import TypedResult
from tests.support.specified_lab import ASH, DESCRIPTION, LEAD, WATER, Specified
from tests.support.typing_results import pdf, plate


def cells(page):
    return [field.input_value() for field in page.locator("td.readings input").all()]


def test_slips_of_the_keyboard_and_the_clipboard_store_nothing_wrong(lab, live_server, visit):
    tlc = DESCRIPTION | {"name": "TLC", "section": "identification", "needs_photograph": True}
    herb = Specified(lab, tlc, ASH, LEAD, LEAD | {"name": "Cadmium", "high": "1"}, WATER)
    first, second = herb.lot("240101"), herb.lot("240102")
    assert herb.balance
    person = visit(live_server.url, locale="zh-CN")
    person.log_in("analyst", password_of("analyst"))
    page, keyboard = person.page, person.page.keyboard

    person.go(ManyLotsPage.url_for(herb.item("Water")))
    for block in (
        "1\n2\n3\n4\n5",
        "1\t2\t3\t4",
        "240109\t30.0\t2.0\t31.8",
        "Sample (g)\tVessel (g)\n2.0\t30.0",
    ):
        person.paste(block)
        expect(page.locator(".complaint")).to_be_visible()
        assert not any(cells(page))
    person.paste("240102\t30.0\t2.0\t31.8\t31.0\t2.0\t32.8\n")
    assert cells(page) == [*[""] * 6, "30.0", "2.0", "31.8", "31.0", "2.0", "32.8"]
    person.press("保存")
    assert [(one.batch, one.value) for one in TypedResult.objects.all()] == [(second, 10)]

    person.go(LotResultsPage.url(first))
    for _key in range(2):  # past the judgement and the photograph
        keyboard.press("Enter")
    person.type_cells("20.0 2.0 20.0820")
    keyboard.type("20.0802+")
    person.type_cells("20.0801 21.0 2.0 21.0801 21.0800")
    keyboard.press("Enter")
    person.paste("Lead\t0.5")
    person.sees("Lead", ".complaint")
    person.paste("0.5\r\n<0.05\r\n")
    assert cells(page)[:12] == [
        "20.0",
        "2.0",
        "20.0820",
        "20.0802",
        "20.0801",
        "21.0",
        "2.0",
        "21.0801",
        "21.0800",
        "",
        "0.5",
        "<0.05",
    ]
    expect(page.locator("[value=yes]")).not_to_be_checked()
    assert not first.typed_results.exists()

    page.locator("#contract summary").click()
    person.fill(contract_laboratory="模拟检测中心")
    page.locator("[name=report]").set_input_files({"name": "报告.pdf", "mimeType": "", "buffer": pdf()})
    for name in ("Cadmium", "Water"):
        page.get_by_role("region", name=name).get_by_label("委托检验").check()
    page.get_by_role("region", name="Water").get_by_label("报告中的结果").fill("9.8 g")
    page.get_by_label("照片", exact=False).first.set_input_files(
        {"name": "板.png", "mimeType": "", "buffer": plate("PNG")}
    )
    person.screenshot("typing-contract")
    person.press("保存")
    expect(page.locator(".refused h2")).to_have_text(["TLC", "Water"])
    expect(page.locator(".kept")).to_have_text(["报告.pdf", "板.png"])
    person.screenshot("typing-refused")
    keyboard.press("Space")
    page.get_by_label("报告中的结果").fill("9.8 %")
    person.press("保存")
    assert lab.outcome(first) == "pass"
    assert {one.item.name for one in first.typed_results.exclude(contract_laboratory="")} == {
        "Cadmium",
        "Water",
    }

    person.press("Ash")
    person.press("更正录入")
    assert cells(page)[:5] == ["20.0", "2.0", "20.0820", "20.0802", "20.0801"]
    page.locator(":focus").fill("20.001")
    page.get_by_label("原因").fill("抄写有误")
    person.screenshot("typing-correction")
    person.press("保存")
    person.press("Ash")
    person.sees("抄写有误")
    person.screenshot("typing-corrected")
    person.go(first.attachments.last().get_absolute_url())
    expect(page.locator("img.photograph")).to_have_js_property("naturalWidth", 300)
    person.screenshot("typing-attachment")
