import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.services.runs import upload as runs
from fpqc.formats import size_limits
from fpqc.formats.parsing.zips import write_zip
from tests.api.caller import Caller
from tests.formats import simulated

IMPORT = "/admin/analyses/sequence/import/"


def sent(count):
    return [SimpleUploadedFile(f"{number}.csv", b"1") for number in range(count)]


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        (lambda: {"files": sent(3)}, "More than 2 files"),
        (lambda: {"name": "x" * 3_000_000}, "longer than 2.5 MB"),
        (lambda: {"run": ["1"] * 60}, "more than 50 fields"),
    ],
)
def test_a_request_past_a_limit_is_told_which(lab, settings, form, cause):
    settings.DATA_UPLOAD_MAX_NUMBER_FILES, settings.DATA_UPLOAD_MAX_NUMBER_FIELDS = 2, 50
    response = lab.client(lab.analyst).post(IMPORT, form())
    assert (response.status_code, cause in response.text, "DATA_UPLOAD" in response.text) == (
        400,
        True,
        False,
    )


def test_the_api_names_the_limit_too(lab, settings):
    settings.DATA_UPLOAD_MAX_NUMBER_FILES = 2
    response = Caller(lab.analyst).client.post("/api/v1/runs", {"files": sent(3)})
    assert (response.status_code, "More than 2 files" in response.json()["detail"]) == (400, True)


def test_the_api_takes_a_year_in_front(lab):
    run = lab.upload("a.txt", simulated.shimadzu(*simulated.trace()).replace(b"03/04/2024", b"26/4/12"))
    assert Caller(lab.analyst).post(f"runs/{run.pk}/answers", year_first=True).json()["questions"] == []
    assert run.reread().acquired_day.isoformat() == "2026-04-12"


def test_a_zip_may_be_larger_than_one_file(lab, monkeypatch):
    files = [(f"{seed}.csv", simulated.csv(*simulated.trace(seed=seed))) for seed in range(3)]
    monkeypatch.setattr(size_limits, "MAX_FILE_BYTES", 2 * len(files[0][1]))
    uploads = [
        SimpleUploadedFile("day.zip", write_zip(files)),
        SimpleUploadedFile("big.csv", files[0][1] * 3),
    ]
    upload = runs.upload_files(lab.analyst, map(runs.content_of, uploads))
    assert (len(upload.runs), [name for name, _cause in upload.refused]) == (3, ["big.csv"])


def test_each_run_of_one_export_is_stored_with_its_own_bytes(lab):
    parts = [simulated.shimadzu(*simulated.trace(seed=seed), f"S{seed}") for seed in (1, 2)]
    upload = runs.upload_files(lab.analyst, [("day.txt", b"".join(parts))])
    assert [(run.file_name, run.sample_name) for run in upload.runs] == [
        ("day.txt #1", "S1"),
        ("day.txt #2", "S2"),
    ]
    assert [run.raw_file.content() for run in upload.runs] == parts
