from dataclasses import replace
from datetime import date, timedelta

import pytest

from analyses.calculation.context import SequenceContext
from analyses.calculation.verdict import judge
from analyses.demo.stories import shuanghuanglian
from analyses.features.characteristic.models import CharacteristicAreaLimit, CharacteristicPeak
from analyses.models.results import Verdict
from analyses.models.sequences import Injection
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.services.methods import lifecycle as methods
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing
from tests.support.developing import TIMES, add_peaks, name_peak, page_url, save_table
from tests.support.lab import HERB
from tests.support.papers import published_rows


def missed(batch):
    return [check["key"] for check in batch.verdicts.get().checks if not check["passed"]]


def test_a_monograph_is_typed_in_with_no_reference_runs(lab):
    version = lab.draft("Herb")
    client, url = lab.client(lab.analyst), page_url(version, "characteristic")
    first_step = client.get(page_url(version, "specification") + "?preset=characteristic", follow=True)
    client.post(
        first_step.request["PATH_INFO"], {"name": "S", "rt_min": f"{TIMES[3]:.1f}", "window_min": "0.3"}
    )
    typed = {}
    for row, (name, number) in enumerate((("(+)-catechin", 2), ("P6", 6))):
        typed |= {
            f"row-{row}-name": name,
            f"row-{row}-relative_retention": f"{TIMES[number - 1] / TIMES[3]:.2f}",
        }
    assert save_table(client, url, typed=typed).status_code == 302
    ratio = (HERB.peaks[1].area + HERB.peaks[5].area) / HERB.peaks[3].area
    typed = {"row-0-above": "(+)-catechin ＋ P7", "row-0-below": "S", "row-0-low": f"{0.8 * ratio:.3f}"}
    assert "No peak is called P7" in save_table(client, page_url(version, "area-limits"), typed=typed).text
    save_table(client, page_url(version, "area-limits"), typed=typed | {"row-0-above": "(+)-catechin+P6"})
    lab.approve(version)

    lots = {"good": {}, "lacking": {6: 0}, "no marker": {4: 0}, "skewed": {4: 2}}
    good, lacking, no_marker, skewed = lab.test(version, {n: HERB.lot(n, changed=c) for n, c in lots.items()})
    assert (lab.outcome(good), good.verdicts.get().grade) == ("pass", None)
    assert good.verdicts.get().checks[-1]["value"] == pytest.approx(ratio, rel=0.01)
    assert missed(lacking)[:2] == ["characteristic_peaks", "relative_retention:P6"]
    assert len(missed(no_marker)) == 4
    assert missed(skewed) == ["area_ratio:((+)-catechin + P6) / S"]
    for record in (version, good, lacking, no_marker):
        assert 'id="characteristic"' in client.get(record.get_absolute_url()).text


def test_the_preset_takes_the_common_peaks_of_the_reference(lab):
    version = lab.complete_draft()
    name_peak(lab, version, 4, "S", is_marker=True)
    save_table(lab.client(lab.analyst), page_url(version, "characteristic"), "?preset=reference")
    relative = [float(peak.relative_retention) for peak in version.characteristic_peaks.all()]
    assert relative == pytest.approx([time / TIMES[3] for time in TIMES if time != TIMES[3]], abs=0.02)
    lab.approve(version)
    # Beside similarity, the marker is followed as a common peak, even out of its own window.
    late = replace(
        HERB, peaks=tuple(replace(p, centre_min=1.07 * p.centre_min) for p in HERB.peaks), length_min=13
    )
    (batch,) = lab.test(version, {"late": late})
    assert lab.outcome(batch) == "pass"
    assert {"s_m", "characteristic_peaks"} <= {check["key"] for check in batch.verdicts.get().checks}


def test_one_good_injection_does_not_carry_a_bad_one(lab):
    version = add_peaks(lab, lab.draft("Herb", injections_per_batch=2))
    editing.register(lab.analyst, CharacteristicAreaLimit(version=version, kind="outside", high="90"))
    lab.approve(version)
    runs = (lab.run("A-1", HERB), lab.run("A-2", HERB.lot("A", changed={8: 0})))
    sequence = lab.import_rows(version, [lab.sample(version, "A", run) for run in runs])
    assert missed(sequence.verdicts.get().batch) == ["characteristic_peaks", "relative_retention:P8"]


def test_a_standard_in_the_sequence_says_which_peak_is_the_marker(lab):
    def register(record):
        return editing.register(lab.analyst, record)

    substance = register(Substance(name="S"))
    expiry = date.today() + timedelta(days=99)
    lot = register(ReferenceLot(substance=substance, lot_number="1", purity_percent=99, expires_on=expiry))
    solution = register(StandardSolution(name="STD", prepared_on=lab.clock.date()))
    register(StandardComponent(solution=solution, lot=lot, weighed_mg=1, volume_ml=10))
    version = add_peaks(lab, lab.draft("Herb"), substance=substance)
    lab.approve(version)
    late = replace(
        HERB, peaks=tuple(replace(p, centre_min=1.1 * p.centre_min) for p in HERB.peaks), length_min=13
    )
    run = lab.run("STD", replace(late, peaks=late.peaks[3:4]))
    standard = Injection(run=run, purpose="standard", standard=solution, injection_volume_ul=10)
    samples = [
        lab.sample(version, name, lab.run(name, herb)) for name, herb in (("late", late), ("usual", HERB))
    ]
    sequence = lab.import_rows(version, [sequences.Row(standard), *samples])
    assert [verdict.outcome for verdict in sequence.verdicts.all()] == ["pass", "fail"]


def test_what_can_never_be_found_or_contradicts_itself_is_a_gap(lab):
    version = add_peaks(lab, lab.draft("Herb"))

    def gaps_with(*limits):
        added = [
            editing.register(lab.analyst, CharacteristicAreaLimit(version=version, **one)) for one in limits
        ]
        found = " ".join(methods.gaps(version))
        editing.edit_parts(lab.analyst, voided=added, reason="Tried")
        return found

    forward, back = {"above": ["P2"], "below": ["S"]}, {"above": ["S"], "below": ["P2"]}
    assert gaps_with(forward | {"low": 2}, back | {"low": "0.4"}) == ""
    assert "contradict each other" in gaps_with(forward | {"low": 2}, back | {"low": "0.6"})
    assert "can never be met" in gaps_with({"above": ["P2"], "below": ["P2", "S"], "low": 2})
    assert "can never fail" in gaps_with({"kind": "outside", "high": 100})
    assert "P9 is in a ratio" in gaps_with({"above": ["P9"], "below": ["S"], "low": 1})
    editing.amend(lab.analyst, version, {"window_to_min": f"{TIMES[6]:.1f}"}, "Shorter")
    assert "P8 can never be found" in gaps_with()
    editing.void(lab.analyst, version.named_peaks.get(), "Tried")
    assert "S is not a marker any more" in gaps_with()


def test_on_another_column_the_column_check_finds_the_marker(lab):
    shuanghuanglian.tell(lab)
    verdict = Verdict.objects.get(batch__lot_number__startswith="SHL", outcome="pass")
    draft = methods.revise_method(lab.analyst, verdict.sequence.version, "Characteristic peaks")
    marker, last = (draft.named_peaks.get(name=name) for name in ("baicalin", "wogonin"))
    editing.amend(lab.analyst, marker, {"is_marker": True}, "why")
    peak = CharacteristicPeak(version=draft, name="wogonin", marker=marker)
    peak.relative_retention = f"{last.rt_min / marker.rt_min:.2f}"
    editing.register(lab.analyst, peak)
    findings = judge(SequenceContext(verdict.sequence, draft), verdict.batch)
    (published,) = (row for row in published_rows("shuanghuanglian-retention.csv") if "XDB" in row["column"])
    found = {row["name"]: row["rt_min"] for row in findings.details["characteristic"][0]["peaks"]}
    assert found == pytest.approx(
        {name: float(published[name]) for name in ("baicalin", "wogonin")}, abs=0.02
    )
    assert findings.outcome == "pass"
