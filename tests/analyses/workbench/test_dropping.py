"""Zips and folders with a reference file inside, and drops that are left to a worker."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.features.workbench import dropping, services
from analyses.features.workbench.models import DroppedFile
from analyses.models.jobs import Job
from analyses.models.runs import Run
from analyses.services.jobs import queue as jobs
from fpqc.audit.models import Entry
from fpqc.formats.parsing.zips import write_zip
from tests.support.lab import HERB
from tests.support.workbench import Bench

WEAK = HERB.lot("", changed={3: 0.2})


@pytest.fixture
def saved(lab):
    return Bench(lab, {"R1": HERB, "R2": HERB}).export("fpref")


@pytest.fixture
def by_worker(monkeypatch):
    monkeypatch.setattr(services, "MOST_RUNS_WITHOUT_WORKER", 1)
    monkeypatch.setattr(dropping, "_FILES_A_JOB", 2)


def add(bench, *files):
    dropped = {"files": [SimpleUploadedFile(*file) for file in files]}
    return bench.client.post(
        f"/admin/analyses/comparison/take-runs/?to={bench.pk}", dropped, follow=True
    ).text


def names(bench):
    return [entry["name"] for entry in bench.comparison.setup["entries"]]


def test_a_reference_file_counts_the_same_loose_or_inside_a_zip(lab, saved):
    run = lab.file("A", WEAK)
    loose = Bench(lab, files=[run, ("a.fpref", saved)])
    folder = [run, ("old/标准.FPREF", saved), ("copy.fpref", saved), ("__MACOSX/._a.fpref", b"litter")]
    for files in ([("all.zip", write_zip(folder))], [run, ("alone.zip", write_zip(folder[1:]))]):
        zipped = Bench(lab, files=files)
        assert "Not added" not in zipped.first_page
        assert zipped.similarities() == loose.similarities()
    assert loose.similarities()[0] < 0.999


def test_a_damaged_reference_file_or_a_choice_of_two_is_named_and_not_used(lab, saved):
    other, runs = (
        Bench(lab, {"W1": WEAK, "W2": WEAK}).export("fpref"),
        [lab.file(name, HERB) for name in "AB"],
    )
    for inside, said in [
        ([("cut.fpref", saved[:-40])], "Not added: cut.fpref: "),
        ([("a.fpref", saved), ("b.fpref", other)], "a.fpref, b.fpref: A comparison has one reference file."),
    ]:
        bench = Bench(lab, files=[("all.zip", write_zip([*runs, *inside]))])
        assert said in bench.first_page
        assert (names(bench), bench.comparison.setup["reference_file"]) == (["A", "B"], None)


def test_a_worker_reads_a_large_drop_to_the_same_comparison(lab, saved, request):
    runs = [lab.file("L10", HERB), ("notes.txt", b"no run"), lab.file("L9", WEAK), lab.file("L11", HERB)]
    files = [
        ("all.zip", write_zip([*runs, ("a.fpref", saved)])),
        ("cut.zip", b"PK\x03\x04"),
        ("twin.txt", runs[0][1]),
    ]
    at_once = Bench(lab, files=files)
    request.getfixturevalue("by_worker")
    later = Bench(lab, files=files)
    assert "data-in-progress" in later.first_page
    assert "cut.zip: The zip is damaged" in later.first_page
    jobs.run_waiting()
    assert names(later) == ["L9", "L10", "L11"]
    assert (later.comparison.name, later.comparison.setup) == ("L9 … L11", at_once.comparison.setup)
    assert later.comparison.runs_seen == at_once.comparison.runs_seen
    assert later.similarities() == at_once.similarities()
    assert "<li>notes.txt: " in (page := later.page())
    assert "<li>twin.txt: It holds the same data as L10.txt." in page
    assert Entry.objects.filter(action="run.refuse", user=lab.analyst).count() == 4
    assert Job.objects.filter(kind="read_dropped").count() == 3
    assert not DroppedFile.objects.filter(cause=None).exists()
    assert "nothing to undo" in later.do("undo")


def test_runs_that_a_worker_adds_hide_the_old_figures_meanwhile_and_are_one_step_to_undo(lab, by_worker):
    bench = Bench(lab, {"A": HERB, "B": HERB}, [("notes.txt", b"no run")])
    bench.do("rename", name="Mine")
    jobs.run_waiting()
    assert "notes.txt" in bench.page()
    waiting = add(bench, *(lab.file(name, WEAK) for name in "CDE"))
    assert "data-in-progress" in waiting
    assert 'id="similarity"' not in waiting
    jobs.run_waiting()
    assert (bench.comparison.name, names(bench)) == ("Mine", list("ABCDE"))
    assert "notes.txt" not in bench.page()
    bench.do("undo")
    assert names(bench) == ["A", "B"]


def test_putting_it_away_hides_no_run_that_still_waits(lab, by_worker):
    bench = Bench(lab, {"A": HERB, "B": HERB})
    bench.do("put-away", is_put_away="on")
    jobs.run_waiting()
    assert {pk for pk, _names in bench.comparison.runs_seen} == {run.pk for run in Run.objects.all()} != set()


@pytest.mark.parametrize(
    ("count", "said"),
    [(0, "<li>b.txt: "), (3, "<li>A comparison takes at most 2 runs.")],
    ids=["none", "too many"],
)
def test_a_drop_that_gives_no_comparison_says_why(lab, by_worker, monkeypatch, count, said):
    monkeypatch.setattr(services, "MOST_RUNS", 2)
    bench = Bench(lab, {f"L{n}": HERB for n in range(count)}, [("a.txt", b"no run"), ("b.txt", b"nor this")])
    jobs.run_waiting()
    assert said in (page := bench.page())
    assert "data-in-progress" not in page
    assert Run.objects.count() == count
