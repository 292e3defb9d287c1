"""Two of the real indole calibrators stand for two weighings, and a third for the sample."""

from datetime import date
from decimal import Decimal

import pytest

from analyses.features.assay.everyday.services import Compound, Plan, draft_assay
from analyses.features.assay.models import Assay, ContentLimit
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.sequences import Injection, Sequence
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution
from analyses.models.suitability import StandardsRule
from analyses.services.jobs import queue as jobs
from analyses.services.sequences.editing import Row
from analyses.services.sequences.new_solutions import NewSolution, import_with_solutions
from tests.support.assay_lab import contents, said
from tests.support.shared_data import shared


@pytest.mark.slow
@pytest.mark.parametrize(("second_mg", "outcome"), [("7.50", "pass"), ("7.05", "invalid")])
def test_a_weight_with_two_digits_swapped_is_caught(lab, second_mg, outcome):
    def run(level):
        return lab.upload(
            f"{level}.csv", shared(f"chromatograms/indole-calibration/{level}-ug-per-ml.csv").read_bytes()
        )

    lot = ReferenceLot(lot_number="1", purity_percent=100, expires_on=date(2999, 1, 1))
    peak = NamedPeak(name="melatonin", rt_min="6.96", follows_standard=True)
    plan = Plan(
        "Indoles",
        "Assay",
        MethodVersion(amount_unit="mL", final_volume_ml=1, injection_volume_ul=1),
        Assay(unit="µg/mL", preparations=1),
        StandardsRule(injections=1),
        {"injections": 1},
        [Compound(peak, ContentLimit(low=200), lot)],
    )
    lab.approve(version := draft_assay(lab.analyst, plan))
    rows, new = [lab.sample(version, "L", run(250))], []
    for level, mg in ((500, "5.00"), (750, second_mg)):
        solution = StandardSolution(name=str(level), prepared_on=date.today())
        new.append(NewSolution(solution, [StandardComponent(lot=lot, weighed_mg=Decimal(mg), volume_ml=10)]))
        rows.append(
            Row(Injection(run=run(level), purpose="standard", standard=solution, injection_volume_ul=1))
        )
    unsaved = Sequence(version=version, instrument=lab.instrument, column=lab.column)
    sequence = import_with_solutions(lab.analyst, unsaved, rows, new)
    jobs.run_waiting()
    verdict = sequence.verdicts.get()
    assert verdict.outcome == outcome
    assert ("between the weighings" in said(verdict.problems)) == (outcome == "invalid")
    if outcome == "pass":
        assert contents(verdict)["melatonin"] == pytest.approx(250, rel=0.03)
