"""From a watched folder to a verdict in three pages, and the other pages of every day."""

from django.core.management import call_command

from analyses.demo.stage import password_of
from analyses.services.jobs import queue as jobs
from tests.formats import simulated
from tests.support.lab import HERB


def test_an_analysts_day(lab, live_server, visit, tmp_path):
    lab.batch("CP-24")
    lab.approved("Another product")
    analyst = visit(live_server.url)
    analyst.log_in("analyst", password_of("analyst"))
    page = analyst.page

    (tmp_path / "lots.csv").write_text("品名,批号,生产日期\nHerb,CP-25,01/02/2026\n", "utf-8")
    analyst.go("/admin/analyses/batch/")
    analyst.press("Import from a spreadsheet")
    analyst.drop(tmp_path / "lots.csv")
    with page.expect_navigation():
        analyst.fill(date_order="day first")
    analyst.sees("2026-02-01")
    analyst.screenshot("import-table")
    analyst.press("Import")

    lab.leave_to_try("exports/day 1", *lab.file("CP-25", HERB, "Sample Amount\t1.0020"))
    lab.leave_to_try("exports/day 1", "broken.cdf", b"CDF\x01")
    call_command("watch", tmp_path / "exports", "--once", "--settle=0")
    analyst.menu("Inbox")
    page.get_by_label("Tick every refused file").check()
    analyst.screenshot("inbox")
    analyst.press("Dismiss the ticked files")
    analyst.sees("The files are dismissed")
    page.get_by_label("Tick all").check()
    analyst.press("Start a sequence with the ticked runs")
    analyst.press("Import and calculate")
    jobs.run_waiting()
    analyst.sees("Pass")

    analyst.go("/admin/analyses/sequence/import/")
    for number in (1, 2):
        lab.leave_to_try(f"序列/{number}.D", "DAD1A.ch", simulated.agilent_ch(*simulated.trace(seed=number)))
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a folder").click()
    with page.expect_navigation():
        chooser.value.set_files(tmp_path / "序列")
    analyst.sees("序列/2.D")

    analyst.menu("Products")
    analyst.press("Herb")
    analyst.press("Trends")
    analyst.sees("Macro quantitative similarity")
    analyst.screenshot("trends")

    analyst.go("/admin/audit/token/new/")
    analyst.fill(name="LIMS")
    analyst.press("Create a token")
    analyst.press("Documentation of the API")
    analyst.sees("method-versions")
    analyst.screenshot("api")
