"""A lot's answer and its review fit a small screen, and ten clean lots are reviewed at one sitting."""

import os
from datetime import timedelta
from pathlib import Path

from playwright.sync_api import expect

from analyses.demo.stage import password_of
from analyses.services.batches import release
from fpqc.audit import editing
from fpqc.audit.models import Signature
from tests.support.lab import HERB

SCREEN = {"width": 1366, "height": 768}


def reviewer_at(live_server, visit):
    person = visit(live_server.url, locale="zh-CN")
    person.log_in("reviewer", password_of("reviewer"))
    person.page.set_viewport_size(SCREEN)
    return person


def keep_first_screen(person, name):
    if folder := os.environ.get("FPQC_SCREENSHOTS"):
        person.page.screenshot(path=Path(folder) / f"{name}.png")


def test_the_first_screen_gives_the_outcome_and_its_reason(lab, live_server, visit):
    strengths = {"pass": 1, "fail": 0.7, "rejected": 1.02, "withdrawn": 0.98}
    good, weak, rejected, withdrawn = lab.test(
        lab.version, {name: HERB.lot(name, strength) for name, strength in strengths.items()}
    )
    lab.reject(rejected, "包装破损，受潮")
    lab.release(withdrawn)
    release.withdraw_batch(lab.signing(lab.releaser, withdrawn, "留样发现霉变"), withdrawn)
    lapsed = editing.register(
        lab.analyst, type(lab.instrument)(name="HPLC-2", qualified_until=lab.clock.date() - timedelta(days=9))
    )
    lab.import_rows(
        lab.version, [lab.sample(lab.version, "invalid", lab.run("invalid", HERB))], instrument=lapsed
    )
    invalid = lab.version.method.product.batches.get(lot_number="invalid")

    person = reviewer_at(live_server, visit)
    page, banner = person.page, person.page.locator("#standing")
    for batch, outcome, reason in (
        (good, "合格", "各项均符合规定"),
        (weak, "不合格", "Pm"),
        (invalid, "无效", "HPLC-2"),
        (rejected, "不予放行", "包装破损，受潮"),
        (withdrawn, "已撤回", "留样发现霉变"),
    ):
        person.go(batch.get_absolute_url())
        keep_first_screen(person, f"lot-{batch.lot_number}")
        expect(banner.locator(".outcome")).to_have_text(outcome)
        expect(banner.locator(".reason")).to_contain_text(reason)
        expect(banner).to_be_in_viewport(ratio=1)
        expect(page.locator("#items")).to_be_in_viewport(ratio=1)
        expect(banner.locator(".grade")).to_have_count(int(batch == good))

    person.go(f"{good.get_absolute_url()}review/")
    keep_first_screen(person, "routine-review")
    expect(page.locator("#sign button.main")).to_be_in_viewport(ratio=1)
    expect(page.locator(".chart .main-svg")).to_have_count(0)
    page.get_by_text("图谱与计算过程").click()
    assert page.locator(".chart .main-svg").first.bounding_box()["width"] > 900


def test_ten_clean_lots_are_reviewed_in_three_pages(lab, live_server, visit):
    lots = {f"L{number:02}": HERB.lot(f"L{number}", 0.95 + number / 100) for number in range(1, 11)}
    batches = lab.test(lab.version, lots)
    person = reviewer_at(live_server, visit)
    page, pages = person.page, []
    page.on("load", lambda _page: pages.append(page.url))
    person.go("/admin/")
    person.screenshot("home-with-a-sequence-to-review")
    person.press("批量复核")
    cards = page.locator(".lot")
    expect(cards).to_have_count(10)
    for card, name in zip(cards.all(), lots, strict=True):
        expect(card.locator("tr", has_text="Pm")).to_be_visible()
        card.get_by_label(f"Herb {name}").check()
    person.screenshot("review-together")
    assert person.barriers() == []
    cards.last.get_by_text("原始数据与审计追踪").click()
    expect(cards.last.locator(".chart .main-svg").first).to_be_visible()
    expect(cards.last.locator("table.history")).to_contain_text("L10")
    person.screenshot("review-together-unfolded")
    page.get_by_label("我已查看所勾选各批次的审计追踪").check()
    person.sign()
    person.sees("已签署 10 批")
    assert len(pages) <= 3
    signed = Signature.objects.filter(meaning="batch.review").values_list("record_id", flat=True)
    assert sorted(signed) == [batch.pk for batch in batches]
