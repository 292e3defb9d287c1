"""From a folder of real runs to a paper's tables, in Chinese."""

import base64

import docx
from playwright.sync_api import expect

from analyses.demo.stage import password_of
from tests.support.shared_data import shared

DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of files) dataTransfer.items.add(new File([Uint8Array.from(atob(bytes), (c) => c.charCodeAt(0))], name));
  document.querySelector(".drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
# Where the top of a curve between two times is on the screen.
TOP = """([curve, from, to]) => {
  const plot = document.querySelector("#plot .chart"), { x, y } = plot.data[curve], box = plot.getBoundingClientRect();
  const top = x.map((time, at) => [time, y[at]]).filter(([time]) => from <= time && time <= to).sort((a, b) => b[1] - a[1])[0];
  const { xaxis, yaxis } = plot._fullLayout;
  return [box.left + xaxis._offset + xaxis.d2p(top[0]), box.top + yaxis._offset + yaxis.d2p(top[1])];
}"""


def test_red_peony_from_the_home_page_to_word(lab, live_server, visit, tmp_path):
    paths = sorted(shared("chromatograms/red-peony").glob("*.csv"))
    person = visit(live_server.url, locale="zh-CN")
    person.log_in(lab.analyst.username, password_of("analyst"))
    page = person.page
    person.press("比较相似度")
    person.screenshot("workbench-list")
    with page.expect_navigation():
        page.evaluate(DROP, [[path.name, base64.b64encode(path.read_bytes()).decode()] for path in paths])
    figures = page.locator("#similarity td strong")
    expect(figures).to_have_count(8)
    person.sees("相似度", "#similarity")
    person.wait_for_charts()
    before = figures.all_inner_texts()

    page.mouse.click(*page.evaluate(TOP, [2, 15, 19]), delay=100)
    expect(page.locator("#peaks .badge")).to_have_count(1)

    page.get_by_text("剪除", exact=True).click()
    page.mouse.move(*page.evaluate(TOP, [7, 15.3, 15.5]))
    page.mouse.down()
    page.mouse.move(*page.evaluate(TOP, [7, 18.3, 18.5]), steps=5)
    page.mouse.up()
    person.sees("现在不是共有峰")
    assert figures.all_inner_texts() != before
    page.get_by_role("button", name="撤销").click()
    expect(figures).to_have_text(before)

    page.get_by_text("峰命名", exact=True).click()
    page.mouse.click(*page.evaluate(TOP, [8, 15, 19]), delay=100)
    page.locator("#naming input").fill("芍药苷")
    page.keyboard.press("Enter")
    person.sees("芍药苷", "#plot .chart")
    person.screenshot("workbench")

    with page.expect_download() as download:
        page.get_by_role("link", name="导出到 Word").click()
    download.value.save_as(saved := tmp_path / "peony.docx")
    tables = docx.Document(saved).tables
    assert [cell.text for cell in tables[0].columns[2].cells] == ["相似度", *before]
    assert "芍药苷" in [cell.text for cell in tables[2].columns[1].cells]
