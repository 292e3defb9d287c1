"""The studies of a method that is only an assay."""

from dataclasses import replace
from statistics import mean, stdev

import pytest

from analyses.features.assay.calibrating.models import Calibration
from analyses.features.validation import services as method_studies
from fpqc.audit import editing
from fpqc.science.simulate import SimulatedPeak
from tests.support.developing import page_url, save_table
from tests.support.everyday_lab import PURITY, RT_MIN, WATER, everyday_draft, sample, standard
from tests.support.monograph_lab import Monograph


def study_on_page(lab, version, slug, herbs, typed=None):
    runs = [lab.run(name, {254: herb.trace(name, 0.02)}) for name, herb in herbs.items()]
    client = lab.client(lab.analyst)
    response = save_table(
        client, page_url(version, slug), "?" + "&".join(f"run={run.pk}" for run in runs), typed
    )
    if response.status_code != 302:
        return response
    assert client.get(response.url).status_code == client.get(version.get_absolute_url()).status_code == 200
    return version.method_studies.last()


@pytest.mark.parametrize(("amounts", "passed"), [((6, 6.06, 5.97), True), ((6, 6.3, 5.7), False)])
def test_precision_is_the_rsd_of_each_compounds_own_area(lab, amounts, passed):
    version = everyday_draft(lab)
    study = study_on_page(lab, version, "precision", {f"P{mg}": standard(mg) for mg in amounts})
    (compound,) = study.results["compounds"]
    assert compound["area"]["rsd"] == pytest.approx(100 * stdev(amounts) / mean(amounts), abs=0.1)
    assert (study.passed, method_studies.changes_since(study)) == (passed, {})
    editing.amend(lab.analyst, version.named_peaks.get(), {"rt_min": "3.1"}, "Later")
    assert method_studies.changes_since(study.reread())


@pytest.mark.parametrize(
    ("internal", "rsd"),
    [((180, 200, 220), 0), ((200, 200, 200), 10), ((180, 0, 220), None)],
    ids=["the injected volume varies", "the compound alone varies", "the internal standard is missing"],
)
def test_beside_an_internal_standard_the_ratio_has_to_repeat(lab, internal, rsd):
    m = Monograph(lab, {"S": (2.0, 0.4), "IS": (3.0, 0.4)}, "%")
    m.compound("S", "0.50")
    doses = {"in_standard_mg_ml": "0.2", "in_sample_mg_ml": "0.2"}
    m.part(Calibration, kind="internal", internal_standard=m.peak("IS"), **doses)
    # The compound's own areas have an RSD of 10 %.
    runs = [m.run({"S": own, "IS": other}) for own, other in zip((450, 500, 550), internal, strict=True)]
    query = "?" + "&".join(f"run={run.pk}" for run in runs)
    save_table(lab.client(lab.analyst), page_url(m.version, "precision"), query)
    study = m.version.method_studies.get()
    (compound,) = study.results["compounds"]
    assert study.passed == (rsd == 0)
    if rsd is None:
        assert compound["area"]["values"][1] is None
    else:
        assert compound["area"]["rsd"] == pytest.approx(rsd, abs=0.2)
        assert compound["area"]["mean"] == pytest.approx(2.5, rel=0.005)


def test_a_compound_that_fades_or_vanishes_fails_stability(lab):
    version = everyday_draft(lab)
    for last in (2.2, 0):
        herbs = {
            f"S{last} {hours}h": sample("0.1", percent)
            for hours, percent in ((24, last), (0, 2.5), (8, 2.49))
        }
        study = study_on_page(lab, version, "stability", herbs)
        assert (study.results["runs"][-1], study.passed) == (f"S{last} 24h", False)


def test_repeatability_allows_for_the_weights_and_takes_the_water_once(lab):
    weights = ("0.09", "0.10", "0.11")
    typed = {f"row-{at}-amount": grams for at, grams in enumerate(weights)} | {
        "row-0-moisture_percent": WATER
    }
    study = study_on_page(
        lab, everyday_draft(lab), "repeatability", {g: sample(g, 2.5) for g in weights}, typed
    )
    assert study.results["compounds"][0]["area"]["rsd"] < 0.2


def test_recovery_needs_no_reference_fingerprint(lab):
    # 0.05 g at 2.5 % of its dry nine tenths holds 1.125 mg. As much again is added, and 98 % of it is found.
    herbs = {"STD": standard(6), "plain": sample("0.1", 2.5)} | {
        f"spiked-{n}": sample("0.05", 2.5 * 1.98) for n in "abc"
    }
    typed = {
        "row-0-standard_mg_ml": f"{0.06 * PURITY:.5f}",
        "row-1-amount": "0.1",
        "row-1-moisture_percent": WATER,
    }
    for row in (2, 3, 4):
        typed |= {f"row-{row}-amount": "0.05", f"row-{row}-added_mg": "1.125"}
    study = study_on_page(lab, everyday_draft(lab), "recovery", herbs, typed)
    assert (study.results["mean"], study.passed) == (pytest.approx(98, abs=0.5), True)


def test_two_peaks_that_fit_are_refused_with_the_remedy_and_the_rows_stay(lab):
    twin = replace(standard(6), peaks=(*standard(6).peaks, SimulatedPeak(RT_MIN + 0.27, 300, 0.04)))
    page = study_on_page(lab, everyday_draft(lab), "precision", dict.fromkeys("ABC", twin))
    assert "More than one peak fits P" in page.text
    assert "narrow its window" in page.text
    assert ('id="mend"' in page.text, len(page.context["table"])) == (True, 3)
