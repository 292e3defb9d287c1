"""In Chinese, from an empty site to a lot that is released against its whole specification.

The chromatograms of red peony root are real. The standard's runs, the plate and the weighings are simulated.
"""

import io

import numpy as np
import pytest
from django.utils import translation
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support.shared_data import shared
from tests.support.typing_results import plate

PASSWORD = "paeoniflorin-16.7"
GOOD, ASHY = "peony-1", "peony-3"
STANDARD_AREA = 28_000
# By the trapezoid rule, from 15.8 to 17.8 min of the good lot's file.
SAMPLE_AREA = 28_451


def zh(text):
    with translation.override("zh-hans"):
        return translation.gettext(text)


def test_a_lot_is_released_on_every_item_and_another_fails_on_ash_alone(migrated_site, visit):
    files = {path.stem: path for path in sorted(shared("chromatograms/red-peony").glob("*.csv"))}
    lots = [files.pop(GOOD), files.pop(ASHY)]
    announced = migrated_site.serve()
    person = visit(announced["address"], locale="zh-CN")
    set_up_the_site(person, announced["first_start_link"])

    person.log_in("analyst", PASSWORD)
    register(person)
    drafts = [draft_the_fingerprint(person, list(files.values())), draft_the_assay(person)]
    approve(person, drafts)
    person.log_in("analyst", PASSWORD)
    approve(person, [draft_the_specification(person)])

    person.log_in("analyst", PASSWORD)
    import_both_sequences(person, lots)
    good, ashy = type_the_results(person)

    person.log_in("reviewer", PASSWORD)
    review(person, good)
    investigate(person, ashy)
    release(person, good)


def set_up_the_site(person, link):
    passwords = {"new_password1": PASSWORD, "new_password2": PASSWORD}
    person.go(link)
    person.fill(username="admin", full_name="管理员", **passwords)
    person.press("保存")
    person.log_in("admin", PASSWORD)
    person.go("/admin/analyses/laboratory/letterhead/")
    person.fill(name="模拟实验室")
    person.press("保存")
    links = []
    for role in ("Analyst", "Reviewer", "Releaser"):
        person.go("/admin/audit/user/add/")
        person.fill(username=role.lower(), full_name=zh(role))
        person.page.get_by_label(zh(role)).check()
        person.press("保存")
        links.append(person.page.locator("#one-time-link").inner_text())
    person.open_a_new_window()
    for link in links:
        person.go(link)
        person.fill(**passwords)
        person.press("保存")


def register(person):
    for kind, name in (
        ("product", "赤芍"),
        ("instrument", "LC-1"),
        ("column", "C18-1"),
        ("instrument", "天平-1"),
    ):
        person.go(f"/admin/analyses/{kind}/add/")
        person.fill(name=name)
        if name == "天平-1":
            person.page.locator("[name=is_balance]").check()
        person.press("保存")


def start_a_method(person, kind):
    person.menu(zh("Methods"))
    person.press(zh("New method"))
    person.content.locator(f"input[value={kind}]").check()
    person.press(zh("Continue"))


def draft_the_fingerprint(person, files):
    start_a_method(person, "fingerprint")
    person.fill(product="赤芍", window_from_min="2", window_to_min="60", amount="0.5")
    for step in ("Save", "Reference fingerprint", "Add reference runs"):
        person.press(zh(step))
    person.drop(files)
    weigh_all_alike(person)
    for step in ("Add reference runs", "Make the reference from these runs", "Limits"):
        person.press(zh(step))
    for step in ("Sun 2009: pattern, content and evenness", "Save", *["Submit for approval"] * 2):
        person.press(zh(step))
    return person.page.url


def draft_the_assay(person):
    start_a_method(person, "assay")
    person.fill(product="赤芍", amount="0.5", final_volume_ml="25", assay_preparations="1", repeats="1")
    person.fill(standard_volume_ml="10", standard_weighings="1", suitability_injections="2")
    person.page.locator("[name=dried_basis]").check()
    compound = {"name": "芍药苷", "rt_min": "16.72", "low": "1.8"}
    compound |= {"lot_number": "模拟-1", "purity_percent": "96.8", "expires_on": "2999-01-01"}
    person.fill(**{f"row-0-{name}": value for name, value in compound.items()})
    person.press(zh("Save and submit for approval"))
    person.sees(zh("Submitted"), "h1")
    return person.page.url


def approve(person, drafts):
    person.log_in("reviewer", PASSWORD)
    for draft in drafts:
        person.go(draft)
        person.press(zh("Approve"))
        person.sign()
        person.sees(zh("Approved"), "h1")


def draft_the_specification(person):
    person.menu("品种")
    person.press("赤芍")
    person.press(zh("Draft a specification"))
    person.fill(basis="模拟的企业标准")
    person.screenshot("monograph-new-specification")
    person.press("保存")
    for template, values in (
        ("Description", {"requirement": "应呈圆柱形，表面棕褐色，断面粉白色。"}),
        ("Thin-layer identification", {"requirement": "应与对照品显相同的蓝紫色斑点。"}),
        ("Water by drying", {"high": "13.0"}),
        ("Total ash", {"high": "7.0"}),
        ("Extractives", {"low": "15.0"}),
    ):
        person.press(zh(template))
        person.fill(**values)
        person.screenshot(f"monograph-item-{template.split()[0]}")
        person.press("保存")
    person.screenshot("monograph-specification")
    for _step in range(2):
        person.press(zh("Submit for approval"))
    return person.page.url


def weigh_all_alike(person):
    person.page.locator("[data-column=amount] input:visible").first.fill("0.5000")
    person.page.locator("[data-fill=amount]").click()


def standard_run(number):
    minutes = np.arange(0, 25, 0.016)
    peak = STANDARD_AREA / 60 / (0.09 * np.sqrt(2 * np.pi)) * np.exp(-(((minutes - 16.72) / 0.09) ** 2) / 2)
    signal = peak + np.random.default_rng(number).normal(0, 0.02, len(minutes))
    lines = [
        "time_min,signal",
        *(f"{time:.3f},{value:.4f}" for time, value in zip(minutes, signal, strict=True)),
    ]
    return {"name": f"STD1-{number}.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}


def import_both_sequences(person, lots):
    for method, standards in ((zh("Assay"), [standard_run(1), standard_run(2)]), ("指纹图谱", [])):
        person.go("/admin/")
        person.press(zh("Start a sequence"))
        expect(person.page.locator("[name=instrument]")).not_to_contain_text("天平")
        choice = person.page.locator("[name=version] option", has_text=method).get_attribute("value")
        with person.page.expect_navigation():
            person.page.locator("[name=version]").select_option(choice)
        if standards:
            person.drop(standards)
            person.page.locator("[data-column=weighed_mg] input:visible").fill("5.00")
        person.drop(lots)
        weigh_all_alike(person)
        person.screenshot(f"monograph-import-{len(standards)}")
        person.press(zh("Import and calculate"))
        person.sees("SEQ-", "h1")


def save(person):
    with person.page.expect_navigation():
        person.content.get_by_role("button", name="保存").press("Enter")


def open_lot(person, lot):
    person.menu("批次")
    person.press(lot)
    return person.page.url


def type_the_results(person):
    page, keyboard = person.page, person.page.keyboard
    photograph = {"name": "薄层板（模拟）.jpg", "mimeType": "image/jpeg", "buffer": plate(size=(900, 600))}

    # One plate has both lots, and both waters come from one spreadsheet, in another order.
    person.menu("批次")
    person.press("多批同项录入")
    person.screenshot("monograph-awaited")
    person.press("薄层鉴别 2")
    for key in ("Space", "Enter", "Space"):
        keyboard.press(key)
    page.locator("[name=files]").set_input_files(photograph)
    person.screenshot("monograph-plate")
    save(person)
    person.go("/admin/analyses/batch/one-test/")
    person.press("水分 2")
    person.paste(f"{GOOD}\t30.0000\t2.0000\t31.8020\t31.8000\r\npeony-9\t1\t2\t3\t4\r\n")
    person.sees("peony-9", ".complaint")
    person.paste(
        "批号\t称量瓶\t供试品\t干燥后1\t干燥后2\r\n"
        f"{ASHY}\t32.0000\t2.0000\t33.8110\t33.8100\r\n\t33.0000\t2.0000\t34.8130\t34.8120\r\n"
        f"{GOOD}\t30.0000\t2.0000\t31.8020\t31.8000\r\n{GOOD}\t31.0000\t2.0000\t32.8010\t32.8000\r\n",
    )
    person.screenshot("monograph-waters")
    save(person)
    person.sees("没有批次待检此项")
    person.screenshot("monograph-waters-stored")

    # The rest of the good lot, without the mouse. Its crucible needs a third weighing.
    good = open_lot(person, GOOD)
    person.screenshot("monograph-half-tested")
    person.press("录入结果")
    for key in ("Space", "Enter"):
        keyboard.press(key)
    person.type_cells("２０．１０００ 2000.0mg 20.1815 20.1803 21.2000 2.0000 21.2811 21.2810")
    person.type_cells("40.0000 2.0000 40.1500 41.0000 2.0000 41.1500")
    expect(page.get_by_role("button", name="保存")).to_be_focused()
    person.screenshot("monograph-entry")
    save(person)
    person.sees("相差 1.2 mg", ".refused")
    person.screenshot("monograph-refused")
    person.type_cells("20.1802")
    save(person)
    person.wait_for_jobs()
    rows = page.locator("#items tr")
    for name, result in (("水分", "10.0"), ("总灰分", "4.0"), ("浸出物", "16.7")):
        expect(rows.filter(has_text=name).last).to_contain_text(result)
    content = SAMPLE_AREA / STANDARD_AREA * (5.00 * 0.968 / 10) * 25 / (500 * (1 - 0.10)) * 100
    reported = rows.filter(has_text="芍药苷").locator("strong").inner_text()
    assert float(reported.removesuffix("%")) == pytest.approx(content, abs=0.1)
    expect(page.locator("#standing.pass")).to_be_visible()
    person.screenshot("monograph-lot")
    for name in ("总灰分", "薄层鉴别"):
        person.go(good)
        with page.expect_navigation():
            rows.get_by_role("link", name=name).click()
        person.screenshot(f"monograph-result-{name}")
    expect(page.locator(".attached img")).to_have_js_property("naturalWidth", 640)

    # The other lot's record has a column for each determination.
    ashy = open_lot(person, ASHY)
    person.press("录入结果")
    for key in ("Space", "Enter"):
        keyboard.press(key)
    person.paste("22.1000\t23.3000\n2.0000\t2.0000\n22.2602\t23.4612\n22.2600\t23.4610\n")
    page.locator("section.test", has_text="浸出物").locator("td input").first.focus()
    person.paste("42.0000\t2.0000\t42.1600\n43.0000\t2.0000\t43.1610\n")
    save(person)
    person.sees("总灰分 不合格，结果为 8.0 %")
    expect(page.locator("#items .badge.fail")).to_have_count(1)
    person.screenshot("monograph-failed")
    return good, ashy


def answer_warnings(person):
    for comment in person.page.locator("#warnings textarea").all():
        comment.fill("含量测定与指纹图谱使用同一次进样。")


def review(person, lot):
    person.go(lot)
    person.press(zh("Sign the review"))
    answer_warnings(person)
    person.page.locator("#sign input[type=checkbox]").check()
    person.screenshot("monograph-review")
    person.sign()
    person.sees("待放行", "h1")


def plan_a_retest(person, lot):
    person.go(lot)
    person.press(f"INV-1 赤芍 {ASHY}")
    investigation = person.page.url
    person.press(zh("Write the plan"))
    person.fill(plan="核对了称量记录和炉温。另取样复验一次。", planned_retests="1")
    person.screenshot("monograph-plan")
    person.press(zh("Save, and go on to sign"))
    person.sign()
    return investigation


def investigate(person, lot):
    investigation = plan_a_retest(person, lot)
    person.log_in("analyst", PASSWORD)
    person.go(investigation)
    person.screenshot("monograph-investigation")
    person.press("录入方案规定的复验")
    person.type_cells("22.1030 2.0000 22.2612 22.2610 23.3070 2.0000 23.4671 23.4670")
    person.screenshot("monograph-retest")
    save(person)
    person.sees("总灰分 不合格")
    person.log_in("reviewer", PASSWORD)
    person.go(investigation)
    person.press(zh("Confirm the failure"))
    person.sign("复验仍不合格，药材带有泥沙。")
    person.sees(zh("Failure confirmed"), "h1")


def release(person, lot):
    person.log_in("releaser", PASSWORD)
    person.go(lot)
    person.press(zh("Release"))
    answer_warnings(person)
    person.sign()
    person.sees("已放行", "h1")
    person.screenshot("monograph-released")
    address = person.content.locator("a[href$='/pdf/']").first.get_attribute("href")
    report = PdfReader(io.BytesIO(person.page.request.get(person.address + address).body()))
    printed = "".join(report.pages[0].extract_text().split())
    for words in ("性状", "鉴别", "水分", "总灰分", "浸出物", "16.7", "指纹图谱", "芍药苷", "结果符合规定"):
        assert words in printed
