"""Red peony root by the everyday assay: two weighings of the standard, and two preparations injected twice.

The limit is the Pharmacopoeia's. The runs are simulated, and shorter than real ones.
"""

from datetime import timedelta
from decimal import Decimal
from typing import Any

from analyses.demo.herbs import Herb
from analyses.demo.matrix import invent_matrix
from analyses.demo.stage import File, Stage
from analyses.features.assay.everyday.services import Compound, Plan, draft_assay
from analyses.features.assay.models import Assay, ContentLimit
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.sequences import Injection
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution
from analyses.models.suitability import StandardsRule
from analyses.services.sequences.editing import Row
from fpqc.audit import editing
from fpqc.science.simulate import SimulatedPeak

RT_MIN, LENGTH_MIN, AREA_PER_NG, PURITY_PERCENT = 4.2, 6, 1.238, Decimal("96.8")
OTHER_PEAKS = ((1.4, 620), (2.1, 240), (3.3, 410), (5.2, 150))
MATRIX = invent_matrix(230, LENGTH_MIN, 0.04, 22, clear_of=[RT_MIN])
Injected = tuple[File, dict[str, Any]]


def tell(stage: Stage) -> None:
    version, lot = _method(stage)
    tested = [
        *_standards(stage, lot, "CS-STD", ("12.46", "12.71")),
        *_samples(stage, "CS261101", 2.61, water="9.2"),
        *_samples(stage, "CS261102", 2.15, water=None),
    ]
    stage.import_rows(version, [_row(stage, version, *one) for one in tested])
    stage.clock += timedelta(days=1)
    to_try = [
        *_standards(stage, lot, "STD", ("12.58", "12.33")),
        *_samples(stage, "CS261201", 2.41, water="8.6"),
    ]
    stage.leave_sequence("peony-assay", version, to_try)


def _method(stage: Stage) -> tuple[MethodVersion, ReferenceLot]:
    lot = ReferenceLot(
        lot_number="CS-RS1",
        purity_percent=PURITY_PERCENT,
        source="Simulated",
        expires_on=stage.clock.date() + timedelta(days=700),
    )
    settings = MethodVersion(
        conditions="Simulated. C18, methanol and 0.05 mol/L KH₂PO₄ (40 : 65), 1.0 mL/min. Sonicated in methanol.",
        channel="230",
        amount=Decimal("0.5"),
        dried_basis=True,
        injections_per_batch=4,
        agreement_percent=Decimal("2.0"),
    )
    peak = NamedPeak(name="Paeoniflorin 芍药苷", rt_min=Decimal(str(RT_MIN)), follows_standard=True)
    plan = Plan(
        "Red peony root 赤芍",
        "Assay 含量测定",
        settings,
        Assay(unit="%"),
        StandardsRule(weighed_mg=Decimal("12.5"), volume_ml=Decimal(25)),
        {"plates_low": 3000, "repeatability_high": "2.0"},
        [Compound(peak, ContentLimit(low=Decimal("1.8")), lot)],
    )
    version = draft_assay(stage.analyst, plan)
    stage.approve(version)
    return version, lot


def _standards(stage: Stage, lot: ReferenceLot, stem: str, weights_mg: tuple[str, str]) -> list[Injected]:
    injected = []
    for number, (mg, count) in enumerate(zip(weights_mg, (5, 2), strict=True), start=1):
        solution = StandardSolution(name=f"{stem}{number}", prepared_on=stage.clock.date())
        editing.register(stage.analyst, solution)
        editing.register(
            stage.analyst, StandardComponent(solution=solution, lot=lot, weighed_mg=mg, volume_ml=25)
        )
        herb = _solution_of(float(mg) * float(PURITY_PERCENT) / 100)
        typed = {"purpose": Injection.Purpose.STANDARD, "standard": solution}
        injected += [(_file(stage, f"{solution.name}-{n}", herb), typed) for n in range(1, count + 1)]
    return injected


def _samples(stage: Stage, lot_number: str, percent: float, water: str | None) -> list[Injected]:
    """`percent` is the true content on the dried basis. Without `water`, the lot waits for it, and has 9 %."""
    injected = []
    for preparation, grams in enumerate(("0.5012", "0.4987"), start=1):
        herb = _solution_of(float(grams) * (100 - float(water or 9)) * percent / 10, OTHER_PEAKS)
        typed = {
            "lot_number": lot_number,
            "preparation": preparation,
            "amount": grams,
            "moisture_percent": water,
        }
        injected += [(_file(stage, f"{lot_number}-{preparation}-{n}", herb), typed) for n in (1, 2)]
    return injected


def _solution_of(mg: float, others: tuple[tuple[float, float], ...] = ()) -> Herb:
    """10 µL out of 25 mL."""
    areas = sorted([(RT_MIN, AREA_PER_NG * mg / 25 * 10_000), *others])
    peaks = tuple(SimulatedPeak(time, area, 0.05, 0.01) for time, area in areas)
    return Herb(peaks, LENGTH_MIN, MATRIX if others else ())


def _file(stage: Stage, name: str, herb: Herb) -> File:
    return stage.file(name, {230: herb.lot(name, scatter=0.002).trace(name, 0.1)})


def _row(stage: Stage, version: MethodVersion, file: File, typed: dict[str, Any]) -> Row:
    run = stage.upload(*file)
    if "standard" in typed:
        return Row(Injection(run=run, injection_volume_ul=version.injection_volume_ul, **typed))
    return stage.sample(version, run=run, **typed)
