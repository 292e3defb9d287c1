"""Extracts and reference herbs that are weighed on the import page."""

import pytest

from analyses.features.peak_checks.models import ReferenceHerb
from analyses.models.standards import StandardSolution
from analyses.models.suitability import StandardsRule
from tests.support.everyday_lab import ImportPage
from tests.support.monograph_lab import Monograph, missed, passed

pytestmark = pytest.mark.slow
TRUTH = {"A": (2.0, 1), "B": (2.6, 2)}


def page_with(m, **ug_ml):
    """Its rows are the runs of these names, and each sample is 1 g."""
    page = ImportPage(m.lab, [m.lab.file(name, {254: m.trace(held)}) for name, held in ug_ml.items()])
    page.post(**{f"row-{at}-amount": "1" for at in range(len(ug_ml))})
    return page


def weighing(page, solution, substance, mg, lot=None):
    (form,) = (one for one in page.solutions[solution].weighings if one.substance.name == substance)
    return {form.add_prefix("weighed_mg"): mg} | ({form.add_prefix("lot"): lot.pk} if lot else {})


def test_an_extract_is_weighed_once_for_all_its_compounds(lab):
    m = Monograph(lab, TRUTH, "mg/g")
    labelled = [
        {"substance": m.compound(name, "0.5").substance_id, "name": name, "percent": percent}
        for name, percent in (("A", "10"), ("B", "5"))
    ]
    m.substance("Extract", purity=100, labelled_contents=labelled)
    m.part(StandardsRule, weighings=1, injections=1, weighed_mg=5, volume_ml=100)
    m.approve()
    # 50 mg of the extract in 100 mL, which is ten times what the method takes of the pure compound.
    page = page_with(m, STD1={"A": 50, "B": 25}, L1={"A": 60, "B": 40})
    once = weighing(page, "STD1", "A", "50", m.lots["Extract"])
    twice = once | weighing(page, "STD1", "B", "50", m.lots["Extract"])
    assert "has Extract already" in page.post(confirm="1", **twice).text
    assert not StandardSolution.objects.exists()
    verdict = page.confirm(**once | weighing(page, "STD1", "B", "")).verdicts.get()
    # 60 and 40 µg/mL in 25 mL, from 1 g.
    assert [passed(verdict)[name] for name in "AB"] == pytest.approx([1.5, 1.0], rel=0.005)


def test_a_reference_herb_is_a_solution_of_its_own(lab):
    m = Monograph(lab, TRUTH, "mg/g")
    m.part(
        ReferenceHerb, marker=m.compound("A", "0.5"), substance=m.substance("Herb"), relative_times=["1.3"]
    )
    m.part(StandardsRule, weighings=1, injections=1, weighed_mg=5, volume_ml=100)
    m.approve()
    whole = {"A": 60, "B": 40}
    page = page_with(m, STD1={"A": 49}, 对照药材={"A": 30, "B": 30}, L1=whole, L2={"A": 60})
    typed = weighing(page, "STD1", "A", "5") | weighing(page, "对照药材", "Herb", "200")
    good, lacking = page.confirm(**typed).verdicts.order_by("batch_id")
    herb = StandardSolution.objects.get(name="对照药材").components.get()
    assert (herb.lot, herb.weighed_mg) == (m.lots["Herb"], 200)
    assert passed(good)["A"] == pytest.approx(1.5, rel=0.005)
    assert "A" not in missed(lacking)
