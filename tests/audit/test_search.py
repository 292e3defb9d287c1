import io
from datetime import timedelta

import openpyxl
import pytest
from django.utils import timezone

from analyses.models.laboratory import Product
from analyses.services.batches import investigations
from analyses.services.jobs import queue as jobs
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing, history
from fpqc.audit.search import Search
from tests.support.lab import HERB


@pytest.fixture
def search(lab):
    client = lab.client(lab.auditor)

    def actions(url="/admin/audit/entry/", **query):
        return [row.entry.action for row in client.get(url, query).context["entries"]]

    return actions


def test_history_is_searched_by_who_what_when_and_why(lab, search):
    product = editing.register(lab.analyst, Product(name="栀子 100%"))
    editing.amend(lab.analyst, product, {"code": "Z1"}, "按药典更正")
    today = timezone.localdate()
    assert search(user=lab.analyst.pk, record="100%") == ["record.amend", "record.register"]
    assert search(reason="药典") == search(action="record.amend") == ["record.amend"]
    assert search(record_type="analyses.column", first_day=today, last_day=today) == ["record.register"]
    assert search(last_day=today - timedelta(days=1)) == search(user=lab.releaser.pk) == []


def test_exceptions_leave_the_routine_out(lab, search):
    lab.release(lab.batch("Good"))
    assert search(exceptions_only="on") == []
    sequences.amend(lab.analyst, lab.batch("Slip").injections.get(), {"amount": 2}, "From the printout")
    jobs.run_waiting()
    assert set(search(exceptions_only="on")) >= {"record.amend", "verdict.calculate"}


def test_exceptions_show_the_whole_way_from_a_failure_to_a_pass(lab, search):
    batch = lab.batch("Weak", 0.5)
    lab.plan(case := batch.investigations.get())
    lab.import_rows(lab.version, [lab.sample(lab.version, "Weak", lab.run("again", HERB))])
    investigations.name_cause(lab.reviewer, case, "preparation", "The wrong flask")
    investigations.invalidate_result(lab.signing(lab.reviewer, case), case)
    found = search(exceptions_only="on")
    assert {f"investigation.{step}" for step in ("open", "approve", "retest", "invalidate")} <= set(found)
    assert found.count("signature.add") == 2
    changes = Search(exceptions_only=True).among(history.entries_of([batch]))
    assert [(one.old["outcome"], one.new["outcome"]) for one in changes] == [("fail", "pass")]


def test_a_long_history_is_paged_without_gap_or_overlap(lab):
    for number in range(120):
        editing.register(lab.analyst, Product(name=str(number)))
    client = lab.client(lab.auditor)
    first = client.get("/admin/audit/entry/").context
    second = client.get("/admin/audit/entry/", {"before": first["older"]}).context
    numbers = [row.entry.number for row in first["entries"] + second["entries"]]
    assert numbers == list(range(numbers[0], 0, -1))


def test_a_batchs_timeline_takes_in_all_that_it_rests_on(lab, search):
    batch, _other = lab.batch("L1"), lab.batch("Other")
    lab.release(batch)
    url = f"{batch.get_absolute_url()}timeline/"
    assert set(search(url)) >= {"method.approve", "sequence.import", "signature.add", "batch.release"}
    assert search(url, record_type="analyses.column") == ["record.register"]
    assert search(url, record="Other") == []


def test_exports_hold_old_and_new_values_as_text(lab):
    product = editing.register(lab.analyst, Product(name="=1+1"))
    editing.amend(lab.analyst, product, {"name": "<b>"}, "=cmd()")
    client = lab.client(lab.auditor)

    def last_row(url):
        *_rows, cells = openpyxl.load_workbook(io.BytesIO(client.get(url).getvalue())).active.rows
        assert "f" not in {cell.data_type for cell in cells}
        return [cell.value for cell in cells]

    assert last_row("/admin/audit/entry/?action=record.amend&export=xlsx")[7:11] == [
        "=cmd()",
        "Name",
        "=1+1",
        "<b>",
    ]
    assert last_row("/admin/analyses/product/?export=xlsx")[0] == "<b>"
