"""Motherwort by ELSD: the standard at 5 and 10 µL, and the two-point log equation.

The limit is the Pharmacopoeia's. The runs are simulated, and shorter than real ones.
"""

from analyses.demo.assays import Bench, Injected
from analyses.demo.stage import Stage
from analyses.features.assay.calibrating.models import Calibration
from analyses.models.standards import ReferenceLot

RT_MIN, WATER_PERCENT = 3.8, "9.5"
OTHER_PEAKS = {1.3: 900, 2.2: 350, 5.1: 220}


def tell(stage: Stage) -> None:
    version = stage.draft(
        "Motherwort 益母草",
        "Assay 含量测定",
        conditions="Simulated. Propylamide silica, acetonitrile and 0.2 % acetic acid (80 : 20), ELSD.",
        dried_basis=True,
        for_assay=True,
    )
    bench = Bench(stage, version)
    lot = bench.lot_of("Stachydrine hydrochloride 盐酸水苏碱", "YM-RS1", "98.2")
    bench.compound(lot, RT_MIN, "0.50", plates=6000)
    bench.add(Calibration(version=version, kind=Calibration.Kind.TWO_POINT_LOG))
    stage.approve(version)
    standards = _standards(bench, lot, "YM-STD1", "12.62")
    bench.test([*standards, *_samples(bench, "YM261101", 0.92), *_samples(bench, "YM261102", 0.41)])
    to_try = [*_standards(bench, lot, "YM-STD2", "12.48"), *_samples(bench, "YM261201", 1.05)]
    stage.leave_sequence("motherwort", version, to_try)


def _area(ug: float) -> float:
    """Scattered light grows faster than the amount."""
    return 400 * ug**1.4


def _standards(bench: Bench, lot: ReferenceLot, name: str, mg: str) -> list[Injected]:
    weighing = bench.solution(name, lot, mg, 25)
    ug_per_ul = float(weighing.concentration_mg_ml)
    return [
        bench.standard(f"{name}-{n}", weighing, {RT_MIN: _area(ug_per_ul * volume_ul)}, volume_ul)
        for n, volume_ul in enumerate((5, 5, 10, 10), start=1)
    ]


def _samples(bench: Bench, lot_number: str, percent: float) -> list[Injected]:
    """`percent` is the true content on the dried basis. 10 µL are injected out of 25 mL."""
    injected = []
    for preparation, grams in enumerate(("1.0034", "0.9968"), start=1):
        mg = float(grams) * (100 - float(WATER_PERCENT)) * percent / 10
        areas = {RT_MIN: _area(mg / 25 * 10), **OTHER_PEAKS}
        injected.append(
            bench.sample(lot_number, preparation, areas, amount=grams, moisture_percent=WATER_PERCENT)
        )
    return injected
