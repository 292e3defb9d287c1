"""Items that rest on chromatograms: the dried basis, two strengths, and a formula over two methods."""

from decimal import Decimal

import pytest

from analyses.services.batches import investigations, release
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.methods.lifecycle import revise_method
from analyses.services.sequences import editing as sequences
from analyses.services.sequences.water import enter_water
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from tests.support.assay_lab import Root, contents
from tests.support.monograph_lab import Monograph
from tests.support.specified_lab import WATER, Specified, assert_verifies


def of(version, name, result, **limits):
    item = {"name": name, "section": "assay", "kind": "method", "method": version.method}
    return item | {"quantity": f"content:{result}", **limits}


@pytest.fixture
def dried(lab):
    assay = Root(lab, dried_basis=True).with_assay(limits=(("M", "4.3", None),)).approved()
    return assay, Specified(lab, WATER, of(assay.version, "M", "M"), product=assay.version.method.product)


def test_the_lots_water_feeds_the_assay_whichever_comes_first(lab, dried):
    assay, root = dried
    assert assay.verdict() is None
    batch = root.product.batches.get()
    assert root.rows(batch)["M"].state == "waiting"
    root.weigh(batch, "Water", "1.8000")
    assert contents(batch.verdicts.get())["M"] == pytest.approx(4 / 0.9, rel=0.003)
    assert (batch.reread().outcome, review_warnings(batch.reread())) == ("pass", [])

    root.weigh(second := root.lot("M2"), "Water", "1.7600")
    rows = [assay.standard_row(), *(assay.sample_row("M2", n) for n in (1, 2))]
    assert contents(assay.verdict(rows))["M"] == pytest.approx(4 / 0.88, rel=0.003)
    with pytest.raises(Refusal, match="is 12 %, by its test"):
        enter_water(lab.analyst, second, Decimal(13), "Higher")
    with pytest.raises(Refusal, match="by its test"):
        sequences.amend(lab.analyst, second.injections.first(), {"moisture_percent": Decimal(13)}, "Higher")


def test_a_corrected_water_recalculates_the_assay_and_cannot_undo_its_failure(lab, dried):
    assay, root = dried
    root.weigh(batch := root.lot(), "Water", "1.8000")
    assay.verdict()
    root.weigh(batch, "Water", "1.9200", reason="Misread")  # 4 / 0.96 = 4.17
    assert [one.outcome for one in batch.verdicts.all()] == ["pass", "fail"]
    for how in ({}, {"is_new_test": True}):
        with pytest.raises(Refusal, match="needs the signed plan"):
            root.weigh(batch, "Water", "1.8000", reason="Back again", **how)
    assert batch.typed_results.count() == 2
    assert_verifies()


# By method: its compounds, and the limits in mg for a small and a large tablet.
SANHUANG = {
    "Rhubarb": (("emodin", "chrysophanol"), ("1.55", None), ("3.1", None)),
    "Berberine": (("berberine",), ("4.0", "5.8"), ("8.0", "11.5")),
    "Baicalin": (("baicalin",), ("13.5", None), ("27.0", None)),
}


def test_sanhuang_tablets_of_two_strengths_share_three_methods(lab):
    """0.26 g in 25 mL: 40 µg/mL are 1 mg in a small tablet of 0.26 g, and 2 mg in a large one."""
    methods, items = {}, {"Small": [], "Large": []}
    for name, (compounds, small, large) in SANHUANG.items():
        truth = {one: (2.0 + n, 2) for n, one in enumerate(compounds)}
        m = methods[name] = Monograph(
            lab, truth, "mg/tablet", amount="0.26", mass_g=Decimal("0.26"), name=name
        )
        for one in compounds:
            m.compound(one)
        limit = m.limit(*compounds, low=small[0], high=large[1])
        m.approve(**{compounds[0]: 2000})
        for strength, (low, high) in (("Small", small), ("Large", large)):
            items[strength].append(of(m.version, name, limit.name, low=low, high=high))
    product, masses = m.version.method.product, {"Small": Decimal("0.26"), "Large": Decimal("0.52")}
    by_strength = {s: Specified(lab, *items[s], product=product, strength=s, approve=False) for s in items}
    for strength, one in by_strength.items():
        editing.amend(lab.analyst, one.specification, {"tablet_mass_g": masses[strength]}, "Usual")
        one.approve(one.specification)
    strengths = {"S1": "Small", "S-strong": "Small", "L7": "ｌａｒｇｅ", "L-weak": "Large", "Typo": "Larg"}
    lots = {lot: by_strength["Small"].lot(lot, strength=strength) for lot, strength in strengths.items()}
    usual = {"Rhubarb": 40, "Berberine": 200, "Baicalin": 600}
    odd = {("S-strong", "Berberine"): 280, ("L-weak", "Baicalin"): 400, ("Typo", "Baicalin"): 400}
    for name, m in methods.items():
        rows = [
            m.sample(
                lot,
                dict.fromkeys(m.truth, odd.get((lot, name), usual[name])),
                tablet_mass_g=masses["Small" if lot[0] == "S" else "Large"],
            )
            for lot in lots
        ]
        m.judge(m.standard(**dict.fromkeys(m.truth, 20)), *rows)

    def results(lot):
        rows = by_strength["Small"].rows(lots[lot]).values()
        return [(row.state, pytest.approx(float(row.lines[0].result), rel=0.01)) for row in rows]

    assert results("S1") == [("pass", 2), ("pass", 5), ("pass", 15)]
    assert results("L7") == [("pass", 4), ("pass", 10), ("pass", 30)]
    assert results("S-strong") == [("pass", 2), ("fail", 7), ("pass", 15)]
    assert results("L-weak") == [("pass", 4), ("pass", 10), ("fail", 20)]
    for good in ("S1", "L7"):
        assert review_warnings(lots[good].reread()) == []
        lab.release(lots[good])
    with pytest.raises(Refusal, match="needs the signed plan"):
        release.amend_batch(lab.analyst, lots["L-weak"], {"strength": "Small"}, "Then it passes")
    with pytest.raises(Refusal, match="No specification is in force for this strength: “Larg”"):
        lab.review(lots["Typo"])
    release.amend_batch(lab.analyst, lots["Typo"], {"strength": "Large"}, "Misspelt")
    jobs.run_waiting()
    assert results("Typo")[2] == ("fail", 20)
    assert assert_verifies().counts["verdicts_superseded"] == 3


def test_liuwei_anxiao_powder_has_a_formula_over_two_methods(lab):
    """1 g in 25 mL, so 40 µg/mL are 1 mg/g. The source omits the limit: 0.50 is invented."""
    methods = {}
    for name in ("Total", "Free"):
        m = methods[name] = Monograph(lab, {"emodin": (2.0, 4), "chrysophanol": (3.0, 5)}, "mg/g", name=name)
        m.compound("emodin")
        m.compound("chrysophanol")
        m.limit("emodin", "chrysophanol", sum_name="sum", high="99.00")
        m.approve(emodin=3000)
    bound = {"name": "Bound", "section": "assay", "kind": "formula", "formula": "Total − Free", "low": "0.50"}
    items = (of(m.version, name, "sum") for name, m in methods.items())
    powder = Specified(lab, bound, *items, product=m.version.method.product)

    def inject(name, **emodin):
        m = methods[name]
        rows = (m.sample(lot, {"emodin": c, "chrysophanol": 3 * c}) for lot, c in emodin.items())
        m.judge(m.standard(emodin=1, chrysophanol=3), *rows)

    inject("Total", A=12, B=12)
    good, bad = powder.product.batches.order_by("pk")
    assert (powder.rows(good)["Bound"].state, good.outcome) == ("waiting", "")
    inject("Free", A=4, B=9)
    assert [powder.rows(lot)["Bound"].lines[0].result for lot in (good, bad)] == ["0.80", "0.30"]
    assert (bad.reread().outcome, review_warnings(good.reread())) == ("fail", [])
    lab.release(good)

    free = bad.injections.get(sequence__version=methods["Free"].version)
    with pytest.raises(Refusal, match="needs the signed plan"):
        sequences.amend(lab.analyst, free, {"amount": Decimal(2)}, "Then it passes")
    with pytest.raises(Refusal, match="needs the signed plan"):
        inject("Free", B=4)
    with pytest.raises(Refusal, match="no test of its own to repeat"):
        lab.plan(case := bad.investigations.get())
    lab.plan(case, retests=0, reprocessing=True)
    sequences.amend(lab.analyst, free, {"amount": Decimal(2)}, "By the balance's printout")
    jobs.run_waiting()
    investigations.name_cause(lab.reviewer, case, "transcription", "The printout.")
    investigations.invalidate_result(lab.signing(lab.reviewer, case), case)
    assert (powder.rows(bad)["Bound"].lines[0].result, bad.reread().outcome) == ("0.75", "pass")
    assert_verifies()


def test_a_method_that_no_longer_gives_an_items_result_passes_nothing(lab):
    assay = Root(lab).with_assay().approved()
    product = assay.version.method.product
    root = Specified(lab, of(assay.version, "M", "M"), of(assay.version, "A", "A"), product=product)
    weak = assay.verdict(B=0.5).batch
    assert [(row.state, len(row.lines)) for row in root.rows(weak).values()] == [("fail", 2), ("pass", 1)]
    assay.version = revise_method(lab.analyst, assay.version, "Without A")
    editing.void(lab.analyst, assay.version.content_limits.all()[1], "Dropped")
    assay.approved()
    verdict = assay.verdict([assay.standard_row(), *(assay.sample_row("M2", n) for n in (1, 2))])
    assert (verdict.outcome, verdict.batch.outcome, root.rows(verdict.batch)["A"].state) == (
        "pass",
        "",
        "open",
    )
