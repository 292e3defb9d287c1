"""A run of the everyday assay: its import, its standards, its water, and its correction."""

from decimal import Decimal

import pytest

from analyses.calculation.recompute import differences
from analyses.models.batches import Batch
from analyses.models.sequences import Sequence
from analyses.models.standards import StandardSolution
from analyses.services.batches import release
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.sequences import editing as sequences
from analyses.services.sequences import sample_names, water
from fpqc.audit.errors import Refusal
from tests.support.assay_lab import contents, said
from tests.support.developing import page_url
from tests.support.everyday_lab import IMPORT_URL, STANDARD_MG, ImportPage, everyday_draft, exports, standard
from tests.support.lab import form_values
from tests.support.replay import replayed

pytestmark = pytest.mark.slow


@pytest.fixture
@replayed
def version(lab):
    lab.approve(draft := everyday_draft(lab))
    return draft


def imported(lab, typed=None, **make_up):
    page = ImportPage(lab, exports(lab, **make_up))
    return page.confirm(**page.weights() | (typed or {}))


def correct(lab, sequence, reason="Misread", **typed):
    client, url = lab.client(lab.analyst), page_url(sequence, "correct")
    page = client.get(url).context
    response = client.post(url, form_values(page["form"], *page["rows"]) | {"reason": reason} | typed)
    jobs.run_waiting()
    return response


def test_five_typed_values_give_the_true_content_and_no_warning(lab, version):
    page = ImportPage(lab, [*exports(lab), ("sequence.json", b"{}")])
    assert "sequence.json" not in page.response.text
    typed = page.weights()
    assert len(typed) == 5
    again = page.values | typed | {"confirm": "1"}
    sequence = page.confirm(**typed)
    verdict = sequence.verdicts.get()
    assert (verdict.outcome, verdict.warnings, review_warnings(verdict.batch)) == ("pass", [], [])
    assert contents(verdict)["P"] == pytest.approx(2.5, rel=0.005)
    check = sequence.suitability_checks.get()
    assert check.counted["replicates"] == [one.pk for one in sequence.injections.all()[:5]]
    assert differences(verdict) == []

    assert page.client.post(IMPORT_URL, again).status_code == 302
    assert (
        "imported already" in page.client.post(IMPORT_URL, again | dict.fromkeys(list(typed)[:1], "6.2")).text
    )
    assert (Sequence.objects.count(), StandardSolution.objects.count()) == (1, 2)

    listed = page.client.get(sequence.get_absolute_url()).text
    assert "Difference between the weighings" in listed
    assert f"<strong>{contents(verdict)['P']:.3f}</strong> %" in " ".join(listed.split())
    assert ">Sm<" not in listed
    shown = page.client.get(verdict.batch.get_absolute_url()).text
    assert '"name": "STD1-1"' in shown
    assert '"name": "CS261201-1-1"' in shown
    assert '"text": ["P"]' in shown


@pytest.mark.parametrize(("short_by", "outcome"), [(0.015, "pass"), (0.025, "invalid")])
def test_the_weighings_must_agree_even_where_their_rsd_is_met(lab, version, short_by, outcome):
    verdict = imported(lab, second_mg=float(STANDARD_MG[1]) * (1 - short_by)).verdicts.get()
    assert verdict.outcome == outcome
    assert ("Difference between the weighings (%) of P: 2.5" in said(verdict.problems)) == (
        outcome == "invalid"
    )


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"row-5-leave_out": "on", "row-6-leave_out": "on"}, "asks for 2 weighings of the standard of P"),
        ({"row-6-leave_out": "on"}, "asks for 2 injections of each weighing, and STD2 has 1"),
        ({"row-4-leave_out": "on"}, "asks for 5 suitability injections, and the sequence has 4"),
        ({f"row-{n}-purpose": "suitability" for n in range(5)}, "asks for 2 weighings"),
    ],
)
def test_too_few_standards_make_the_test_invalid(lab, version, typed, cause):
    verdict = imported(lab, typed).verdicts.get()
    assert (verdict.outcome, cause in said(verdict.problems)) == ("invalid", True)


def test_without_the_rule_standards_do_not_count_for_suitability(lab):
    lab.approve(everyday_draft(lab, rule=False))
    page = ImportPage(lab, exports(lab))
    volumes = {one.weighings[0].add_prefix("volume_ml"): "100" for one in page.solutions.values()}
    verdict = page.confirm(**page.weights() | volumes).verdicts.get()
    assert "asks for 5 suitability injections, and the sequence has 0" in said(verdict.problems)


def test_a_standard_after_the_samples_is_a_bracket(lab):
    lab.approve(everyday_draft(lab, drift_high="2.0"))
    page = ImportPage(lab, [*exports(lab), lab.file("STD1-6", standard(STANDARD_MG[0]))])
    verdict = page.confirm(**page.weights()).verdicts.get()
    counted = verdict.details["suitability"]["counted"]
    assert (verdict.outcome, verdict.warnings) == ("pass", [])
    assert (len(counted["replicates"]), len(counted["brackets"])) == (5, 1)


def test_voiding_a_bad_standard_does_not_rescue_suitability(lab, version):
    files = exports(lab)
    files[2] = lab.file("STD1-3", standard(5.5))
    files = [files[at] for at in (0, 1, 3, 4, 5, 6, 7, 8, 9, 10, 2)]
    page = ImportPage(lab, files)
    typed = {
        key.replace("row-7", "row-6").replace("row-9", "row-8"): value
        for key, value in page.weights().items()
    }
    sequence = page.confirm(**typed)
    correct(lab, sequence, **{"row-11-leave_out": "on"})
    assert [verdict.outcome for verdict in sequence.verdicts.all()] == ["invalid", "invalid"]
    assert "RSD of area" in said(sequence.verdicts.last().problems)


def test_a_refused_import_names_its_cells_and_keeps_all_that_was_typed(lab, version):
    page = ImportPage(lab, exports(lab))
    text = page.post(confirm="1", **page.weights(("6.12", "")) | {"row-8-amount": "0.1100"}).text
    assert "The injections of one preparation share this" in text
    assert "This field is required" in text
    assert {"6.12", "0.1012", "0.1100"} <= set(page.values.values())
    assert "takes about 6" in page.post(confirm="1", **page.weights(("61.2", "58.7"))).text
    assert not StandardSolution.objects.exists()


def test_yesterdays_solution_does_not_stand_in_for_todays(lab, version):
    imported(lab)
    lab.clock = lab.clock.replace(year=lab.clock.year - 1, day=1)
    assert ImportPage(lab, exports(lab, "CS261202")).values["row-0-standard"] == "new:STD1"


def test_the_result_waits_for_the_water_and_says_so(lab, version):
    sequence = imported(lab, {"row-7-moisture_percent": ""})
    batch, client = Batch.objects.get(), lab.client(lab.analyst)
    assert (sequence.verdicts.count(), lab.outcome(batch), sequence.suitability_checks.get().passed) == (
        0,
        None,
        True,
    )
    for url in (batch.get_absolute_url(), sequence.get_absolute_url()):
        assert "waits for its water" in client.get(url).text
    assert "wait for their water" in client.get("/admin/").text
    with pytest.raises(Refusal, match="still to come"):
        lab.review(batch)

    assert client.post(page_url(batch, "water"), {"moisture_percent": "10.0"}).status_code == 302
    jobs.run_waiting()
    assert contents(sequence.verdicts.get())["P"] == pytest.approx(2.5, rel=0.005)
    assert (lab.outcome(batch), review_warnings(batch.reread())) == ("pass", [])
    with pytest.raises(Refusal, match="Give the reason"):
        water.enter_water(lab.analyst, batch, Decimal(25))
    water.enter_water(lab.analyst, batch, Decimal(25), "Misread")
    jobs.run_waiting()
    assert "water" in {warning.kind for warning in review_warnings(batch.reread())}


def test_a_test_that_waits_cannot_serve_as_a_trial(lab, version):
    sequence = imported(lab, {"row-7-moisture_percent": ""}, percent=1.5)
    page = ImportPage(lab, exports(lab, "cs261201"))
    assert "waits for its water. Enter that first" in page.post(confirm="1", **page.weights()).text
    sequences.void(lab.analyst, sequence, "Looks weak")
    with pytest.raises(Refusal, match="reviewer"):
        release.void_batch(lab.analyst, Batch.objects.get(), "Start afresh")


def warned_of(batch):
    return {warning.kind for warning in review_warnings(batch.reread())}


@pytest.mark.parametrize("way", ["void", "relabel", "register again"])
def test_runs_that_were_dropped_while_they_waited_are_shown_to_the_reviewer(lab, version, way):
    weak = imported(lab, {"row-7-moisture_percent": ""}, percent=1.0)
    if way == "void":
        sequences.void(lab.analyst, weak, "Looks weak")
    else:
        correct(lab, weak, **{f"row-{n}-purpose": "unassigned" for n in range(8, 12)})
    if way == "register again":
        release.void_batch(lab.analyst, Batch.objects.get(), "Start afresh")
    batch = imported(lab, lot="cs261201").verdicts.get().batch
    assert (lab.outcome(batch), "no_result" in warned_of(batch)) == ("pass", True)


def test_a_weight_that_is_changed_before_the_water_comes_is_shown_to_the_reviewer(lab, version):
    sequence = imported(lab, {"row-7-moisture_percent": ""}, percent=1.7)
    correct(
        lab, sequence, **{"row-8-amount": "0.0920", "row-10-amount": "0.0900", "row-8-moisture_percent": "10"}
    )
    verdict = sequence.verdicts.get()
    assert (verdict.outcome, warned_of(verdict.batch)) == ("pass", {"before_result"})


def test_slips_in_numbers_are_marked_in_their_cells(lab, version):
    page = ImportPage(lab, exports(lab))
    slips = {"row-7-amount": "0", "row-9-amount": "0,0987", "row-7-moisture_percent": "100"}
    rows = page.post(confirm="1", **page.weights() | slips).context["rows"]
    assert {row.add_prefix(name) for row in rows for name in row.errors} == set(slips)
    assert slips.items() <= page.values.items()

    volumes = [one.weighings[0].add_prefix("volume_ml") for one in page.solutions.values()]
    for volume, cause in (("0", "above zero"), ("10", "This makes 0.612 mg/mL, and the method about 0.06")):
        assert cause in page.post(confirm="1", **page.weights() | dict.fromkeys(volumes, volume)).text
    page.confirm(**page.weights(water="") | dict.fromkeys(volumes, "１００"))

    batch = Batch.objects.get()
    url = page_url(batch, "water")
    assert page.client.post(url, {"moisture_percent": "100"}).context["form"].has_error("moisture_percent")
    page.client.post(url, {"moisture_percent": "０。１"})
    jobs.run_waiting()
    assert (lab.outcome(batch), warned_of(batch)) == ("pass", {"water"})


def test_neither_the_water_nor_the_table_turns_a_failure_without_a_plan(lab, version):
    sequence = imported(lab, percent=1.7)
    batch = Batch.objects.get()
    with pytest.raises(Refusal, match="signed plan"):
        water.enter_water(lab.analyst, batch, Decimal(17), "Again")
    for typed in ({"row-8-moisture_percent": "17"}, {"row-8-moisture_percent": ""}, {"row-8-amount": "0.09"}):
        assert "signed plan" in correct(lab, sequence, **typed).text
    assert (sequence.verdicts.count(), lab.outcome(batch)) == (1, "fail")


def test_a_sequence_is_corrected_with_one_reason_and_one_verdict(lab, version):
    sequence = imported(lab, {"row-7-amount": "0.1102", "row-9-amount": "0.0897"})
    typed = {"row-8-amount": "0.1012", "row-10-amount": "0.0987"}
    assert "Give the reason" in correct(lab, sequence, "", **typed).text
    assert "Nothing was changed" in correct(lab, sequence).text
    assert correct(lab, sequence, **typed).status_code == 302
    first, second = sequence.verdicts.all()
    assert (first.outcome, second.outcome, second.reason) == ("invalid", "pass", "Misread")
    assert jobs.jobs_of(sequence).count() == 2

    correct(lab, sequence, **{f"row-{n}-lot_number": "CS261210" for n in range(8, 12)})
    assert lab.outcome(Batch.objects.get(lot_number="CS261210")) == "pass"
    assert lab.outcome(Batch.objects.get(lot_number="CS261201")) is None


@pytest.mark.parametrize(
    ("names", "read"),
    [
        (
            ["CS261201-1-1", "CS261201-2-1", "CS261201_1_2"],
            [("CS261201", 1), ("CS261201", 2), ("CS261201", 1)],
        ),
        (["赤芍 ２６１２０１－２－１"], [("赤芍 261201", 2)]),
        (["L7-1-1", "L7-2-1"], [("L7", 1), ("L7", 2)]),
        (["L7-1", "L7-1", "L7-2", "L7-2"], [("L7", 1), ("L7", 1), ("L7", 2), ("L7", 2)]),
    ],
)
def test_names_are_read_as_lot_and_preparation(lab, version, names, read):
    rows = sample_names.suggest_rows(
        version, [lab.run(name, standard(at + 1)) for at, name in enumerate(names)]
    )
    assert [(row["lot_number"], row["preparation"]) for row in rows] == read
