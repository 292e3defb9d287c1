import pytest

from analyses.demo.herbs import Herb
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import reference_choice, references
from tests.support.developing import name_peak, page_url
from tests.support.lab import HERB, form_values


def draft_from(lab, lots):
    version = lab.draft("Herb")
    lab.make_reference(version, lots)
    return version


def test_the_main_cluster_is_suggested_and_each_batch_left_out_needs_a_reason(lab):
    strengths = {"A": 1, "B": 1.02, "C": 1.1, "<b>weak": 0.48}
    version = draft_from(lab, {name: HERB.lot(name, strength) for name, strength in strengths.items()})
    client, url = lab.client(lab.analyst), page_url(version, "choose-batches")
    assert "Outside the main cluster: &lt;b&gt;weak" in client.get(page_url(version, "reference")).text
    page = client.get(url + "?preset=cluster")
    assert "<b>weak" not in page.text
    # The provisional mean has a strength of 0.9.
    graded = [row["measures"].p_m for row in page.context["rows"]]
    assert graded == pytest.approx([100 * strength / 0.9 for strength in strengths.values()], abs=1)
    typed = form_values(page.context["form"]) | {"statistic": "median"}
    assert "Give the reason for leaving out: &lt;b&gt;weak" in client.post(url, typed).text

    why = f"why-{version.reference_runs.last().pk}"
    assert client.post(url, typed | {why: "Half the content"}).status_code == 302
    assert "Make it again" in methods.gaps(version.reread())[0]
    stored = references.make_reference(lab.analyst, version.reread())
    medians = [1.02 * peak.area / 0.4 for peak in HERB.peaks]
    assert [peak.area for peak in stored.reference.common_peaks] == pytest.approx(medians, rel=0.01)
    shown = lab.client(lab.reviewer).get(version.get_absolute_url()).context["panels"]
    left_out = dict(shown)["analyses/methods/method_reference.html"]["members"][-1]
    assert left_out["why"] == "Half the content"
    assert left_out["measures"].p_m == pytest.approx(100 * 0.48 / 1.02, abs=1)


def test_a_batch_that_lacks_peaks_is_graded_on_them_too(lab):
    lots = dict.fromkeys("ABC", HERB) | {"D": HERB.lot("D", changed={2: 0, 5: 0, 7: 0})}
    survey = reference_choice.survey_batches(draft_from(lab, lots))
    assert survey.missing == [0, 0, 0, 3]
    assert survey.choice.grades[3] > 2


def test_a_peak_that_is_left_out_has_no_say_in_grading_the_batches(lab):
    fronts = {"A": 1, "B": 1, "C": 30}
    version = draft_from(lab, {name: HERB.lot(name, changed={1: front}) for name, front in fronts.items()})
    assert len(reference_choice.survey_batches(version).suggested) == 2
    name_peak(lab, version, 1, "Solvent", left_out=True)
    assert reference_choice.survey_batches(version).choice.grades == (1, 1, 1)
    members = lab.client(lab.analyst).get(page_url(version, "reference")).context["members"]
    assert [member["grade"] for member in members] == ["I", "I", "I"]


def test_too_few_batches_and_an_empty_run_are_named_and_can_still_be_left_out(lab):
    version = draft_from(lab, {"A": HERB, "B": HERB})
    empty = references.ReferenceRun(
        run=lab.run("Air", Herb((), 12)), name="Air", **lab.as_prescribed(version)
    )
    references.add_reference_runs(lab.analyst, version, [empty])
    text = lab.client(lab.analyst).get(page_url(version, "choose-batches")).text
    assert "clustering needs 3, and has 2" in text
    assert "No peak was found" in text
    reference_choice.choose_runs(lab.analyst, version, {empty: "An empty vial"}, "mean")
    assert len(references.make_reference(lab.analyst, version).members) == 2


def test_the_common_peaks_are_named_marked_and_left_out_on_one_page(lab):
    version = lab.complete_draft()
    client, url = lab.client(lab.analyst), page_url(version, "common-peaks")

    def save(typed):
        return client.post(url, form_values(client.get(url).context["form"]) | typed)

    assert "cannot be left out" in save({"peak-1-left_out": "on", "peak-1-is_marker": "on"}).text
    assert "Two peaks have this name" in save({"peak-1-name": "X", "peak-2-name": "X"}).text
    save({"peak-1-left_out": "on", "peak-4-name": "Paeoniflorin", "peak-4-is_marker": "on"})
    front, marker = version.named_peaks.all()
    assert (front.left_out, marker.name, marker.is_marker) == (True, "Paeoniflorin", True)
    assert float(marker.rt_min) == pytest.approx(HERB.peaks[3].centre_min, abs=0.1)
    save({"peak-4-name": "芍药苷", "reason": "In Chinese, and with the front"})
    assert [peak.name for peak in version.named_peaks.filter(voided=False)] == ["芍药苷"]
