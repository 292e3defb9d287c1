import re
from dataclasses import replace
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.calculation import recompute
from analyses.calculation.validity.column_step import _check_model
from analyses.decisions import DECISIONS
from analyses.demo.herbs import Herb
from analyses.demo.solutions import injected, mixed_standard
from analyses.demo.stories import shuanghuanglian
from analyses.features.column_studies import services as column_studies
from analyses.models.laboratory import Column
from analyses.models.limits import NamedPeak
from analyses.models.results import Verdict
from analyses.models.retention import ColumnStudy, RetentionRule
from analyses.models.standards import Substance
from analyses.services.methods import lifecycle as methods
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.messages import Message
from fpqc.science.simulate import SimulatedPeak
from tests.support.lab import HERB, form_values, formset_values
from tests.support.papers import PUBLISHED, published_rows

STUDIES = "/admin/analyses/columnstudy/"
PAPER = (PUBLISHED / "shuanghuanglian-retention.csv").read_bytes()


def said(messages):
    return " ".join(map(Message.from_json, messages))


def post_table(lab, data=None, **typed):
    upload = {"file": SimpleUploadedFile("times.csv", data)} if data else {}
    typed = {"name": "Study", "tolerance_min": "0.5", **upload, **typed}
    return lab.client(lab.analyst).post(f"{STUDIES}from-table/", typed, follow=True)


def test_the_demo_passes_on_another_column_and_names_each_other_cause(lab):
    shuanghuanglian.tell(lab)
    passing, impure, swapped, worn = Verdict.objects.filter(batch__lot_number__startswith="SHL")
    assert [v.outcome for v in (passing, impure, swapped, worn)] == ["pass", "fail", "invalid", "invalid"]
    (published,) = (row for row in published_rows("shuanghuanglian-retention.csv") if "XDB" in row["column"])
    found = {row["name"]: row["found_min"] for row in passing.details["column"]["samples"][0]["peaks"]}
    assert found == pytest.approx({name: float(published[name]) for name in found}, abs=0.02)
    assert len(found) == 9
    assert [check["key"] for check in impure.checks if not check["passed"]] == ["purity:baicalin"]
    assert "It swaps baicalin and phillyrin" in said(swapped.problems)
    assert "Tailing of chlorogenic acid" in said(worn.problems)
    assert recompute.differences(passing) == []
    client = lab.client(lab.auditor)
    assert "Column check" in client.get(passing.batch.get_absolute_url()).text
    table = client.get(passing.get_absolute_url()).text.partition("Distance from the line")[2]
    _standard, predicted, seen, difference, _distance = (
        list(map(float, re.findall(r'"number">(-?[\d.]+)<', table)[at:45:5])) for at in range(5)
    )
    assert difference == pytest.approx([b - a for a, b in zip(predicted, seen, strict=True)], abs=0.0015)
    assert max(map(abs, difference)) > 0.05
    revision = methods.revise_method(lab.analyst, passing.sequence.version, "Again")
    assert methods.gaps(revision) == []
    assert "Simulated phenyl" in client.get(revision.get_absolute_url()).text


def test_a_study_shows_the_papers_figures_and_is_adopted(lab):
    page = post_table(lab, PAPER)
    study, client, draft = ColumnStudy.objects.get(), lab.client(lab.analyst), lab.draft("Herb")
    assert "140 / 175" in page.text
    assert "127 / 200" in page.text
    slopes = [float(row["slope"]) for row in published_rows("shuanghuanglian-regressions.csv")]
    assert [column["slope"] for column in study.results["columns"]] == pytest.approx(slopes, abs=0.001)
    assert study.raw_file.content() == PAPER

    for kind in ("relative", "fitted"):
        client.post(f"{study.get_absolute_url()}adopt/", {"version": draft.pk, "kind": kind})
    rule = draft.retention_rules.get(voided=False)
    assert [peak.substance.name for peak in rule.references] == ["chlorogenic acid", "wogonin"]
    assert (rule.kind, draft.named_peaks.count()) == ("fitted", 9)
    assert methods.gaps(draft) == ["The method has no limit."]
    with pytest.raises(Refusal, match="locked"):
        column_studies.adopt(lab.analyst, study, lab.approved("Other"), "fitted")

    again = {
        "name": "Close",
        "tolerance_min": "0.5",
        "first": "phillyrin",
        "second": "baicalin",
        "marker": "wogonin",
    }
    text = client.post(f"{study.get_absolute_url()}again/", again, follow=True).text
    assert "in the wrong order" in text
    assert "are close together" in text


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({}, "Choose a file or paste"),
        ({"pasted": "column,a,b,c\nx,1,2,3"}, "Too few columns"),
        (
            {"pasted": "column\t<b>\tb\tc\nx\t1\t5\t9\ny\t1.1\t5.2\t9.5\nz\t1.2\t\t9.9"},
            "The cell is empty for b",
        ),
        ({"pasted": "column,a,b,c\nx,300,600,900\ny,310,615,930", "time_unit": "s"}, "5.083"),
        ({"pasted": "column,a,b,c\nx,1,2,3\ny,1.1,2.2,3.3", "tolerance_min": "0"}, "above zero"),
    ],
)
def test_a_bad_table_gives_a_caveat_or_its_cause(lab, typed, cause):
    text = post_table(lab, **typed).text
    assert cause in text
    assert not re.search("<b>[^<]*</t", text)


class OnAnyColumn:
    """The test herb, with its first, fourth and last peaks named, and located from the two ends."""

    def __init__(self, lab, kind="two_reference"):
        self.lab, self.version = lab, lab.complete_draft()
        peaks = [
            editing.register(
                lab.analyst,
                NamedPeak(
                    version=self.version,
                    name=name,
                    rt_min=f"{HERB.peaks[index].centre_min + 0.02:.2f}",
                    substance=editing.register(lab.analyst, Substance(name=name)),
                ),
            )
            for name, index in (("A", 0), ("B", 3), ("C", 5), ("Z", 7))
        ]
        references = [peaks[3], None] if kind == "relative" else [peaks[0], peaks[3]]
        self.typed = {
            "kind": kind,
            "first": references[0].pk,
            "second": references[1].pk if references[1] else "",
        }
        client, url = lab.client(lab.analyst), f"{self.version.get_absolute_url()}locating/"
        shown = client.get(url).context
        typed = form_values(shown["form"]) | formset_values(shown["rows"])
        client.post(
            url,
            typed | {f"row-0-{name}": value for name, value in {**self.typed, "window_min": "0.6"}.items()},
        )
        lab.approve(self.version)
        self.solution = mixed_standard(lab, "S", [peaks[0].substance, peaks[3].substance])

    def verdict(self, stretch=1.3, change=lambda peaks: peaks, with_standard=True, **equipment):
        lab, name = self.lab, f"L{stretch}"
        peaks = [replace(peak, centre_min=stretch * peak.centre_min) for peak in HERB.peaks]
        standard = lab.run(
            f"S{stretch}", Herb((replace(peaks[0], area=400), replace(peaks[7], area=400)), 16)
        )
        rows = [injected(standard, self.solution)] * with_standard
        rows.append(lab.sample(self.version, name, lab.run(name, Herb(tuple(change(peaks)), 16))))
        return lab.import_rows(self.version, rows, **equipment).verdicts.get()


@pytest.mark.parametrize("kind", ["relative", "two_reference"])
def test_the_fingerprint_is_matched_far_beyond_the_largest_drift(lab, kind):
    verdict = OnAnyColumn(lab, kind).verdict()
    assert (verdict.outcome, verdict.measures["p_m"]) == ("pass", pytest.approx(100, abs=1))


def test_without_the_reference_substances_the_test_is_invalid(lab):
    verdict = OnAnyColumn(lab).verdict(with_standard=False)
    assert verdict.outcome == "invalid"
    assert "no standard in the sequence holds it" in said(verdict.problems)


def test_two_peaks_that_fit_one_prediction_make_the_test_invalid(lab):
    def twins(peaks):
        pair = [replace(peaks[3], centre_min=peaks[3].centre_min + step) for step in (-0.3, 0.3)]
        return [*peaks[:3], *pair, *peaks[4:]]

    verdict = OnAnyColumn(lab).verdict(change=twins)
    assert verdict.outcome == "invalid"
    assert "More than one peak fits B" in said(verdict.problems)


def test_a_foreign_peak_beside_a_compound_is_told_from_it_by_the_fingerprint(lab):
    verdict = OnAnyColumn(lab).verdict(
        change=lambda peaks: [*peaks, SimulatedPeak(peaks[3].centre_min + 0.45, 40, 0.04)]
    )
    assert (verdict.outcome, verdict.measures["p_m"]) == ("pass", pytest.approx(100, abs=1))


def test_a_missing_compound_fails_the_batch_and_not_the_column(lab):
    verdict = OnAnyColumn(lab).verdict(change=lambda peaks: peaks[:3] + peaks[4:])
    assert (verdict.problems, verdict.details["similarity"]["peaks"][3]["missing"]) == ([], True)
    assert "B was not found" in said(verdict.warnings)


def test_a_study_is_made_from_stored_injections(lab):
    method = OnAnyColumn(lab)
    for stretch in (0.9, 1.1, 1.3):
        method.verdict(stretch, column=editing.register(lab.analyst, Column(name=f"C{stretch}", model="ODS")))
    typed = {"name": "Ours", "tolerance_min": "0.5", "method": method.version.method_id}
    assert "C0.9 · ODS" in lab.client(lab.analyst).post(f"{STUDIES}from-injections/", typed, follow=True).text
    mean = [1.1 * HERB.peaks[index].centre_min + 0.02 for index in (0, 3, 5, 7)]
    assert ColumnStudy.objects.get().results["standard_rt_min"] == pytest.approx(mean, abs=0.05)


def test_a_rule_that_cannot_work_is_refused_or_stops_the_submission(lab):
    version = lab.complete_draft()
    first, second = (
        editing.register(lab.analyst, NamedPeak(version=version, name=name, rt_min=rt_min))
        for name, rt_min in (("A", f"{HERB.peaks[0].centre_min:.2f}"), ("B", "11.9"))
    )
    for typed, cause in (
        ({"second": first}, "two different"),
        ({"second": second, "kind": "fitted"}, "column study"),
    ):
        with pytest.raises(Refusal, match=cause):
            editing.register(lab.analyst, RetentionRule(version=version, first=first, **typed))
    editing.register(lab.analyst, RetentionRule(version=version, first=first, second=second))
    gaps = " ".join(methods.gaps(version))
    assert "A locates the other peaks, so it needs its reference substance" in gaps
    assert "Give B the time that it has in the reference fingerprint" in gaps


def test_adopting_gives_the_peaks_their_times_on_the_drafts_own_column(lab):
    post_table(lab, PAPER)
    study, (column, *cells) = (
        ColumnStudy.objects.get(),
        published_rows("shuanghuanglian-retention.csv")[0].values(),
    )
    times = [float(cell) for cell in cells]
    named, told = lab.draft("Named"), lab.draft("Told")
    lab.make_reference(
        told, {name: Herb(tuple(SimulatedPeak(t, 300, 0.07) for t in times), 45) for name in "AB"}
    )
    column_studies.adopt(lab.analyst, study, named, "fitted", column)
    column_studies.adopt(lab.analyst, study, told, "fitted")
    assert [float(peak.rt_min) for peak in named.named_peaks.all()] == times
    common = [peak.rt_min for peak in told.reread().reference.reference.common_peaks]
    assert [float(peak.rt_min) for peak in told.named_peaks.all()] == pytest.approx(common, abs=0.001)
    assert methods.gaps(told.reread()) == ["The method has no limit."]


def test_renamed_and_unnamed_peaks_are_found_on_another_column_under_a_study(lab):
    version, studied = lab.complete_draft(), (0, 3, 7)
    rows = [
        [f"c{k}", *(f"{k * (HERB.peaks[i].centre_min + 0.02):.3f}" for i in studied)] for k in (0.9, 1.0, 1.1)
    ]
    post_table(lab, pasted="\n".join(map(",".join, [["column", "A", "B", "Z"], *rows])))
    rule = column_studies.adopt(lab.analyst, ColumnStudy.objects.get(), version, "two_reference")
    for peak in version.named_peaks.all():
        editing.amend(lab.analyst, peak, {"name": f"Peak {peak.name}"}, "Our own names")
    lab.approve(version)
    # Simulated: a column on which the unnamed peaks stray by three to four widths from their neighbours' drift.
    strays_min = (0, 0.35, -0.3, 0, 0.4, -0.35, 0.3, 0)
    peaks = [
        replace(p, centre_min=1.25 * p.centre_min + stray)
        for p, stray in zip(HERB.peaks, strays_min, strict=True)
    ]
    references = rule.reread().references
    weighed = tuple(replace(peaks[studied["ABZ".index(peak.compound)]], area=400) for peak in references)
    solution = mixed_standard(lab, "S", [peak.substance for peak in references])
    rows = [
        injected(lab.run("S", Herb(weighed, 16)), solution),
        lab.sample(version, "L", lab.run("L", Herb(tuple(peaks), 16))),
    ]
    verdict = lab.import_rows(version, rows).verdicts.get()
    assert (verdict.outcome, verdict.measures["s_m"]) == ("pass", pytest.approx(1, abs=0.002))
    assert [row["name"] for row in verdict.details["column"]["samples"][0]["peaks"]] == [
        "Peak A",
        "Peak B",
        "Peak Z",
    ]


@pytest.mark.parametrize(
    ("name", "model", "is_known", "is_vague"),
    [
        ("Ours", "Maker Alpha C18", True, False),
        ("Ours", "ａｌｐｈａ  c18", True, False),
        ("Ours", "Beta C18", False, False),
        ("Ours", "C18", False, True),
        ("Ours", "ODS-3", False, True),
        ("Ours", "C8", False, False),
        ("No. 7", "C18", False, True),
        ("No. 8", "C18", True, False),
    ],
)
def test_a_model_without_a_make_is_not_taken_for_a_studied_column(name, model, is_known, is_vague):
    swaps = {"disordered": True, "causes": [Message("Pass").to_json()]}
    labels = ("col 1 Maker Alpha C18", "Maker ODS-3", "No. 8 · C18")
    rule, column = (
        RetentionRule(columns=[{"name": one, **swaps} for one in labels]),
        Column(name=name, model=model),
    )
    now, before = (SimpleNamespace(problems=[], warnings=[]) for _rules in range(2))
    _check_model(rule, column, DECISIONS[DECISIONS.newest].needs_a_make, now)
    _check_model(rule, column, DECISIONS[1].needs_a_make, before)
    assert (bool(now.problems), "names no make" in " ".join(now.warnings)) == (is_known, is_vague)
    assert bool(before.problems) == (is_known or is_vague), "old verdicts recompute"
