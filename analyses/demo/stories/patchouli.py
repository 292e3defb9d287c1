"""Patchouli herb by gas chromatography, with octadecane as the internal standard.

The limit is the Pharmacopoeia's. The runs are simulated, and shorter than real ones.
"""

from decimal import Decimal

from analyses.demo.assays import Bench, Injected
from analyses.demo.stage import Stage
from analyses.features.assay.calibrating.models import Calibration
from analyses.models.limits import NamedPeak
from analyses.models.standards import ReferenceLot

RT_MIN, INTERNAL_MIN, INTERNAL_MG_ML, WATER_PERCENT = 4.3, 5.2, Decimal("1.5"), "10.2"
AREA_PER_UG, INTERNAL_AREA_PER_UG = 400, 333
OTHER_PEAKS = {1.6: 90, 2.4: 160, 3.1: 60}


def tell(stage: Stage) -> None:
    version = stage.draft(
        "Patchouli herb 广藿香",
        "Assay 含量测定",
        conditions="Simulated. GC on HP-5 with FID. Each solution has 1 mL of octadecane at 15 mg/mL in 10 mL.",
        amount=3,
        final_volume_ml=10,
        injection_volume_ul=1,
        dried_basis=True,
        for_assay=True,
    )
    bench = Bench(stage, version, sigma_min=0.016)
    lot = bench.lot_of("Patchouli alcohol 百秋李醇", "GH-RS1", "99.4")
    bench.compound(lot, RT_MIN, "0.10", plates=50_000, injections=3)
    bench.add(
        Calibration(
            version=version,
            kind=Calibration.Kind.INTERNAL,
            internal_standard=bench.add(
                NamedPeak(version=version, name="Octadecane 正十八烷", rt_min=str(INTERNAL_MIN))
            ),
            in_standard_mg_ml=INTERNAL_MG_ML,
            in_sample_mg_ml=INTERNAL_MG_ML,
        )
    )
    stage.approve(version)
    standards = _standards(bench, lot, "GH-STD1", "30.14")
    bench.test([*standards, *_samples(bench, "GH261101", 0.31), *_samples(bench, "GH261102", 0.07)])
    to_try = [*_standards(bench, lot, "GH-STD2", "29.87"), *_samples(bench, "GH261201", 0.26)]
    stage.leave_sequence("patchouli", version, to_try)


def _areas(mg_ml: float, true_ul: float) -> dict[float, float]:
    """A syringe never gives exactly 1 µL, which is what the internal standard is for."""
    internal = INTERNAL_AREA_PER_UG * float(INTERNAL_MG_ML)
    return {RT_MIN: AREA_PER_UG * mg_ml * true_ul, INTERNAL_MIN: internal * true_ul}


def _standards(bench: Bench, lot: ReferenceLot, name: str, mg: str) -> list[Injected]:
    weighing = bench.solution(name, lot, mg, 10)
    return [
        bench.standard(f"{name}-{n}", weighing, _areas(float(weighing.concentration_mg_ml), true_ul))
        for n, true_ul in enumerate((1.04, 0.95, 1.01), start=1)
    ]


def _samples(bench: Bench, lot_number: str, percent: float) -> list[Injected]:
    """`percent` is the true content on the dried basis."""
    injected = []
    for preparation, (grams, true_ul) in enumerate((("3.0121", 0.93), ("2.9876", 1.05)), start=1):
        mg = float(grams) * (100 - float(WATER_PERCENT)) * percent / 10
        areas = _areas(mg / 10, true_ul) | OTHER_PEAKS
        injected.append(
            bench.sample(lot_number, preparation, areas, amount=grams, moisture_percent=WATER_PERCENT)
        )
    return injected
