"""Monographs of the Chinese Pharmacopoeia (2020) that check peaks, from an unchecked transcription.

The runs are simulated. Similarity to an issued fingerprint is no part of these tests.
"""

from decimal import Decimal as D
from functools import partial

import pytest

from analyses.features.characteristic.models import CharacteristicPeak
from analyses.features.peak_checks.models import (
    PairResolution,
    PeakRatio,
    ReferenceHerb,
    RelatedSubstances,
    RelativeThreshold,
    StandardIdentity,
)
from analyses.features.peak_checks.review_warnings import stand_ins
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.batches.review_warnings.base import ReviewContext
from tests.support.assay_lab import said
from tests.support.monograph_lab import Monograph, invalid, missed, passed, results

near = partial(pytest.approx, rel=0.005)


def characteristic(m, marker, **peaks):
    for name, (relative, tolerance) in peaks.items():
        values = {"relative_retention": relative, "tolerance_percent": tolerance}
        m.part(CharacteristicPeak, name=name, marker=m.peaks[marker], **values)


def test_kangbingdu_oral_liquid(lab):
    times = {"p1": 0.87, "S": 1.5, "p3": 3.57, "p4": 3.915, "p5": 3.975, "forsythin": 5.6, "p7": 7.41}
    m = Monograph(lab, {name: (time, 1) for name, time in times.items()}, sigma_min=0.01, amount_unit="mL")
    m.part(StandardIdentity, peak=m.peak("S", standard=True, is_marker=True))
    m.part(StandardIdentity, peak=m.peak("forsythin", standard=True))
    characteristic(m, "S", p1=("0.58", 5), p3=("2.38", 8), p4=("2.61", 8), p5=("2.65", 8), p7=("4.94", 8))
    first, second = m.peak("fourth", relative=("S", "2.61")), m.peak("fifth", relative=("S", "2.65"))
    m.part(PairResolution, first=first, second=second, low="1.0")
    m.approve(S=20000)
    whole, both = dict.fromkeys(times, 30), {"S": 29.4, "forsythin": 29.4}
    good, bad, crowded = m.judge(
        m.injection(m.solution(S=3, forsythin=3), both, purpose="suitability"),
        m.sample("A", whole),
        m.sample("B", whole, moved={"forsythin": 5.74}),
        m.sample("C", whole, moved={"p5": 3.951}),
    )
    assert good.outcome == "pass", said(good.problems)
    # Peaks 0.06 min apart, each 2.355 × 0.01 min wide at half height.
    assert good.details["peak_checks"][0]["steps"][0]["value"] == near(1.503, rel=0.02)
    assert missed(bad) == ["standard_time:forsythin"]
    assert "Resolution of fourth / fifth: 0.9, against a limit of ≥ 1.0" in invalid(crowded)


def test_total_ginsenosides(lab):
    times = {"Rg1": 2.4, "Re": 2.445, "p3": 4.2, "p4": 4.55, "p5": 4.65, "p6": 4.75, "Rd": 5.0}
    truth = {name: (time, 0.3) for name, time in times.items()}
    m = Monograph(lab, truth, "%", sigma_min=0.008, amount="0.03", final_volume_ml=10, dried_basis=True)
    for name in ("Rg1", "Re", "Rd"):
        m.part(StandardIdentity, peak=m.compound(name))
    m.amend(m.peaks["Rd"], is_marker=True)
    characteristic(m, "Rd", p3=("0.84", 5), p4=("0.91", 5), p5=("0.93", 5), p6=("0.95", 5))
    m.limit("Rg1", "Re", "Rd", low="15", high="25", sum_name="sum")
    m.approve(Re=6000, Rd=200000)
    whole = dict.fromkeys(times, 180)
    good, strong, lacking = m.judge(
        m.standard(Rg1=20, Re=20, Rd=20),
        m.sample("A", whole),
        m.sample("B", dict.fromkeys(times, 270)),
        m.sample("C", whole | {"Re": 0}),
    )
    # 540 µg/mL × 10 mL = 5.4 mg, in 27 mg of dry extract.
    assert (passed(good)["sum"], missed(strong), results(strong)["sum"]) == (near(20), ["sum"], near(30))
    # Rg1 lies within 2 % of the time of Re, and must not stand in for it.
    assert missed(lacking) == ["standard_time:Re", "sum"]


def test_hawthorn_leaf_extract(lab):
    truth = {"p1": (1.52, 1), "S": (2.0, 1), "p3": (3.1, 1), "p4": (3.88, 1), "trace": (2.5, 1)}
    m = Monograph(lab, truth, "%", amount="0.05", dried_basis=True, least_area=10)
    m.amend(m.compound("S", "8.8"), is_marker=True)
    characteristic(m, "S", p1=("0.76", 5), p3=("1.55", 5), p4=("1.94", 5))
    m.part(RelativeThreshold, peak=m.peaks["S"], height_percent=1)
    m.approve(S=2500)
    whole = {"p1": 60, "S": 180, "p3": 20, "p4": 2.2, "trace": 1.5}
    good, bad = m.judge(m.standard(S=18), m.sample("A", whole), m.sample("B", whole | {"p4": 1.6}))
    # 180 µg/mL × 25 mL = 4.5 mg, in 45 mg of dry extract. A hundredth of S is 1.8 µg/mL.
    assert passed(good)["S"] == near(10)
    assert len(good.batch.injections.get().fingerprints.get().peaks) == 4
    assert "characteristic_peaks" in missed(bad)


def test_notoginseng_saponins(lab):
    times = {"R1": 1.5, "Rg1": 2.0, "Re": 2.2, "Rb1": 3.5, "Rd": 4.2}
    labelled = {"R1": 7, "Rg1": 28, "Re": 4, "Rb1": 30, "Rd": 8}
    m = Monograph(
        lab, {n: (t, 0.3) for n, t in times.items()}, "%", sigma_min=0.02, amount="0.025", dried_basis=True
    )
    for name, low in {"R1": "5.0", "Rg1": "25.0", "Re": "2.5", "Rb1": "30.0", "Rd": "5.0"}.items():
        m.part(StandardIdentity, peak=m.compound(name, low))
    m.limit(*times, low="75", sum_name="sum")
    pair = {"first": m.peaks["Rg1"], "second": m.peaks["Re"], "measured_in": "standard"}
    m.part(PairResolution, low="1.5", strict=True, **pair)
    contents = [
        {"substance": m.peaks[n].substance_id, "name": n, "percent": str(p)} for n, p in labelled.items()
    ]
    m.substance("extract", purity=100, labelled_contents=contents)
    m.approve(Rg1=6000)
    # One weighing, at 1 mg/mL. The samples hold 22.5 mg of dry extract in 25 mL, so 9 µg/mL are 1 %.
    extract, held = m.solution(extract=100), {name: 10 * percent for name, percent in labelled.items()}
    percents = {"R1": 8, "Rg1": 30, "Re": 4, "Rb1": 33, "Rd": 7}
    whole = {name: 9 * percent for name, percent in percents.items()}
    good, bad = m.judge(m.injection(extract, held), m.sample("A", whole), m.sample("B", whole | {"Rb1": 252}))
    assert {name: passed(good)[name] for name in (*times, "sum")} == near(percents | {"sum": 82})
    assert (missed(bad), results(bad)["Rb1"]) == (["Rb1"], near(28))
    # 0.118 min apart is a resolution of 1.48, which would round to 1.5.
    close = {"Re": 2.118}
    rows = m.injection(extract, held | {"Re": 280}, moved=close), m.sample("C", whole, moved=close)
    assert "against a limit of > 1.5" in invalid(*m.judge(*rows))


def test_tanshinones(lab):
    truth = {"crypto": (3.0, 4), "I": (3.5, 4), "IIA": (4.5, 5)}
    m = Monograph(lab, truth, "%", sigma_min=0.02, amount="0.005", dried_basis=True)
    for name, low in (("crypto", "2.1"), ("IIA", "9.8")):
        m.part(StandardIdentity, peak=m.compound(name, low))
    m.peak("I")
    m.part(PeakRatio, formula="crypto / I", low="1.00")
    m.approve(IIA=20000)
    lots = (
        m.sample(lot, {"crypto": 5.4, "I": c, "IIA": 21.6}) for lot, c in (("A", 4.5), ("B", 6), ("C", 0))
    )
    good, bad, lacking = m.judge(m.standard(crypto=1, IIA=2), *lots)
    # 4.5 mg of dry extract in 25 mL, so 1.8 µg/mL are 1 %. Equal widths make heights go as areas.
    ratio = "ratio_of_heights:crypto / I"
    assert [passed(good)[key] for key in ("crypto", "IIA", ratio)] == near([3, 12, 1.2])
    assert (missed(bad), results(bad)[ratio], missed(lacking)) == ([ratio], near(0.9), [ratio])
    assert "crypto / I divides by zero" in said(lacking.warnings)


def test_ginkgo_fingerprint_against_a_reference_extract(lab):
    truth = {f"p{n}": (0.7 + 0.3 * n, 1) for n in range(1, 18)} | {"foreign": (6.2, 1)}
    m = Monograph(lab, truth, sigma_min=0.02)
    m.part(StandardIdentity, peak=(rutin := m.peak("p6", standard=True)))
    times = [f"{truth[f'p{n}'][0] / 2.5:.2f}" for n in range(1, 18)]
    herb = m.part(
        ReferenceHerb,
        substance=m.substance("extract"),
        marker=rutin,
        relative_times=times,
        least_similarity=D("0.90"),
    )
    m.approve(p6=10000)
    whole = {f"p{n}": 20 + 10 * (n % 3) for n in range(1, 18)}
    good, bad = m.judge(
        m.injection(m.solution(p6=3), {"p6": 29.4}, purpose="suitability"),
        m.injection(m.solution(extract=100), whole),
        m.sample("A", whole | {"foreign": 30}),
        m.sample("B", whole | {"foreign": 100}),
    )
    # Six peaks of 30, six of 40 and five of 20 have squares that sum to 17 000.
    key = f"reference_herb:{herb.substance_id}"
    assert (passed(good)[key], results(good)[f"{key}:cosine"]) == (17, near((17000 / 17900) ** 0.5))
    assert (missed(bad), results(bad)[f"{key}:cosine"]) == ([f"{key}:cosine"], near((17000 / 27000) ** 0.5))


def test_agarwood(lab):
    times = {"A": 2.0, "p2": 2.5, "p3": 3.1, "p4": 3.6, "p5": 4.4, "p6": 5.2}
    truth = {name: (time, 2) for name, time in (times | {"minor": 4.2}).items()}
    m = Monograph(lab, truth, "%", sigma_min=0.02, amount="0.2", final_volume_ml=10)
    m.part(StandardIdentity, peak=(marker := m.compound("A", "0.10")))
    relative = ["1.2", "1.6", "1.8", "2.1", "2.6"]
    herb = m.part(ReferenceHerb, substance=m.substance("herb"), marker=marker, relative_times=relative)
    m.approve(A=6000)
    whole, extract, key = (
        dict.fromkeys(times, 50),
        m.solution(herb=200),
        f"reference_herb:{herb.substance_id}",
    )
    good, shifted, trace, bump = m.judge(
        m.standard(A=6),
        m.injection(extract, whole | {"minor": 4}),
        m.sample("A", whole, stretch=1.01),
        m.sample("B", whole, moved={"p4": 3.72}),
        m.sample("C", whole | {"p6": 0.5}),
        m.sample("F", whole | {"p6": 3}),
    )
    # 3 of 253 against 50 of 304: above the floor, and still no likeness.
    assert [list(stand_ins(ReviewContext(one.batch))) != [] for one in (good, bump)] == [False, True]
    assert "Peak 6 has 1.2 % of the area, and 16.4 %" in next(stand_ins(ReviewContext(bump.batch))).message
    # 50 µg/mL × 10 mL = 0.5 mg, in 200 mg.
    assert [passed(good)[name] for name in (key, "A", "standard_time:A")] == near([6, 0.25, 1], rel=0.01)
    assert (missed(shifted), results(shifted)[key], missed(trace)) == ([key], 5, [key])
    assert "Peak 4 was not found near 3.60 min" in said(shifted.warnings)
    (without,) = m.judge(m.standard(A=6), m.sample("D", whole))
    assert "no standard injection whose solution holds herb" in invalid(without)
    (spoilt,) = m.judge(
        m.standard(A=6), m.injection(extract, whole | {"p6": 0}), m.sample("E", whole | {"p6": 0})
    )
    assert "herb itself has no peak near a relative time of 2.6" in invalid(spoilt)


def test_breviscapine(lab):
    truth = {"main": (2.0, 3), "x": (1.2, 3), "y": (4.5, 3)}
    m = Monograph(lab, truth, sigma_min=0.025, amount="0.01", final_volume_ml=50)
    m.part(RelatedSubstances, peak=m.peak("main"), total_high=2, run_to=D("2.5"))
    m.approve(main=5000)

    def lot(name, x, diluted=2):
        own = m.sample(name, {"main": 200, "x": x, "y": 1})
        return [own, m.sample(name, {"main": diluted}, dilution=D(100), preparation=2)] if diluted else [own]

    good, bad, alone, too_strong = m.judge(
        m.injection(None, {"main": 200}, purpose="suitability"),
        *lot("A", 2),
        *lot("B", 3.6),
        *lot("C", 2, diluted=None),
        *lot("D", 3.6, diluted=4),
    )
    # The dilution holds 2 µg/mL, and the other peaks 3 and 4.6 in all. 2.3 must not round to 2.
    key = "related_substances:total"
    assert (passed(good), missed(bad), results(bad)) == (
        near({key: 1.5}, rel=0.02),
        [key],
        near({key: 2.3}, rel=0.02),
    )
    assert not any("dilution" in warning.message for warning in review_warnings(good.batch))
    assert "needs an injection of its dilution" in invalid(alone)
    assert "Check the dilution" in invalid(too_strong)
    m.length_min = 4
    (short,) = m.judge(m.injection(None, {"main": 200}, purpose="suitability"), m.sample("E", {"main": 200}))
    assert "must be to 2.5 times the main peak's time" in invalid(short)
