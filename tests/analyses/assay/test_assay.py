"""The assay and the response bridge as parts of a verdict."""

import re
from dataclasses import replace
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.calculation import recompute
from analyses.features.assay import services as assay
from analyses.features.assay.models import Analyte
from analyses.features.similarity import services as bridges
from analyses.features.similarity.models import BridgeRun, ResponseBridge
from analyses.features.similarity.overlay import overlay
from analyses.models.laboratory import Instrument
from analyses.models.results import Verdict
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.science.trace import Trace
from tests.support.assay_lab import MG_PER_G, STANDARD_NG, Root, contents, said, traces
from tests.support.lab import form_values, formset_values
from tests.support.replay import replayed


@pytest.fixture
@replayed
def root(lab):
    return Root(lab).with_assay().approved()


def test_from_upload_to_verdict_with_contents_worked_out_by_hand(lab):
    limits = (("M", "0.40", None), ("AB", "0.30", "0.50"))
    Root(lab, dried_basis=True, dilution=2).with_assay(limits, unit="%").approved()
    files = [
        lab.file("STD", traces("s", {"M": STANDARD_NG})),
        lab.file("L1 a", traces("a", {"M": 400, "A": 100, "B": 240})),
        lab.file("L1 b", traces("b", {"M": 416, "A": 104, "B": 250})),
    ]
    client, url = lab.client(lab.analyst), "/admin/analyses/sequence/import/"
    page = client.get(url).context
    typed = form_values(page["form"]) | formset_values(page["rows"])
    page = client.post(url, typed | {"files": [SimpleUploadedFile(*file) for file in files]}).context
    typed = form_values(page["form"]) | formset_values(page["rows"])
    for row, grams in ((1, "0.4900"), (2, "0.5100")):
        weighing = {"lot_number": "L1", "preparation": row, "amount": grams, "moisture_percent": "10.0"}
        typed |= {f"row-{row}-{name}": value for name, value in weighing.items()}
    assert client.post(url, typed | {"confirm": "1"}).status_code == 302
    jobs.run_waiting()

    # 400 ng in 10 µL is 0.04 mg/mL; in 25 mL diluted twice, 2.000 mg; in 0.4900 × 0.9 g, 0.4535 %.
    # The other preparation: 2.080 mg in 0.4590 g, 0.4532 %. Likewise A and B.
    verdict = Verdict.objects.get()
    assert contents(verdict) == pytest.approx(
        {"M": 0.4533, "A": 0.11333, "B": 0.27222, "A + B": 0.38555}, rel=0.003
    )
    assert (verdict.outcome, [check["reported"] for check in verdict.checks]) == ("pass", ["0.45", "0.39"])
    assert recompute.differences(verdict) == []

    text, details = client.get(verdict.batch.get_absolute_url()).text, verdict.details["assay"]
    steps = [step for part in (*details["standards"], *details["contents"]) for step in part["steps"]]
    assert len(steps) > 20
    for step in steps:
        assert step["numbers"] in text
        assert re.fullmatch(r"[\d. ×/+−()]+", step["numbers"])
        by_calculator = eval(step["numbers"].replace("×", "*").replace("−", "-"))
        assert by_calculator == pytest.approx(float(step["result"]), rel=1e-6, abs=1e-4)
    assert "Divide by 0.5000, or multiply by 2.0000" in text


def test_an_absent_compound_fails_its_lower_limit_and_the_others_go_on(lab, root):
    verdict = root.verdict(A=0)
    assert (verdict.outcome, [check["passed"] for check in verdict.checks]) == ("fail", [True, False, True])
    assert contents(verdict) == {
        "M": pytest.approx(4, rel=0.003),
        "A": None,
        "B": pytest.approx(2, rel=0.003),
    }
    assert "not detected" in lab.client(lab.auditor).get(verdict.batch.get_absolute_url()).text


def test_an_absent_compound_meets_an_upper_limit_alone(lab):
    verdict = Root(lab).with_assay([("A", None, "0.5")]).approved().verdict(A=0)
    assert (verdict.outcome, said(verdict.warnings)) == ("pass", "A was not detected.")


def test_outside_the_range_nothing_passes_and_a_weak_batch_still_fails(lab):
    root = Root(lab).with_assay([("AB", "2.5", None)]).approved()
    strong, weak = root.verdict(A=6), root.verdict(lot="L2", A=0.2)
    assert (strong.outcome, strong.checks[0]["passed"]) == ("invalid", False)
    assert "outside the calibrated range" in said(strong.problems)
    assert weak.outcome == "fail"
    assert "outside the calibrated range" in said(weak.warnings)


def test_without_its_marker_a_sum_cannot_pass(lab):
    verdict = Root(lab).with_assay([("AB", None, "9")]).approved().verdict(M=0)
    assert (verdict.outcome, verdict.checks[0]["passed"]) == ("invalid", False)
    assert "The marker M was not found" in said(verdict.problems)


def _altered(root, change):
    found = traces("altered", {name: 200 * content for name, content in MG_PER_G.items()})
    run = root.lab.run("altered", {nm: Trace(t.time_min, change(t)) for nm, t in found.items()})
    return root.lab.sample(root.version, "L1", run, preparation=2)


def _with_a_neighbour(trace):
    return trace.signal + traces("neighbour", {"A": 200})[254].signal[[*range(20, 601), *range(20)]]


def test_what_makes_the_test_invalid(root):
    standard, sample = root.standard_row, root.sample_row
    second = {"preparation": 2}
    cases = {
        "no standard injection": lambda: [sample(), sample(**second)],
        "not found in its standard": lambda: [standard(compounds=""), sample(), sample(**second)],
        "The standards of M disagree": lambda: [standard(), standard(0.9), sample(), sample(**second)],
        "asks for 2 preparations": lambda: [standard(), sample(), sample()],
        "The preparations disagree on B": lambda: [standard(), sample(), sample(B=2.2, **second)],
        "in some injections and not in others": lambda: [standard(), sample(), sample(B=0, **second)],
        "preparation 1 disagree on A": lambda: [standard(), sample(A=0.9), sample(A=1.1), sample(**second)],
        "differ in their amount": lambda: [
            standard(),
            sample(),
            sample(typed={"amount": "0.51"}),
            sample(**second),
        ],
        "M is clipped": lambda: [standard(), sample(), _altered(root, lambda t: t.signal.clip(max=145))],
        "More than one peak fits A": lambda: [standard(), sample(), _altered(root, _with_a_neighbour)],
    }
    for cause, rows in cases.items():
        verdict = root.verdict([replace(row, lot_number=row.lot_number and cause) for row in rows()])
        assert verdict.outcome == "invalid", cause
        assert cause in said(verdict.problems)


def _in_microvolts(lab, row):
    name, data = row.injection.run.file_name, row.injection.run.raw_file.content()
    row.injection.run = lab.upload(
        name, data.replace(b"mAU", b"uV").replace(b"Multiplier\t0.001", b"Multiplier\t1")
    )
    return row


def test_standard_and_sample_in_different_signal_units_are_refused(lab, root):
    rows = [root.standard_row(), *(_in_microvolts(lab, root.sample_row(preparation=n)) for n in (1, 2))]
    assert "The units do not fit together" in said(root.verdict(rows).problems)


@pytest.mark.parametrize("voided", ["lot", "component", "solution"])
def test_a_voided_standard_is_not_used(lab, root, voided):
    first = root.verdict()
    records = {"lot": root.lots["M"], "component": root.standard.components.get(), "solution": root.standard}
    editing.void(lab.analyst, records[voided], "Wrong")
    assert lab.outcome(first.batch) is None
    sequences.reprocess(lab.analyst, first.sequence, "After voiding")
    jobs.run_waiting()
    verdict = first.batch.verdicts.last()
    assert (first.outcome, verdict.outcome) == ("pass", "invalid")
    assert "voided" in said(verdict.problems)


def test_a_peak_on_another_wavelength_is_corrected_by_hand_and_shown_to_the_reviewer(lab, root):
    first, client = root.verdict(), lab.client(lab.analyst)
    for injection in first.batch.injections.all():
        url = f"{injection.get_absolute_url()}correct/"
        assert client.get(url, {"channel": "999"}).status_code == 404
        apex = first.details["assay"]["contents"][2]["injections"][injection.preparation - 1]["rt_min"]
        typed = {"kind": "split", "at_min": f"{apex:.4f}", "reason": "Two compounds"}
        assert client.post(url, typed | {"channel": "280"}).status_code == 302
    jobs.run_waiting()
    verdict = first.batch.verdicts.last()
    assert contents(verdict) == pytest.approx(MG_PER_G | {"B": MG_PER_G["B"] / 2}, rel=0.12)
    assert recompute.differences(verdict) == []
    page = lab.client(lab.reviewer).get(verdict.get_absolute_url())
    (_before, gone), (_after, come) = page.context["item"]["sides"]
    assert (len(gone), len(come)) == (1, 2)


def test_a_corrected_weighing_of_the_standard_makes_the_verdict_again(lab, root):
    batch, client = root.verdict().batch, lab.client(lab.analyst)
    url = f"{root.standard.get_absolute_url()}components/"
    page = client.get(url).context
    typed = form_values(page["form"]) | formset_values(page["rows"])
    client.post(url, typed | {"row-0-weighed_mg": "5.00", "reason": "From the balance's printout"})
    assert batch.reread().outcome == ""
    jobs.run_waiting()
    assert contents(batch.verdicts.last())["M"] == pytest.approx(MG_PER_G["M"] / 2, rel=0.01)
    assert batch.reread().outcome == "fail"


def test_the_working_keeps_the_analysts_numbers_for_the_preparations(lab):
    root = Root(lab).with_assay([("AB", "1", None)]).approved()
    verdict = root.verdict([root.standard_row(), *(root.sample_row(preparation=n) for n in (3, 2))])
    for row in verdict.details["assay"]["contents"]:
        assert {step["label"]["values"].get("number") for step in row["steps"]} == {2, 3, None}


def test_a_content_a_tablet(lab):
    root = Root(lab, amount=2, amount_unit="tablet").with_assay([("M", "0.9", None)], unit="mg/tablet")
    # 800 ng in 10 µL is 2 mg in the 25 mL, from two tablets.
    assert contents(root.approved().verdict())["M"] == pytest.approx(1, rel=0.003)


def test_a_content_a_tablet_from_weighed_powder_needs_the_mass_of_a_tablet_in_g(lab):
    root = Root(lab).with_assay([("M", "0.9", None)], unit="mg/tablet", tablet_mass_g="0.32").approved()
    for typed in ({}, {"tablet_mass_g": Decimal(300)}, {"tablet_mass_g": Decimal("3.1")}):
        with pytest.raises(Refusal, match="Mean mass of a tablet"):
            root.verdict(typed=typed)
    # 4 mg/g, in tablets of 0.3 g.
    verdict = root.verdict(typed={"tablet_mass_g": Decimal("0.3")})
    assert contents(verdict)["M"] == pytest.approx(1.2, rel=0.003)
    client, url = lab.client(lab.analyst), "/admin/analyses/sequence/import/"
    page, file = client.get(url).context, SimpleUploadedFile(*lab.file("L2", traces("L2", MG_PER_G)))
    typed = form_values(page["form"]) | formset_values(page["rows"])
    assert "row-0-tablet_mass_g" in client.post(url, typed | {"files": file}).text


def test_a_content_a_tablet_from_weighed_powder_needs_a_usual_mass_to_check_against(lab):
    with pytest.raises(Refusal, match="usual mass of a tablet"):
        Root(lab).with_assay(unit="mg/tablet").approved()


def test_a_slipped_decimal_point_is_refused_and_an_unusual_figure_is_put_to_the_signer(root):
    with pytest.raises(Refusal, match="Check the unit and the decimal point"):
        root.verdict(typed={"amount": Decimal("0.0501")})
    verdict = root.verdict(typed={"amount": Decimal("0.46"), "final_volume_ml": Decimal(50)})
    unusual = [
        one.message.partition(": ")[2] for one in review_warnings(verdict.batch) if one.kind == "unusual"
    ]
    assert unusual == ["final volume (mL) is 50, where the method has 25."] * 2


def test_a_slip_in_a_standards_weighing_shows_against_the_earlier_sequences(root):
    def warned(lot, response=1, solution=None, **equipment):
        samples = (root.sample_row(lot, n, response) for n in (1, 2))
        rows = [root.standard_row(response, solution), *samples]
        batch = root.lab.import_rows(root.version, rows, **equipment).verdicts.get().batch
        return [one.message for one in review_warnings(batch) if one.kind == "response"]

    slipped = root.solution("Slipped", "M")
    editing.amend(root.lab.analyst, slipped.components.get(), {"weighed_mg": "12.50"}, "Misread")
    assert [warned("L1"), warned("L2", 0.96), warned("L3", 1.04)] == [[], [], []]
    assert "the standard of M gives 0.8 times" in warned("L4", solution=slipped)[0]
    assert warned("L5") == []
    assert warned("L6", 0.5, instrument=root.add(Instrument(name="Another"))) == []


@pytest.mark.parametrize(("late_min", "count"), [(0.1, 0), (0.27, 1)])
def test_a_peak_inside_the_window_but_apart_from_its_standard_is_put_to_the_signer(root, late_min, count):
    lab, ng = root.lab, {name: 200 * content for name, content in MG_PER_G.items()}
    runs = {n: lab.run(f"L1-{n}", traces(f"L1-{n}", ng, late_min=late_min)) for n in (1, 2)}
    samples = (lab.sample(root.version, "L1", run, preparation=n) for n, run in runs.items())
    verdict = root.verdict([root.standard_row(), *samples])
    apart = [one.message for one in review_warnings(verdict.batch) if one.kind == "apart"]
    assert (verdict.outcome, len(apart)) == ("pass", count)
    for message in apart:
        times = re.search(r"M is at (\S+) min, and its standard's at (\S+) min", message).groups()
        assert list(map(float, times)) == pytest.approx([2.27, 2.0], abs=0.03)  # each simulated run drifts


def test_a_compound_can_have_its_own_standard(lab):
    root = Root(lab).with_assay()
    own = {"factor": None, "direction": "", "marker": None}
    editing.amend(lab.analyst, root.version.analytes.get(peak__name="B"), own, "Its standard is cheap")
    root.approved()
    # B's standard reads a quarter higher, which would not show if the factor were used.
    standards = [root.standard_row(), root.standard_row(1.25, root.solution("B", "B"), "B")]
    verdict = root.verdict([*standards, root.sample_row(), root.sample_row(preparation=2)])
    assert contents(verdict) == pytest.approx(MG_PER_G | {"B": 1.6}, rel=0.003)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"direction": ""}, "its direction"),
        ({"marker": None}, "its marker"),
        ({"source": ""}, "source"),
        ({"low_ng": 2000}, "range must end"),
    ],
)
def test_a_factor_is_stored_whole_or_not_at_all(lab, typed, cause):
    with pytest.raises(Refusal, match=cause):
        editing.amend(lab.analyst, Root(lab).with_assay().version.analytes.last(), typed, "Trying")


def test_what_stops_an_assay_from_being_submitted(lab):
    root = Root(lab, window_to_min=5).with_assay(unit="mg/mL")
    editing.void(lab.analyst, root.version.analytes.first(), "Trying")
    gaps = " ".join(methods.gaps(root.version))
    for cause in ("units do not fit", "no peak at its time", "The marker of A", "M has a content limit"):
        assert cause in gaps


def test_an_approved_factor_is_locked_and_copied_into_the_revision(lab, root):
    with pytest.raises(Refusal, match="locked"):
        editing.amend(lab.analyst, root.version.analytes.last(), {"factor": "1"}, "Trying")
    revision = methods.revise_method(lab.analyst, root.version, "New column")
    assert methods.gaps(revision) == []
    assert {
        (str(a), a.marker.version) for a in Analyte.objects.filter(version=revision).exclude(marker=None)
    } == {
        ("A ÷ 2.00 (M)", revision),
        ("B × 2.00 (M)", revision),
    }


@pytest.fixture
def bridged(lab, request):
    root = Root(lab, integration=getattr(request, "param", "guided")).with_assay().with_reference()
    source = BridgeRun(
        run=root.standard_row().injection.run, standard=root.standard, injection_volume_ul=Decimal(10)
    )
    bridges.measure_bridge(
        lab.analyst, ResponseBridge(version=root.version, marker=root.peaks["M"]), [source]
    )
    return root


# A guide's baseline is straight under a peak, and this simulated one is curved.
@pytest.mark.parametrize(("bridged", "error"), [("free", 0.003), ("guided", 0.005)], indirect=["bridged"])
def test_another_instrument_gives_the_same_contents_and_the_same_p_m(lab, bridged, error):
    root = bridged.approved()

    def rows(lot, response):
        return [root.standard_row(response), *(root.sample_row(lot, n, response) for n in (1, 2))]

    same, weaker = root.verdict(rows("L1", 1)), root.verdict(rows("L2", 0.8))
    other_unit = root.verdict([_in_microvolts(lab, row) for row in rows("L3", 0.8)])
    for verdict, factor in ((same, 1), (weaker, 1.25), (other_unit, 0.00125)):
        assert (verdict.outcome, verdict.measures["p_m"]) == ("pass", pytest.approx(100, rel=0.003))
        assert contents(verdict) == pytest.approx(MG_PER_G, rel=error)
        assert verdict.details["bridge"]["factor"] == pytest.approx(factor, rel=0.003)
        assert [row["ratio_percent"] for row in verdict.details["similarity"]["peaks"]] == pytest.approx(
            [100] * 3, rel=0.01
        )
    reference, sample = (max(curve["y"]) for curve in overlay(weaker)["data"][:2])
    assert sample == pytest.approx(reference, rel=0.02)
    assert re.search(
        r"multiplied by 1\.2[45]", lab.client(lab.auditor).get(weaker.batch.get_absolute_url()).text
    )


def test_a_bridged_method_refuses_contents_without_its_standard(lab, bridged):
    assay.remove_assay(lab.analyst, bridged.version, "Fingerprint alone")
    verdict = bridged.approved().verdict([bridged.sample_row()])
    assert (verdict.outcome, verdict.measures["p_m"]) == ("invalid", None)
    assert "no standard injection" in said(verdict.problems)


def test_a_bridge_survives_a_revision_but_not_a_new_reference(lab, bridged):
    revision = methods.revise_method(lab.analyst, bridged.approved().version, "More runs")
    assert methods.gaps(revision) == []
    editing.void(lab.analyst, revision.reference_runs.last(), "Odd")
    references.make_reference(lab.analyst, revision)
    assert "Measure it again." in " ".join(methods.gaps(revision))
