"""Agarwood: six peaks of a reference herb in the same sequence, and the content of agarotetrol.

The limit is the Pharmacopoeia's. The runs and the relative times are simulated.
"""

from analyses.demo.assays import Bench, Injected
from analyses.demo.stage import Stage
from analyses.features.peak_checks.models import ReferenceHerb, StandardIdentity
from analyses.models.standards import ReferenceLot

RT_MIN, AREA_PER_UG = 1.5, 2100
OTHER_PEAKS = {2.0: 260, 2.7: 420, 3.3: 180, 4.4: 510, 5.3: 300}


def tell(stage: Stage) -> None:
    version = stage.draft(
        "Agarwood 沉香",
        "Characteristic chromatogram and assay 特征图谱与含量测定",
        conditions="Simulated. C18, acetonitrile and 0.1 % formic acid. The reference herb is prepared as the sample is.",
        channel="252",
        amount="0.2",
        final_volume_ml=10,
        for_assay=True,
    )
    bench = Bench(stage, version, sigma_min=0.017)
    lot = bench.lot_of("Agarotetrol 沉香四醇", "CX-RS1", "98.6")
    herb = bench.lot_of("Agarwood reference herb 沉香对照药材", "CX-RH1", "100")
    marker = bench.compound(lot, RT_MIN, "0.10", plates=6000)
    bench.add(StandardIdentity(version=version, peak=marker))
    times = ["1.3", "1.8", "2.2", "2.9", "3.5"]
    bench.add(ReferenceHerb(version=version, substance=herb.substance, marker=marker, relative_times=times))
    stage.approve(version)
    # The second lot has agarotetrol enough, but is another wood.
    another_wood = {2.0: 240, 3.05: 380, 4.8: 600}
    samples = [
        *_samples(bench, "CX261101", 0.34, OTHER_PEAKS),
        *_samples(bench, "CX261102", 0.18, another_wood),
    ]
    bench.test([*_references(bench, lot, herb, 1), *samples])
    to_try = [*_references(bench, lot, herb, 2), *_samples(bench, "CX261201", 0.27, OTHER_PEAKS)]
    stage.leave_sequence("agarwood", version, to_try)


def _references(bench: Bench, lot: ReferenceLot, herb: ReferenceLot, day: int) -> list[Injected]:
    standard = bench.solution(f"CX-STD{day}", lot, f"6.0{day}", 100)
    areas = {RT_MIN: AREA_PER_UG * float(standard.concentration_mg_ml) * 10}
    extract = bench.solution(f"CX-HERB{day}", herb, f"200.{day}", 10)
    return [
        *(bench.standard(f"CX-STD{day}-{n}", standard, areas) for n in (1, 2)),
        bench.standard(f"CX-HERB{day}", extract, {RT_MIN: 1500, 3.9: 40, **OTHER_PEAKS}),
    ]


def _samples(bench: Bench, lot_number: str, percent: float, others: dict[float, int]) -> list[Injected]:
    """`percent` is the true content. 10 µL are injected out of 10 mL, so a mg there is a µg here."""
    return [
        bench.sample(
            lot_number, n, {RT_MIN: AREA_PER_UG * float(grams) * percent * 10, **others}, amount=grams
        )
        for n, grams in enumerate(("0.2016", "0.1991"), start=1)
    ]
