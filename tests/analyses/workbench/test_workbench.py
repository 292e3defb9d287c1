"""A comparison through its pages, on simulated runs whose true areas are known."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.features.workbench import services
from analyses.features.workbench.models import Comparison
from analyses.models.jobs import Job
from analyses.models.runs import Run
from analyses.services.batches.review_warnings.base import ReviewContext
from analyses.services.batches.review_warnings.identity import unused_runs
from analyses.services.jobs import queue as jobs
from fpqc.audit import editing
from fpqc.science.simulate import SimulatedPeak
from tests.support.lab import HERB
from tests.support.workbench import AREAS, TIMES, Bench, cosine

ODD = HERB.lot("odd", changed={2: 3})


@pytest.fixture
def bench(lab):
    return Bench(lab, {"A": HERB, "B": HERB, "C": ODD})


def test_dropped_files_give_the_similarities_with_nothing_typed(bench):
    odd = [peak.area for peak in ODD.peaks]
    mean = np.mean([AREAS, AREAS, odd], axis=0)
    assert bench.similarities() == pytest.approx([cosine(AREAS, mean)] * 2 + [cosine(odd, mean)], abs=1e-3)
    assert bench.results.pairs[0, 2] == pytest.approx(cosine(AREAS, odd), abs=1e-3)
    assert "It is not a release result." in bench.page()


def test_the_reference_is_the_mean_or_median_of_the_chosen_runs(bench):
    expected = [1, 1, cosine(AREAS, [peak.area for peak in ODD.peaks])]
    bench.settings(reference_statistic="median")
    assert bench.similarities() == pytest.approx(expected, abs=1e-3)
    bench.do("undo")
    assert bench.similarities()[0] < 0.999
    bench.runs(C={"in_reference": ""})
    assert bench.similarities() == pytest.approx(expected, abs=1e-3)


def test_the_window_and_a_cut_take_peaks_out_and_undo_brings_them_back(bench):
    bench.do("drag", tool="cut", start_min=TIMES[1] + 0.3, end_min=TIMES[1] - 0.3)
    assert bench.similarities() == pytest.approx([1, 1, 1], abs=1e-4)
    bench.do("drag", tool="window", start_min=-5, end_min=(TIMES[4] + TIMES[5]) / 2)
    assert bench.results.reference_times_min == pytest.approx([TIMES[0], *TIMES[2:5]], abs=0.1)
    bench.do("undo")
    bench.do("undo")
    assert len(bench.results.counted) == 8
    assert "nothing to undo" in bench.do("undo")


def test_marks_choose_the_peaks_and_names_outlast_a_change(bench):
    bench.do("view", peak_choice="marked")
    assert "Until two peaks are marked" in bench.click("mark", "A", TIMES[1])
    bench.click("mark", None, TIMES[3])
    assert bench.results.pairs[0, 2] == pytest.approx(
        cosine([AREAS[1], AREAS[3]], [3 * AREAS[1], AREAS[3]]), abs=1e-3
    )
    bench.click("name", "B", TIMES[3], name="芍药苷")
    bench.click("marker", "C", TIMES[1])
    assert "Two peaks have this name." in bench.click("name", "B", TIMES[1], name="芍药苷")
    bench.do("drag", tool="cut", start_min=0, end_min=TIMES[0] + 0.3)
    results = bench.results
    assert (results.marked, results.names, results.chosen_marker) == ([0, 2], {2: "芍药苷"}, 0)
    assert "There is no peak at" in bench.click("mark", "A", (TIMES[4] + TIMES[5]) / 2)


def test_a_mark_that_is_moved_overrules_the_matching_in_that_run(lab):
    neighbour = SimulatedPeak(TIMES[3] + 0.35, 0.3 * AREAS[3], 0.04, 0.02)
    bench = Bench(lab, {"A": HERB, "B": HERB, "C": replace(HERB, peaks=(*HERB.peaks, neighbour))})
    assert "Mark a peak first" in bench.click("move", "C", neighbour.centre_min)
    bench.click("mark", "A", TIMES[3])
    assert "it was not found in: S1, S2" in bench.click("mark", "C", neighbour.centre_min)
    bench.click("move", "C", neighbour.centre_min)
    results = bench.results
    assert results.areas[:, results.marked[0]] == pytest.approx(
        [AREAS[3], AREAS[3], neighbour.area], rel=0.05
    )


def test_all_peaks_count_a_foreign_one_which_is_named_as_an_anomaly(lab):
    foreign = SimulatedPeak((TIMES[4] + TIMES[5]) / 2, 900, 0.04, 0.02)
    adulterated = replace(HERB, peaks=(*HERB.peaks, foreign))
    bench = Bench(lab, {"A": HERB, "B": adulterated, "C": adulterated})
    assert bench.similarities() == pytest.approx([1, 1, 1], abs=1e-3)
    assert "S2 B: A foreign peak at" in bench.do("view", peak_choice="all")
    apart = cosine([*AREAS, 0], [*AREAS, 900])
    assert bench.results.pairs[1] == pytest.approx([apart, 1, 1, apart], abs=2e-3)


def test_weights_correct_the_content_once_every_run_has_one(lab):
    bench = Bench(lab, {"A": HERB, "B": HERB, "C": HERB.lot("C", 2)})
    assert "only when every run has one" in bench.runs(A={"amount": "0.5"})
    assert "far from the others" in bench.runs(B={"amount": "0.5"}, C={"amount": "1000"})
    bench.runs(B={"amount": "0.5"}, C={"amount": "1.0", "group": "<b>"})
    assert [one.measures.p_m for one in bench.results.gradings] == pytest.approx([100] * 3, abs=0.5)
    assert "&lt;b&gt;" in bench.page()


def test_a_zip_goes_on_past_an_unreadable_file_and_a_copy(lab):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name in ("lot-10", "lot-9"):
            archive.writestr(*lab.file(name, HERB))
        archive.writestr("z-copy.txt", archive.read("lot-9.txt"))
        archive.writestr("broken.cdf", b"CDF\x01")
    bench = Bench(lab, files=[("runs.zip", stream.getvalue())])
    assert [one.entry.name for one in bench.results.graded] == ["lot-9", "lot-10"]
    assert "broken.cdf" in bench.first_page
    assert "the same data as" in bench.first_page


def test_each_set_that_cannot_be_compared_is_told_why(lab):
    assert "One run alone" in Bench(lab, {"A": HERB}).first_page
    mixed = Bench(lab, {"A": HERB, "B": {280: HERB.trace("B")}, "C": HERB})
    assert "A.txt was recorded at 254 nm and B.txt at 280 nm" in mixed.first_page
    assert "recorded at 280 nm, and the reference at 254 nm" in mixed.runs(B={"in_reference": ""})
    name, data = lab.file("B", HERB)
    units = Bench(lab, files=[lab.file("A", HERB), (name, data.replace(b"mAU", b"mV"))])
    assert "The units do not fit together" in units.first_page
    assert "content cannot be compared" in units.runs(B={"in_reference": ""})
    assert [(one.grade, one.is_in_doubt) for one in units.results.gradings] == [(1, False), (None, True)]
    apart = {"A": replace(HERB, peaks=HERB.peaks[:1]), "B": replace(HERB, peaks=HERB.peaks[-1:])}
    assert "no peak in common" in Bench(lab, apart).first_page


def test_many_runs_go_to_a_worker_and_show_their_progress(lab, monkeypatch):
    monkeypatch.setattr(services, "MOST_RUNS_WITHOUT_WORKER", 1)
    bench = Bench(lab, {"A": HERB, "B": HERB})
    assert "data-in-progress" in bench.first_page
    assert not Run.objects.exists()
    jobs.run(Job.objects.get().pk)
    assert "data-in-progress" in bench.page()
    assert "still being calculated" in bench.click("mark", "A", TIMES[0])
    jobs.run_waiting()
    assert [job.steps for job in Job.objects.order_by("pk")] == [2, 6]
    bench.click("mark", "A", TIMES[0])
    assert (bench.results.marked, Job.objects.count()) == ([0], 2)


def test_a_run_that_is_voided_later_stops_counting(bench, lab):
    editing.void(lab.analyst, Run.objects.get(sample_name="C"), "The wrong vial")
    assert "Calculate again" in bench.page()
    assert "The run is voided." in bench.do("calculate")
    assert bench.similarities() == pytest.approx([1, 1], abs=1e-4)


def test_a_trial_injection_in_a_comparison_still_warns_the_signers(lab):
    batch = lab.batch("L2601")
    assert list(unused_runs(ReviewContext(batch))) == []
    bench = Bench(lab, {"L2601 trial": HERB, "other": HERB})
    bench.runs(**{"L2601 trial": {"remove": "on"}})
    bench.do("put-away", is_put_away="on")
    (warning,) = unused_runs(ReviewContext(batch))
    assert "L2601 trial.txt" in warning.message


def test_a_draft_made_from_a_trial_injection_does_not_hide_it(lab):
    batch, bench = lab.batch("L2601"), Bench(lab, {"L2601 trial": HERB, "L26011": HERB})
    bench.client.post(f"{bench.url}draft/", {"new_product": "Cover", "name": "Never approved"})
    assert Run.objects.get(sample_name="L2601 trial").reference_runs.exists()
    (warning,) = unused_runs(ReviewContext(batch))
    assert warning.message.endswith("not used: L2601 trial.txt.")


def test_a_file_that_leaves_a_question_open_is_compared_once_it_is_answered(lab):
    def unlabelled(name):
        trace = HERB.trace(name)
        return f"{name}.csv", "".join(
            map("{:.2f},{:.3f}\n".format, 60 * trace.time_min, trace.signal)
        ).encode()

    bench = Bench(lab, files=[unlabelled("A"), unlabelled("B")])
    assert 'data-question="time_unit"' in bench.first_page
    bench.runs(A={"time_unit": "s"}, B={"time_unit": "s"})
    assert bench.results.reference_times_min == pytest.approx(TIMES, abs=0.1)


def test_it_is_renamed_put_away_and_read_by_every_role(bench, lab):
    bench.do("rename", name="赤芍 <i>")
    auditor = lab.client(lab.auditor)
    assert "赤芍 &lt;i&gt;" in auditor.get("/admin/workbench/").text
    assert "Similarity of each pair" in auditor.get(bench.url).text
    assert auditor.post(f"{bench.url}adjust/", {"do": "undo"}).status_code == 403
    bench.do("put-away", is_put_away="on")
    assert "赤芍" not in auditor.get("/admin/workbench/").text
    assert "赤芍" in auditor.get("/admin/workbench/?put_away=yes").text
    assert "is put away" in bench.do("view", peak_choice="all")


def test_stored_runs_are_found_by_their_lot_and_added_to(lab):
    run = lab.batch("L7").injections.get().run
    client, url = lab.client(lab.analyst), "/admin/analyses/comparison/take-runs/"
    assert list(client.get(url, {"q": "L7"}).context["runs"]) == [run]
    assert "There is no run to compare." in client.post(url, follow=True).text
    client.post(url, {"run": run.pk})
    comparison = Comparison.objects.get()
    client.post(f"{url}?to={comparison.pk}", {"files": SimpleUploadedFile(*lab.file("new", HERB))})
    assert [one.entry.name for one in services.results_of(comparison.reread()).graded] == ["L7", "new"]
