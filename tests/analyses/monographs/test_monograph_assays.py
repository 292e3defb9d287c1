"""Assays of the Chinese Pharmacopoeia (2020), from an unchecked transcription, on simulated runs.

The limits are the monographs'; times, weights and volumes are invented. Each expected content is worked out by
hand from the µg/mL that were put into the run.
"""

from decimal import Decimal as D
from functools import partial

import pytest

from analyses.features.assay.calibrating.models import Calibration
from analyses.features.assay.models import Analyte
from analyses.features.peak_checks.models import PeakRatio
from analyses.models.suitability import StandardsRule, SuitabilityLimit
from tests.support.monograph_lab import Monograph, invalid, missed, passed, results

near = partial(pytest.approx, rel=0.005)


def test_solidago_herb(lab):
    m = Monograph(lab, {"rutin": (2.0, 1.5)}, "%", amount=2, final_volume_ml=50, dried_basis=True)
    m.compound("rutin", "0.10")
    m.approve(rutin=2500)
    good, bad = m.judge(m.standard(rutin=10), m.sample("A", {"rutin": 54}), m.sample("B", {"rutin": 27}))
    # 54 µg/mL × 50 mL = 2.7 mg, in 1.8 g of dry herb.
    assert passed(good) == near({"rutin": 0.15})
    assert (missed(bad), results(bad)) == (["rutin"], near({"rutin": 0.075}))


def test_rhubarb_extract(lab):
    m = Monograph(lab, {"emodin": (2.0, 4), "chrysophanol": (3.0, 5), "other": (1.0, 3)}, "%", amount="0.1")
    m.compound("emodin")
    m.compound("chrysophanol")
    m.limit("emodin", "chrysophanol", low="0.8", sum_name="sum")
    m.approve(emodin=1500)
    rows = m.sample("A", {"emodin": 16, "chrysophanol": 28}), m.sample("B", {"other": 20})
    good, bad = m.judge(m.standard(emodin=2, chrysophanol=3), *rows)
    # 44 µg/mL × 25 mL = 1.1 mg, in 100 mg.
    assert (passed(good), missed(bad)) == (near({"sum": 1.1}), ["sum"])


@pytest.mark.parametrize(
    ("names", "plates", "low", "high", "good_ug_ml", "bad_ug_ml", "mg"),
    [
        (["emodin", "chrysophanol"], 2000, "1.55", None, 40, 25, 2.0),
        (["berberine"], 3000, "4.0", "5.8", 200, 260, 5.0),
        (["baicalin"], 3000, "13.5", None, 600, 500, 15.0),
    ],
)
def test_sanhuang_small_tablets(lab, names, plates, low, high, good_ug_ml, bad_ug_ml, mg):
    """One tablet's mass is taken and made up to 25 mL, so 40 µg/mL are 1 mg a tablet."""
    truth = {name: (2.0 + n, 2) for n, name in enumerate(names)}
    m = Monograph(lab, truth, "mg/tablet", amount="0.26", mass_g=D("0.26"))
    for name in names:
        m.compound(name)
    limit = m.limit(*names, low=low, high=high)
    m.approve(**{names[0]: plates})
    rows = (m.sample(lot, dict.fromkeys(names, c)) for lot, c in (("A", good_ug_ml), ("B", bad_ug_ml)))
    good, bad = m.judge(m.standard(**dict.fromkeys(names, 20)), *rows)
    assert (passed(good), missed(bad)) == (near({limit.name: mg}), [limit.name])


def test_salvia_root(lab):
    truth = {"IIA": (4.0, 5), "crypto": (3.0, 5 / 1.18), "I": (3.16, 5 / 1.31), "other": (1.0, 1)}
    m = Monograph(lab, truth, "%", sigma_min=0.014, amount="0.3", final_volume_ml=50, dried_basis=True)
    m.compound("IIA")
    m.compound("crypto", relative=("IIA", "0.75"), factor="1.18")
    m.compound("I", relative=("IIA", "0.79"), factor="1.31")
    m.limit("IIA", "crypto", "I", low="0.25", sum_name="sum")
    m.approve(IIA=60000)
    good, bad, placebo = m.judge(
        m.standard(IIA=2),
        m.sample("A", {"IIA": 12, "crypto": 6, "I": 3.6}, stretch=1.03),
        m.sample("B", {"IIA": 6, "crypto": 3, "I": 1.8}),
        m.sample("C", {"other": 9}),
    )
    # 21.6 µg/mL × 50 mL = 1.08 mg, in 0.27 g of dry root.
    assert passed(good) == near({"sum": 0.40})
    assert (missed(bad), results(bad), missed(placebo)) == (["sum"], near({"sum": 0.20}), ["sum"])


def test_shiliuwei_dongqing_pills(lab):
    m = Monograph(lab, {"eugenol": (2.0, 1)}, "mg/pill", amount="1.5", mass_g=D(6))
    m.compound("eugenol", "12")
    m.approve(eugenol=1000)
    heavy = m.sample("A", {"eugenol": 140}, tablet_mass_g=D("6.3"))
    good, bad = m.judge(m.standard(eugenol=15), heavy, m.sample("B", {"eugenol": 100}))
    # 3.5 mg in 1.5 g, and a pill of this lot weighs 6.3 g.
    assert (passed(good), good.checks[0]["unit"]) == (near({"eugenol": 14.7}), "mg/pill")
    assert (missed(bad), results(bad)) == (["eugenol"], near({"eugenol": 10}))


def test_zhengqing_fengtongning_tablets(lab):
    m = Monograph(lab, {"S": (2.0, 1)}, "mg/tablet", amount="0.1", mass_g=D("0.3"), dilution=5)
    m.compound("S", "90.0", "110.0", multiplier="1.22", labelled=60)
    m.approve(S=1000)
    good, bad = m.judge(m.standard(S=13), m.sample("A", {"S": 130}), m.sample("B", {"S": 150}))
    # 130 µg/mL × 125 mL = 16.25 mg in a third of a tablet: 48.75 mg, or 59.475 mg of the salt.
    assert passed(good) == near({"S (%)": 99.125})
    assert (missed(bad), results(bad)) == (["S (%)"], near({"S (%)": 114.375}))


def test_compound_danshen_dripping_pills(lab):
    m = Monograph(lab, {"D": (3.0, 1)}, "mg/pill", amount=10, amount_unit="tablet", final_volume_ml=10)
    m.compound("D", "0.10", multiplier="0.9")
    m.approve(D=8000)
    good, bad = m.judge(m.standard(D=16), m.sample("A", {"D": 160}), m.sample("B", {"D": 100}))
    # 0.16 mg of the sodium salt in a pill count as 0.144.
    assert (passed(good), missed(bad), results(bad)) == (near({"D": 0.144}), ["D"], near({"D": 0.09}))


def test_ginkgo_flavonols(lab):
    truth = {"Q": (2.0, 4), "K": (3.54, 4 / 1.002), "I": (4.0, 4 / 1.089)}
    m = Monograph(lab, truth, "%", sigma_min=0.018, amount="0.035", final_volume_ml=50, dried_basis=True)
    m.compound("Q")
    m.compound("K", relative=("Q", "1.77"), factor="1.0020")
    m.compound("I", relative=("Q", "2.00"), factor="1.0890")
    m.limit(formula="(Q + K + I) × 2.51", sum_name="glycosides", low="24.0")
    m.part(PeakRatio, measure="area", formula="Q / K", low="0.8", high="1.2")
    m.part(PeakRatio, measure="area", formula="I / Q", low="0.15", strict=True)
    m.amend(m.peaks["I"], substance=m.substance("I"))
    m.approve(Q=10000)
    usual, late = {"Q": 30, "K": 28, "I": 8}, {"I": 4.3}
    good, bad, strayed = m.judge(
        m.standard(Q=3),
        m.sample("A", usual),
        m.sample("B", {"Q": 33, "K": 30, "I": 5.3}),
        m.sample("C", usual, moved=late),
    )
    # 66 µg/mL × 50 mL × 2.51 = 8.283 mg, in 31.5 mg of dry extract.
    expected = {"glycosides": 26.295, "ratio_of_areas:Q / K": 1.0736, "ratio_of_areas:I / Q": 0.2449}
    assert passed(good) == near(expected)
    # 0.1475 would round to 0.15, but is not greater.
    assert missed(bad) == ["ratio_of_areas:I / Q"]
    assert "relative retention of 2.150 is outside the method's window. Confirm it" in invalid(strayed)
    substance = m.injection(m.solution(I=1), {"I": 9.8}, moved=late)
    (confirmed,) = m.judge(m.standard(Q=3), substance, m.sample("D", usual, moved=late))
    assert passed(confirmed) == near(expected)


def test_ginkgo_lactones(lab):
    truth = {name: (1.0 + 0.7 * n, 0.3 + n / 10) for n, name in enumerate("ABCD")}
    m = Monograph(lab, truth, "%", power=1.5, amount="0.15", final_volume_ml=5, dried_basis=True)
    for name in truth:
        m.compound(name)
    m.limit(*truth, low="6.0", sum_name="lactones")
    m.part(Calibration, kind="two_point_log")
    m.approve()
    mixed = m.solution(**dict.fromkeys(truth, 60))
    standards = [m.injection(mixed, dict.fromkeys(truth, 588), volume_ul) for volume_ul in (5, 10)]
    good, bad = m.judge(
        *standards, m.sample("A", dict.fromkeys(truth, 486)), m.sample("B", dict.fromkeys(truth, 324))
    )
    # 4 × 486 µg/mL × 5 mL = 9.72 mg, in 135 mg of dry extract.
    assert (passed(good), missed(bad), results(bad)) == (
        near({"lactones": 7.2}),
        ["lactones"],
        near({"lactones": 4.8}),
    )


def test_ginkgolic_acids(lab):
    """A mixture locates two of the acids, and all are measured against the third."""
    truth = {"C13": (2.0, 20), "C15": (2.6, 20), "C17": (3.4, 20), "other": (1.0, 20)}
    m = Monograph(lab, truth, "mg/kg", amount=2, final_volume_ml=10)
    marker, mixture = m.compound("C13"), m.substance("mixture")
    for name in ("C15", "C17"):
        peak = m.peak(name, substance=mixture, follows_standard=True)
        m.part(Analyte, peak=peak, marker=marker, factor=1, direction="multiplies", source="ChP")
    m.limit("C13", "C15", "C17", high="5", sum_name="acids")
    m.approve()
    rows = [
        m.standard(C13=D("0.1")),
        m.injection(m.solution(mixture=2), {"C15": 9, "C17": 7}, moved={"C17": 3.52}),
    ]
    low, none, high = m.judge(
        *rows,
        m.sample("A", {"C15": 0.3, "C17": 0.2}, moved={"C17": 3.58}),
        m.sample("B", {"other": 1}),
        m.sample("C", {"C13": 0.4, "C15": 0.6, "C17": 0.4}, moved={"C17": 3.58}),
    )
    # 0.5 µg/mL × 10 mL, in 2 g.
    assert (low.outcome, results(low), none.outcome) == ("pass", near({"acids": 2.5}, rel=0.02), "pass")
    assert (missed(high), results(high)) == (["acids"], near({"acids": 7}, rel=0.02))


def test_motherwort(lab):
    m = Monograph(lab, {"S": (3.0, 0.4)}, "%", power=1.3, dried_basis=True)
    m.compound("S", "0.50")
    m.part(Calibration, kind="two_point_log")
    m.approve(S=6000)
    solution = m.solution(S=50)
    low, high, alone = (m.injection(solution, {"S": 490}, volume_ul) for volume_ul in (5, 10, 10))
    lots = (m.sample(lot, {"S": c}) for lot, c in (("A", 324), ("B", 144), ("C", 700), ("D", 0)))
    good, bad, beyond, placebo = m.judge(low, high, *lots)
    # 324 µg/mL × 25 mL = 8.1 mg, in 0.9 g of dry herb.
    assert (passed(good), missed(bad), results(bad)) == (near({"S": 0.9}), ["S"], near({"S": 0.4}))
    assert "outside the calibrated range (2450 – 4900 ng)" in invalid(beyond)
    assert missed(placebo) == ["S"]
    assert "needs its standard at two levels" in invalid(*m.judge(alone, m.sample("E", {"S": 324})))


def test_patchouli_herb(lab):
    truth = {"P": (3.2, 0.4), "IS": (4.0, 0.3)}
    m = Monograph(lab, truth, "%", sigma_min=0.013, amount=3, final_volume_ml=10, dried_basis=True)
    m.compound("P", "0.10")
    doses = {"in_standard_mg_ml": "0.15", "in_sample_mg_ml": "0.15"}
    m.part(Calibration, kind="internal", internal_standard=m.peak("IS", standard=True), **doses)
    m.part(SuitabilityLimit, peak=m.peaks["P"], injections=2, plates_low=50000, repeatability_high="2.0")
    m.part(StandardsRule, weighings=1)
    m.approve()
    solution = m.solution(P=50)

    def injected(share, alcohol, internal=150):
        return {"P": share * alcohol, "IS": share * internal}

    good, bad, forgotten, diluted = m.judge(
        *(m.injection(solution, injected(share, 490)) for share in (0.94, 1.06)),
        *(m.sample("A", injected(share, 540)) for share in (0.8, 1.1)),
        m.sample("B", injected(1.4, 216)),
        m.sample("C", injected(1, 540, internal=0)),
        m.sample("D", injected(1, 216), dilution=D(2)),
    )
    # 540 µg/mL × 10 mL = 5.4 mg in 2.7 g of dry herb, whatever the syringe gave.
    assert (passed(good), missed(bad), results(bad)) == (near({"P": 0.2}), ["P"], near({"P": 0.08}))
    assert "The peak of the internal standard, IS, was not found" in invalid(forgotten)
    assert "another final volume or dilution" in invalid(diluted)
    uneven = [m.injection(solution, injected(1, 490, internal)) for internal in (150, 160)]
    assert "The factor f of P has an RSD of 4.6 %" in invalid(
        *m.judge(*uneven, m.sample("E", injected(1, 540)))
    )


def test_liuwei_anxiao_powder(lab):
    """The total anthraquinones, which are one of its two weighings. The source omits the limit: 0.8 is invented."""
    m = Monograph(lab, {"emodin": (2.0, 4), "chrysophanol": (3.0, 5)}, "mg/g")
    m.compound("emodin")
    m.compound("chrysophanol")
    m.limit(formula="chrysophanol + emodin", sum_name="total", low="0.8")
    m.approve(emodin=3000)
    lots = (m.sample(lot, {"emodin": c, "chrysophanol": 3 * c}) for lot, c in (("A", 12), ("B", 6)))
    good, bad = m.judge(m.standard(emodin=1, chrysophanol=3), *lots)
    assert (passed(good), missed(bad), results(bad)) == (
        near({"total": 1.2}),
        ["total"],
        near({"total": 0.6}),
    )
