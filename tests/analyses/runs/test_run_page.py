import pytest

from analyses.calculation import outline
from analyses.services.oversight.verification import verify_site
from analyses.services.runs import upload
from tests.formats import simulated


@pytest.mark.parametrize(("write", "points"), [(simulated.csv, 80_000), (simulated.agilent_uv, 700)])
def test_the_page_of_a_large_run_does_not_read_its_file(lab, monkeypatch, write, points):
    (run,) = upload.upload_files(lab.analyst, [("large", write(*simulated.trace(points)))]).runs
    monkeypatch.delattr(outline, "read_run")
    assert f">{points}<" in lab.client(lab.auditor).get(run.get_absolute_url()).text
    assert not verify_site(None).findings


def test_a_small_run_keeps_no_outline_and_has_its_page(lab):
    (run,) = upload.upload_files(lab.analyst, [("small.csv", simulated.csv(*simulated.trace(321)))]).runs
    assert run.outline is None
    assert ">321<" in lab.client(lab.auditor).get(run.get_absolute_url()).text
