import io

import openpyxl

from analyses.models.laboratory import Column
from analyses.services.methods import lifecycle as methods
from fpqc.audit import editing
from tests.support.developing import page_url
from tests.support.lab import HERB


def exported(client, url):
    sheet = openpyxl.load_workbook(io.BytesIO(client.get(url, {"export": "xlsx"}).getvalue())).active
    return list(sheet.values)[1:]


def test_every_list_of_affected_batches_exports(lab):
    released, _waiting = lab.test(lab.version, {"=A": HERB, "B": HERB})
    other = editing.register(lab.analyst, Column(name="Other"))
    lab.import_rows(lab.version, [lab.sample(lab.version, "C", lab.run("C", HERB))], column=other)
    lab.release(released)
    methods.withdraw_method(lab.signing(lab.reviewer, lab.version, "Wrong"), lab.version)
    client = lab.client(lab.auditor)
    for record, slug, lots in (
        (lab.column, "batches", ["B", "=A"]),
        (lab.instrument, "batches", ["C", "B", "=A"]),
        (lab.version, "released-batches", ["=A"]),
    ):
        assert f"{page_url(record, slug)}?export=xlsx" in client.get(record.get_absolute_url()).text
        rows = exported(client, page_url(record, slug))
        assert [row[1] for row in rows] == lots
        assert {"Herb", "Released", "Pass"} <= set(rows[-1])
    assert [row[1] for row in exported(client, page_url(other, "injections"))] == ["C.txt"]
