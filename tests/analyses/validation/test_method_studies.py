from dataclasses import replace
from decimal import Decimal
from statistics import mean, stdev

import pytest

from analyses.features.validation import services as method_studies
from analyses.features.validation.models import MethodStudy, MethodStudyRun
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from analyses.services.runs import upload as runs
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.messages import InputError
from tests.support.developing import add_peaks, name_peak, page_url, save_table
from tests.support.lab import HERB


@pytest.fixture
def version(lab):
    draft = lab.complete_draft()
    name_peak(lab, draft, 4, "S", is_marker=True)
    return draft


def study_on_page(lab, version, slug, lots, typed=None):
    query = "?" + "&".join(f"run={lab.run(name, lot).pk}" for name, lot in lots.items())
    client = lab.client(lab.analyst)
    response = save_table(client, page_url(version, slug), query, typed)
    if response.status_code != 302:
        return response.text
    assert client.get(response.url).status_code == client.get(version.get_absolute_url()).status_code == 200
    return version.method_studies.last()


def precision(lab, version, stored_runs):
    study = MethodStudy(version=version, kind="precision", peak=version.named_peaks.get())
    study.retention_rsd_percent = study.rsd_percent = Decimal(3)
    return method_studies.add_study(lab.analyst, study, [MethodStudyRun(run=run) for run in stored_runs])


def test_precision_gives_each_peaks_rsd_against_the_limits(lab, version):
    factors = (1.0, 1.1, 0.9, 1.05)
    lots = {f"P{n}": HERB.lot("P", changed={6: factor}) for n, factor in enumerate(factors)}
    study = study_on_page(lab, version, "precision", lots, {"retention_rsd_percent": "3.0"})
    (failed,) = [peak for peak in study.results["peaks"] if not peak["area"]["passed"]]
    assert (study.passed, failed["name"]) == (False, "6")
    assert failed["area"]["rsd"] == pytest.approx(100 * stdev(factors) / mean(factors), abs=0.2)
    assert not runs.unused_runs().exists()
    methods.submit_method(lab.analyst, version)
    assert "does not meet its limits" in lab.client(lab.reviewer).get(page_url(version, "approve")).text


def test_a_solution_that_fades_as_a_whole_fails_stability(lab, version):
    lots = {f"S {hours}h": HERB.lot("S", 1 - hours / 150) for hours in (24, 0, 12)}
    study = study_on_page(lab, version, "stability", lots, {"retention_rsd_percent": "3.0"})
    assert study.results["runs"] == ["S 0h", "S 12h", "S 24h"]
    assert all(peak["area"]["passed"] for peak in study.results["peaks"])
    assert not study.passed


def test_repeatability_takes_the_weights_of_injections_that_are_stored(lab):
    first, weights = lab.version, ("0.9", "1.0", "1.2")
    rows = [lab.sample(first, "L1", lab.run(w, HERB.lot(w, float(w))), amount=w) for w in weights]
    sequence = lab.import_rows(first, rows)
    version = methods.revise_method(lab.analyst, first, "Validation")
    name_peak(lab, version, 4, "S", is_marker=True)
    client = lab.client(lab.analyst)
    found = client.get(page_url(version, "stored-runs"), {"for": "repeatability", "q": str(sequence)}).context
    query = "?" + "&".join(f"run={run.pk}" for run in found["runs"])
    save_table(client, found["taker_url"], query)
    assert version.method_studies.get().results["marker_area"]["rsd"] < 0.3


def test_recovery_is_what_was_found_less_what_was_there_over_what_was_added(lab, version):
    # The standard, at 0.1 mg/mL, has the sample's area: 1 g in 25 mL holds 2.5 mg. 0.5 g is spiked with 1.25 mg.
    lots = {"STD": replace(HERB, peaks=HERB.peaks[3:4]), "plain": HERB}
    typed = {"row-0-standard_mg_ml": "0.1", "row-1-amount": "1"}
    for row, recovered in enumerate((0.98, 1.0, 0.8), start=2):
        lots[f"spiked-{row}"] = HERB.lot("x", 0.5, changed={4: 1 + recovered})
        typed |= {f"row-{row}-amount": "0.5", f"row-{row}-added_mg": "1.25"}
    study = study_on_page(lab, version, "recovery", lots, typed)
    spikes = study.results["spikes"]
    assert [spike["recovery"] for spike in spikes] == pytest.approx([98, 100, 80], abs=1)
    assert ([spike["passed"] for spike in spikes], study.passed) == ([True, True, False], False)


def test_trial_conditions_are_ranked_on_an_empty_draft(lab):
    def squeezed(by):
        peaks = (replace(peak, centre_min=1 + by * peak.centre_min) for peak in HERB.peaks)
        return replace(HERB, peaks=tuple(peaks), length_min=2 + 12 * by)

    lots = {"fast": squeezed(0.5), "slow": squeezed(1.5), "usual": squeezed(1)}
    study = study_on_page(lab, lab.draft("Herb", window_to_min=11), "trials", lots)
    trials = study.results["trials"]
    assert [trial["conditions"] for trial in trials] == ["slow", "usual", "fast"]
    # With the same widths and areas, every resolution and so the index goes with the spacing.
    assert [trial["rf"] / trials[1]["rf"] for trial in trials] == pytest.approx([1.5, 1, 0.5], rel=0.05)


def test_a_study_says_what_it_lacks(lab, version):
    assert "the study needs 3, and has 2" in study_on_page(lab, version, "precision", {"A": HERB, "B": HERB})
    assert "The study needs this" in study_on_page(lab, version, "stability", {"A": HERB})
    a, b, lacking = lab.run("A", HERB), lab.run("B", HERB), lab.run("C", HERB.lot("C", changed={4: 0}))
    with pytest.raises(InputError, match=r"The marker 4 S is missing from C\.txt"):
        precision(lab, version, [a, b, lacking])
    with pytest.raises(Refusal, match="same numbers"):
        precision(lab, version, [a, b, a])
    assert not version.method_studies.exists()


def test_a_monograph_is_validated_on_its_characteristic_peaks(lab):
    version = add_peaks(lab, lab.draft("Herb"))
    study = precision(lab, version, [lab.run(name, HERB) for name in "ABC"])
    assert ([peak["name"] for peak in study.results["peaks"]], study.passed) == (["P2", "P6", "P8"], True)


def test_a_study_is_signed_inherited_and_marked_when_the_method_moves_on(lab, version):
    study = precision(lab, version, [lab.run(name, HERB) for name in "ABC"])
    lab.approve(version)
    assert study.runs.first().run.raw_file in version.signed_records()
    with pytest.raises(Refusal, match="locked"):
        method_studies.void_study(lab.analyst, study, "Too late")

    revision = methods.revise_method(lab.analyst, version, "Shorter")
    inherited = revision.method_studies.get()
    assert (inherited.is_inherited, inherited.runs.count()) == (True, 3)
    assert method_studies.changes_since(inherited) == {}
    editing.amend(lab.analyst, revision, {"window_to_min": 9, "conditions": "Another column"}, "Faster")
    references.make_reference(lab.analyst, revision)
    assert len(method_studies.changes_since(inherited.reread())) == 3
    method_studies.recalculate_study(lab.analyst, inherited)
    assert len(inherited.results["peaks"]) == sum(peak.centre_min < 9 for peak in HERB.peaks) - 1
    assert method_studies.changes_since(inherited.reread()) == {"conditions": True}
    assert methods.approval_holds(version.reread())
