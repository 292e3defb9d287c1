"""Checks that are met, missed or undetermined; problems with a scope; one outcome from them all."""

import random

import pytest

from analyses import installed
from analyses.calculation.context import SequenceContext
from analyses.calculation.verdict import judge
from fpqc.audit import editing
from tests.support.assay_lab import Root, contents, said, traces
from tests.support.lab import HERB


def states(verdict):
    return [check["state"] for check in verdict.checks]


def by_version_1(verdict):
    return judge(SequenceContext(verdict.sequence, decision_version=1), verdict.batch).values()


def two_preparations(root, first, second, lot="L1"):
    return root.verdict(
        [root.standard_row(), root.sample_row(lot, 1, **first), root.sample_row(lot, 2, **second)]
    )


@pytest.mark.parametrize(("weak", "other"), [("M", "B"), ("B", "M")])
def test_another_compounds_disagreement_does_not_excuse_a_low_content(lab, weak, other):
    root = Root(lab).with_assay([(weak, "3.0", None)]).approved()
    verdict = two_preparations(root, {weak: 1, other: 2}, {weak: 1, other: 2.5})
    assert (verdict.outcome, states(verdict), verdict.problems) == ("fail", ["missed"], [])
    assert f"disagree on {other}" in said(verdict.warnings)
    assert verdict.batch.investigations.count() == 1
    assert by_version_1(verdict)["outcome"] == "invalid"


@pytest.mark.parametrize(
    ("first", "second", "state", "is_suspect"),
    [
        (1, 1.3, "missed", True),
        (4, 2.5, "undetermined", True),
        (4, 0, "undetermined", True),
        (4, 4.6, "undetermined", False),
    ],
)
def test_a_compounds_own_disagreement_is_suspect_if_a_result_misses(lab, first, second, state, is_suspect):
    root = Root(lab).with_assay([("M", "3.0", None)]).approved()
    verdict = two_preparations(root, {"M": first}, {"M": second})
    assert (verdict.outcome, states(verdict), verdict.is_suspect) == ("invalid", [state], is_suspect)


@pytest.mark.parametrize("left", [{}, {"A": 0.3}])
def test_a_placebo_fails_a_limit_on_a_sum(lab, left):
    root = Root(lab).with_assay([("MAB", "5.0", None)]).approved()
    verdict = root.verdict(**{"M": 0, "A": 0, "B": 0} | left)
    assert (verdict.outcome, states(verdict)) == ("fail", ["missed"])
    assert by_version_1(verdict)["outcome"] == "invalid"
    good = root.verdict(lot="L2")
    assert (good.outcome, states(good), good.warnings) == ("pass", ["met"], [])


def test_enough_of_something_without_the_marker_is_undetermined(lab):
    verdict = Root(lab).with_assay([("AB", "2.5", None)]).approved().verdict(M=0)
    assert (verdict.outcome, states(verdict), verdict.is_suspect) == ("invalid", ["undetermined"], False)


def test_one_preparation_keeps_its_results(lab):
    root = Root(lab).with_assay().approved()
    weak, good = (root.verdict([root.standard_row(), root.sample_row(f"L{m}", M=m)]) for m in (1, 4))
    assert (weak.outcome, states(weak), weak.is_suspect) == ("invalid", ["missed", "met", "met"], True)
    assert contents(weak)["M"] == pytest.approx(1, rel=0.01)
    assert (good.outcome, good.is_suspect) == ("invalid", False)
    assert by_version_1(weak)["checks"] == []


def test_a_compound_without_its_standard_hides_no_other(lab):
    root = Root(lab).with_assay()
    own = {"factor": None, "direction": "", "marker": None}
    editing.amend(lab.analyst, root.version.analytes.get(peak__name="B"), own, "Its standard is cheap")
    weak, good = root.approved().verdict(M=1), root.verdict(lot="L2")
    assert (weak.outcome, states(weak)) == ("fail", ["missed", "met", "undetermined"])
    assert (good.outcome, good.is_suspect) == ("invalid", False)
    assert "Undetermined" in lab.client(lab.auditor).get(weak.get_absolute_url()).text


def test_the_markers_standards_put_every_compound_that_they_serve_in_doubt(lab):
    root = Root(lab).with_assay().approved()
    samples = [root.sample_row(preparation=n, A=0.3) for n in (1, 2)]
    verdict = root.verdict([root.standard_row(), root.standard_row(0.9), *samples])
    assert (verdict.outcome, verdict.is_suspect) == ("invalid", True)


def test_an_unusable_file_does_not_hide_a_weak_fingerprint(lab):
    runs = [lab.run("weak", HERB.lot("weak", 0.5)), lab.run("other", {280: traces("x", {"B": 9})[280]})]
    verdict = lab.import_rows(
        lab.version, [lab.sample(lab.version, "L1", run) for run in runs]
    ).verdicts.get()
    assert (verdict.outcome, verdict.is_suspect) == ("invalid", True)
    assert verdict.measures["p_m"] == pytest.approx(50, abs=5)


def test_the_order_of_the_steps_changes_no_outcome(lab, monkeypatch):
    root = Root(lab).with_assay([("A", "0.5", None)])
    root.with_reference().approved()
    # Outside its range A cannot pass, whether or not the fingerprint has failed before it is looked at.
    verdicts = [root.verdict(), root.verdict(lot="L2", A=6), root.verdict([root.sample_row("L3", M=1)])]
    assert [verdict.outcome for verdict in verdicts] == ["pass", "fail", "fail"]
    shuffler, steps = random.Random(1), installed.STEPS
    for verdict in verdicts:
        context = SequenceContext(verdict.sequence)
        for order in [steps[::-1], *(shuffler.sample(steps, len(steps)) for _ in range(10))]:
            monkeypatch.setattr(installed, "STEPS", order)
            now = judge(context, verdict.batch).values()
            assert now["outcome"] == verdict.outcome
            assert {c["key"]: c["state"] for c in now["checks"]} == {
                c["key"]: c["state"] for c in verdict.checks
            }
