import json
from decimal import Decimal as D

import pytest
from django.urls import reverse

from analyses.calculation import recompute
from analyses.demo.stories import agarwood, motherwort, patchouli
from analyses.features.assay.calibrating.models import Calibration
from analyses.features.assay.models import ContentLimit
from analyses.features.peak_checks.models import PeakRatio, RelativeThreshold
from analyses.features.validation import services as studies
from analyses.features.validation.models import MethodStudy, MethodStudyRun
from analyses.models.results import Verdict
from analyses.models.standards import ReferenceLot
from analyses.models.suitability import StandardsRule, SuitabilityLimit
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle, references
from analyses.services.methods.differences import differences
from fpqc.audit.errors import Refusal
from tests.api.caller import Caller
from tests.support.lab import form_values, formset_values
from tests.support.monograph_lab import Monograph, invalid, missed, passed, results, with_every_device
from tests.support.replay import replayed


@pytest.fixture
@replayed
def draft(lab):
    m = Monograph(lab, {"A": (2.0, 1), "B": (2.6, 1), "C": (3.3, 1)}, "mg/g")
    m.compound("A", "1.0")
    m.compound("B")
    return m


def url_of(draft, page):
    return reverse(f"admin:analyses_methodversion_{page}", args=[draft.version.pk])


def add_row(draft, page, **cells):
    client, url = draft.lab.client(draft.lab.analyst), url_of(draft, page)
    shown = client.get(url).context
    rows = shown["rows"]
    typed = {f"row-{rows.initial_form_count()}-{name}": value for name, value in cells.items()}
    return client.post(url, form_values(shown["form"]) | formset_values(rows) | typed)


def test_every_table_saves_its_part_and_saves_again_untouched(draft):
    a, b, herb = draft.peaks["A"].pk, draft.peaks["B"].pk, draft.substance("Herb").pk
    for page, cells, shown in [
        ("calibration", {"kind": "line"}, "At least 5 levels, with r ≥ 0.999"),
        ("content_limits", {"formula": "（A＋B）*2.51", "low": "3.0", "strict": "on"}, "&gt; 3.0"),
        ("peaks", {"name": "C", "relative_to": a, "relative_retention": "1.65"}, "1.65 × A ± 5 %"),
        ("standard_identity", {"peak": a, "tolerance_percent": "1.7"}, "<td>1.7</td>"),
        ("reference_herb", {"substance": herb, "marker": a, "relative_times": "1.3，1.65"}, "1.3; 1.65"),
        ("peak_ratios", {"formula": "A / C", "low": "1.00"}, "A / C"),
        ("pair_resolution", {"first": a, "second": b, "low": "1.25"}, "<td>1.25</td>"),
        ("related_substances", {"peak": a, "total_high": "2.75"}, "<td>2.75</td>"),
        ("relative_threshold", {"peak": a, "height_percent": "1.75"}, "<td>1.75</td>"),
    ]:
        saved = add_row(draft, page, **cells)
        assert saved.status_code == 302, (page, saved.context["rows"].errors, saved.context["form"].errors)
        assert shown in saved.client.get(saved.url).text, page
        assert add_row(draft, page).status_code == 302, page
    assert lifecycle.gaps(draft.version) == []


@pytest.mark.parametrize(
    ("page", "cells", "cause"),
    [
        ("content_limits", {"formula": "A + X", "low": 1}, "“X” is neither a number nor one of these names"),
        ("content_limits", {"formula": "A / 0", "low": 1}, "divides by zero"),
        ("content_limits", {"formula": "2 × 3", "low": 1}, "names nothing"),
        ("content_limits", {"low": 1}, "Tick one compound"),
        ("peak_ratios", {"formula": "A + B", "low": "1.0"}, "Divide one peak by another"),
        ("peak_ratios", {"formula": "A / B", "low": "1"}, "Give the limit its decimals"),
        ("calibration", {"kind": "internal"}, "needs its peak and both of its concentrations"),
        ("peaks", {"name": "C"}, "time, or its relative retention"),
        ("peaks", {"name": "C", "relative_retention": "1.2"}, "the peak that it refers to"),
        ("reference_herb", {"relative_times": "about 2"}, "Write relative times like this"),
        ("related_substances", {"total_high": 2}, "This field is required"),
    ],
)
def test_a_bad_row_comes_back_with_its_cause(draft, page, cells, cause):
    assert cause in add_row(draft, page, **cells).text


def test_a_compound_is_entered_once_for_its_place_its_factor_and_its_limit(draft):
    client, url = draft.lab.client(draft.lab.analyst), url_of(draft, "add_compound")
    typed = {"name": "C", "relative_to": draft.peaks["A"].pk, "relative_retention": "1.65", "low": "1.0"}
    assert "C has no factor" in client.post(url, typed).text
    assert "needs its value, its direction" in client.post(url, typed | {"factor": "1.2"}).text
    assert (
        client.post(url, typed | {"factor": "1.2", "direction": "multiplies", "source": "ChP"}).status_code
        == 302
    )
    draft.approve()
    (verdict,) = draft.judge(draft.standard(A=5, B=5), draft.sample("L", {"A": 60, "B": 9, "C": 50}))
    assert passed(verdict) == pytest.approx({"A": 1.5, "C": 1.5}, rel=0.005)


def test_what_contradicts_itself_cannot_be_submitted(draft):
    relative = draft.compound("C", relative=("A", "1.65"), factor="1.2")
    with pytest.raises(Refusal, match="a time of its own"):
        draft.amend(draft.peaks["A"], relative_to=relative, relative_retention=D("0.6"))
    draft.part(Calibration, kind="two_point_log")
    draft.part(PeakRatio, formula="A / B", low="1.0")
    draft.part(ContentLimit, formula="A − B", sum_name="C", low="1.0")
    draft.amend(draft.peaks["B"], name="Renamed")
    gaps = " ".join(lifecycle.gaps(draft.version))
    for cause in (
        "calibrated by a curve",
        "“B” is neither",
        "B has a content limit",
        "a name that no compound has",
    ):
        assert cause in gaps


def test_a_standard_curve_holds_only_between_its_levels(draft):
    draft.part(Calibration, kind="line", peak=draft.peaks["A"], least_levels=3)
    draft.limit(formula="A / B", high="9.0")
    draft.approve()
    solution = draft.solution(A=10, B=1)
    # An area worth 10 µg/mL at every level, which one external standard would take for the compound.
    levels = [draft.injection(solution, {"A": 98 + 100 / ul, "B": 9.8}, ul) for ul in (2, 5, 10)]
    lots = {"good": {"A": 70, "B": 10}, "beyond": {"A": 130, "B": 20}, "lacking": {"A": 70}}
    good, beyond, lacking = draft.judge(*levels, *(draft.sample(lot, held) for lot, held in lots.items()))
    assert passed(good) == pytest.approx({"A": 1.5, "A / B": 6}, rel=0.005)
    assert "outside the calibrated range (196 – 980 ng)" in invalid(beyond)
    assert missed(lacking) == ["A / B"]


def test_two_weighings_of_an_elsd_standard_are_compared_along_the_curve(lab):
    m = Monograph(lab, {"S": (2.0, 0.4)}, "%", power=1.5)
    m.compound("S", "0.50")
    m.part(Calibration, kind="two_point_log")
    m.part(StandardsRule)
    m.approve()

    def weighing(typed_mg, true_mg):
        solution = m.solution(S=typed_mg)
        return [m.injection(solution, {"S": 9.8 * true_mg}, volume_ul) for volume_ul in (5, 10)]

    (good,) = m.judge(*weighing(46, 46), *weighing(54, 54), m.sample("A", {"S": 400}))
    assert passed(good) == pytest.approx({"S": 1.0}, rel=0.005)
    assert "weighings" in invalid(*m.judge(*weighing(46, 46), *weighing(54, 51), m.sample("B", {"S": 400})))


@pytest.mark.parametrize(("strict", "outcome"), [(False, "pass"), (True, "invalid")])
def test_a_resolution_of_1_47_is_not_above_1_5(draft, strict, outcome):
    draft.part(
        SuitabilityLimit, peak=draft.peaks["A"], injections=1, resolution_low="1.5", resolution_strict=strict
    )
    draft.approve()
    # 1.18 × 0.176 min / (2 × 2.355 × 0.03 min)
    system = draft.injection(None, {"A": 50, "C": 50}, purpose="suitability", moved={"C": 2.176})
    (verdict,) = draft.judge(system, draft.standard(A=5, B=5), draft.sample("L", {"A": 60, "B": 9}))
    assert verdict.outcome == outcome


@pytest.mark.parametrize("kind", ["two_point_log", "internal"])
def test_a_recovery_is_calibrated_as_its_method_is(lab, kind):
    m = Monograph(lab, {"S": (2.0, 0.4), "IS": (3.0, 0.4)}, "%", power=1 if kind == "internal" else 1.5)
    study = MethodStudy(version=m.version, kind="recovery", peak=m.compound("S", "0.50"), rsd_percent=D(3))
    study.retention_rsd_percent, study.least_recovery_percent, study.most_recovery_percent = (
        D(1),
        D(90),
        D(108),
    )
    doses = {"internal_standard": m.peak("IS"), "in_standard_mg_ml": "0.2", "in_sample_mg_ml": "0.2"}
    m.part(Calibration, kind=kind, **doses if kind == "internal" else {})
    standard, usual = {"purpose": "standard", "standard_mg_ml": D("0.5")}, lab.as_prescribed(m.version)
    true_ul = (9, 10, 11) if kind == "internal" else (10, 10, 10)
    runs = [
        *(
            MethodStudyRun(run=m.run({"S": 500, "IS": 200}, ul), injection_volume_ul=D(ul), **standard)
            for ul in (5, 10)
        ),
        MethodStudyRun(run=m.run({"S": 260, "IS": 200}), **usual),
        # 5 mg in 25 mL are 200 µg/mL, of which 190 are found.
        *(
            MethodStudyRun(run=m.run({"S": 450, "IS": 200}, ul), purpose="spiked", added_mg=D(5), **usual)
            for ul in true_ul
        ),
    ]
    studies.add_study(lab.analyst, study, runs)
    assert study.reread().results["mean"] == pytest.approx(95, rel=0.005)


def test_an_extract_takes_its_labelled_contents_by_name(draft):
    client, url = draft.lab.client(draft.lab.analyst), reverse("admin:analyses_referencelot_add")
    lot = {
        "substance": draft.substance("E").pk,
        "lot_number": "2",
        "purity_percent": 100,
        "expires_on": "2099-01-01",
    }
    assert "“X 5” is not the name" in client.post(url, lot | {"labelled_contents": "X 5"}).text
    assert "at most 100 percent" in client.post(url, lot | {"labelled_contents": "A 60\nB 50"}).text
    assert client.post(url, lot | {"labelled_contents": "A 6.90 %\nB：２８.０"}).status_code == 302
    saved = ReferenceLot.objects.get(lot_number="2")
    assert list(saved.percent_by_substance.values()) == [100, D("6.90"), D("28.0")]
    assert "A 6.90\nB 28.0" in client.get(reverse("admin:analyses_referencelot_change", args=[saved.pk])).text


def test_an_extract_keeps_its_contents_when_its_date_is_extended_after_a_release(draft):
    lab, labelled = draft.lab, {"A": 20, "B": 10}
    contents = [
        {"substance": draft.peaks[n].substance_id, "name": n, "percent": str(p)} for n, p in labelled.items()
    ]
    draft.substance("E", purity=100, labelled_contents=contents)
    draft.approve()
    extract = draft.injection(draft.solution(E=25), {"A": 50, "B": 25})
    (verdict,) = draft.judge(extract, draft.sample("L", {"A": 60, "B": 9}))
    lab.review(verdict.batch)
    client, url = (
        lab.client(lab.analyst),
        reverse("admin:analyses_referencelot_change", args=[draft.lots["E"].pk]),
    )
    seen = client.get(url).context["adminform"].form["seen"].value()
    assert (
        client.post(url, {"expires_on": "2099-01-01", "reason": "Retested", "seen": seen}).status_code == 302
    )
    assert draft.lots["E"].reread().labelled_contents == contents


def test_a_relative_threshold_outdates_the_reference(lab):
    m = Monograph(lab, {"A": (2.0, 1)})
    before = references.inputs_digest(m.version)
    m.part(RelativeThreshold, peak=m.peak("A"), area_percent=1)
    assert references.inputs_digest(m.version) != before


@pytest.mark.slow
def test_every_device_shows_its_numbers_recomputes_and_is_revised(lab):
    verdict = with_every_device(lab)
    # 100 µg/mL × 25 mL in 1 g are 1 mg in a capsule of 0.4 g, which count as 0.9.
    assert [passed(verdict)[key] for key in ("A (%)", "Total")] == pytest.approx([100, 3.514], rel=0.005)
    client, version = lab.client(lab.reviewer), verdict.sequence.version
    page = client.get(verdict.batch.get_absolute_url()).text + client.get(verdict.get_absolute_url()).text
    for working in (
        "f × A / (Aᵢ / cᵢ)",
        "C × K",
        "/ 0.9 × 100",
        ") × 2.51",
        "1.18 × |",
        "ΣA / A₀",
        "|t − t₀|",
    ):
        assert working in page
    assert recompute.differences(verdict) == []
    assert client.get(reverse("admin:analyses_methodversion_print", args=[version.pk])).status_code == 200
    served = Caller(lab.auditor).get("reference-herbs").json()
    assert '"relative_times": ["1.3", "1.6"]' in json.dumps(served)
    revision = lifecycle.revise_method(lab.analyst, version, "Yearly review")
    assert (lifecycle.gaps(revision), differences(version, revision)) == ([], [])
    assert revision.named_peaks.get(name="B").relative_to.version == revision


@pytest.mark.slow
@pytest.mark.parametrize(("story", "percent"), [(motherwort, 1.05), (patchouli, 0.26), (agarwood, 0.27)])
def test_a_story_has_a_good_and_a_bad_lot_and_its_files_pass_by_the_api(lab, story, percent):
    story.tell(lab)
    assert list(Verdict.objects.order_by("pk").values_list("outcome", flat=True)) == ["pass", "fail"]
    folder = lab.files / story.__name__.rpartition(".")[2]
    files = [(path.name, path.read_bytes()) for path in folder.glob("*.txt")]
    sent = Caller(lab.analyst).send(
        "sequences", files, sequence=json.loads((folder / "sequence.json").read_text())
    )
    assert sent.status_code < 300, sent.text
    jobs.run_waiting()
    verdict = Verdict.objects.latest("pk")
    passed(verdict)
    assert (verdict.checks[-1]["unit"], [*results(verdict).values()][-1]) == (
        "%",
        pytest.approx(percent, rel=0.005),
    )
    assert [warning.message for warning in review_warnings(verdict.batch)] == []
