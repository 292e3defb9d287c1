"""Guizhi decoction: five compounds on three wavelengths, all measured from paeoniflorin.

Times, responses and contents are those of Bai et al., 中草药 2010, 41(3): 387, Tables 1, 4 and 6. The
chromatograms are simulated from them, and the limits are invented.
"""

from collections.abc import Mapping
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from django.utils import timezone

from analyses.demo.herbs import Herb
from analyses.demo.matrix import invent_matrix
from analyses.demo.stage import Stage
from analyses.features.assay import services as assay
from analyses.features.assay.models import Assay, ContentLimit
from analyses.features.assay.studies import comparison as method_comparison
from analyses.features.assay.studies import factors as factor_studies
from analyses.features.assay.studies.models import FactorLevel, FactorStudy
from analyses.features.similarity import services as bridges
from analyses.features.similarity.models import BridgeRun, ResponseBridge
from analyses.models.laboratory import Column, Instrument
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.references import ReferenceRun
from analyses.models.sequences import Injection
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.services.methods import references
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing
from fpqc.science.simulate import SimulatedPeak
from fpqc.science.trace import Trace


class Compound(NamedTuple):
    wavelength_nm: int
    rt_min: str
    area_per_ng: float
    stock_mg: str  # in 50 mL
    mg_ml: float  # in the decoction


MARKER = "Paeoniflorin 芍药苷"
COMPOUNDS = {
    MARKER: Compound(230, "16.1", 1.238, "12.50", 0.17),  # its content is invented
    "Liquiritin 甘草苷": Compound(280, "31.7", 1.503, "7.50", 0.0644),
    "Cinnamic acid 肉桂酸": Compound(280, "44.1", 8.830, "3.00", 0.0333),
    "Cinnamaldehyde 桂皮醛": Compound(280, "48.4", 2.823, "30.00", 0.3033),
    "Glycyrrhizic acid 甘草酸": Compound(250, "54.4", 0.862, "6.00", 0.0557),
}
# Table 6: five batches in mg/mL, each by external standard and from the marker.
_BOTH_WAYS = (
    "0.0652,0.0652 0.0620,0.0612 0.0684,0.0679 0.0626,0.0615 0.0639,0.0637",
    "0.0335,0.0335 0.0352,0.0358 0.0323,0.0321 0.0318,0.0329 0.0338,0.0334",
    "0.3046,0.3046 0.3098,0.3096 0.3025,0.3028 0.2994,0.2997 0.3004,0.3005",
    "0.0557,0.0557 0.0546,0.0542 0.0563,0.0572 0.0534,0.0551 0.0585,0.0591",
)
_OTHER_PEAKS = ((6.3, 410), (10.2, 760), (13.5, 280), (21.4, 520), (26.0, 190), (36.8, 340), (40.2, 150))
_MATRIX = invent_matrix(2010, 58, 0.09, 30, clear_of=[float(one.rt_min) for one in COMPOUNDS.values()])
_PURITY = Decimal("98.0")
_DECOCTION = {name: compound.mg_ml for name, compound in COMPOUNDS.items()}


def _herb(mg_ml: Mapping[str, float], wavelength_nm: int, matrix: float) -> Herb:
    """10 µL. Away from its own wavelength a compound absorbs less."""
    areas = [(time, area * matrix) for time, area in _OTHER_PEAKS if matrix]
    for name, concentration in mg_ml.items():
        compound = COMPOUNDS[name]
        share = 1 if compound.wavelength_nm == wavelength_nm else 0.3
        areas.append((float(compound.rt_min), 10_000 * concentration * compound.area_per_ng * share))
    peaks = tuple(SimulatedPeak(time, area, 0.09, 0.03) for time, area in sorted(areas))
    return Herb(peaks, 58, _MATRIX if matrix else ())


def _traces(
    name: str,
    mg_ml: Mapping[str, float],
    matrix: float = 0,
    response: float = 1,
    at: tuple[int, ...] = (230, 250, 280),
) -> dict[int, Trace]:
    return {nm: _herb(mg_ml, nm, matrix).lot(f"{name}{nm}", response, 0.002).trace(name, 0.1) for nm in at}


def _stock(dilution: float) -> dict[str, float]:
    return {name: float(c.stock_mg) * float(_PURITY) / 100 / 50 / dilution for name, c in COMPOUNDS.items()}


def tell(stage: Stage) -> None:
    version = stage.draft(
        "Guizhi decoction 桂枝汤",
        "Fingerprint and assay 指纹图谱与一测多评",
        conditions="Simulated. C18, acetonitrile and 0.1 % phosphoric acid, 1.0 mL/min, 25 ℃. Filtered, undiluted.",
        channel="230",
        least_area_percent=_herb(_DECOCTION, 230, 1).least_percent,
        amount=1,
        amount_unit="mL",
        final_volume_ml=1,
        injections_per_batch=2,
    )
    lots = _name_peaks(stage, version)
    mixed = _solution(stage, "GZ-MIX", lots, "2")
    marker_only = _solution(stage, "GZ-PAE", {MARKER: lots[MARKER]}, "2")
    second = editing.register(
        stage.analyst, Instrument(name="HPLC-GZ", qualified_until=stage.instrument.qualified_until)
    )
    _study_factors(stage, version, _solution(stage, "GZ-STOCK", lots, "1"), second)
    _specify(stage, version, marker_only)
    stage.approve(version)

    def rows(
        solution: StandardSolution, batches: Mapping[str, Mapping[str, float]], response: float
    ) -> list[sequences.Row]:
        held = _stock(2) if solution == mixed else {MARKER: _stock(2)[MARKER]}
        run = stage.run(solution.name, _traces(solution.name, held, 0, response))
        made = [
            sequences.Row(Injection(run=run, purpose="standard", standard=solution, injection_volume_ul=10))
        ]
        for lot, changed in batches.items():
            contents = {name: mg_ml * changed.get(name, 1) for name, mg_ml in _DECOCTION.items()}
            for n in (1, 2):
                run = stage.run(f"{lot}-{n}", _traces(f"{lot}-{n}", contents, 1, response))
                made.append(stage.sample(version, lot, run, preparation=n))
        return made

    # The second batch has lost much of its volatile aldehyde.
    stage.import_rows(version, rows(mixed, {"GZ-2601": {}, "GZ-2602": {"Cinnamaldehyde 桂皮醛": 0.6}}, 1))
    # The same decoction as the first, on an instrument with 0.8 times the response, and from the marker alone.
    stage.import_rows(version, rows(marker_only, {"GZ-2603": {}}, 0.8), instrument=second)

    standard = stage.file("GZ-PAE", _traces("try", {MARKER: _stock(2)[MARKER]}))
    samples = [
        (
            stage.file(f"GZ-2604-{n}", _traces(f"try{n}", _DECOCTION, 1)),
            {"lot_number": "GZ-2604", "preparation": n},
        )
        for n in (1, 2)
    ]
    stage.leave_sequence(
        "guizhi", version, [(standard, {"purpose": "standard", "standard": marker_only}), *samples]
    )


def _name_peaks(stage: Stage, version: MethodVersion) -> dict[str, ReferenceLot]:
    lots, expires_on = {}, timezone.localdate() + timedelta(days=400)
    for number, (name, compound) in enumerate(COMPOUNDS.items(), start=1):
        substance = Substance.objects.filter(name=name).first() or editing.register(
            stage.analyst, Substance(name=name)
        )
        lot = ReferenceLot(
            substance=substance,
            lot_number=f"GZ-RS{number}",
            purity_percent=_PURITY,
            source="Simulated",
            expires_on=expires_on,
        )
        lots[name] = editing.register(stage.analyst, lot)
        channel = "" if name == MARKER else str(compound.wavelength_nm)
        peak = NamedPeak(
            version=version, name=name, rt_min=compound.rt_min, substance=substance, channel=channel
        )
        editing.register(stage.analyst, peak)
    return lots


def _solution(stage: Stage, name: str, lots: Mapping[str, ReferenceLot], dilution: str) -> StandardSolution:
    solution = editing.register(stage.analyst, StandardSolution(name=name, prepared_on=stage.clock.date()))
    for compound, lot in lots.items():
        weighing = {"weighed_mg": COMPOUNDS[compound].stock_mg, "volume_ml": 50, "dilution": dilution}
        editing.register(stage.analyst, StandardComponent(solution=solution, lot=lot, **weighing))
    return solution


def _study_factors(stage: Stage, version: MethodVersion, stock: StandardSolution, second: Instrument) -> None:
    def study(name: str, days_on: int = 0, **changed: object) -> FactorStudy:
        where = {"instrument": stage.instrument, "column": stage.column, **changed}
        return FactorStudy(
            name=name, marker=MARKER, measured_on=stage.clock.date() + timedelta(days_on), **where
        )

    levels = [
        FactorLevel(
            run=stage.run(f"GZ-STOCK-{n}", _traces(f"level{n}", _stock(float(dilution)))),
            standard=stock,
            dilution=Decimal(dilution),
            injection_volume_ul=Decimal(10),
        )
        for n, dilution in enumerate(("5", "2.5", "2", "1.25", "1"), start=1)
    ]
    first = factor_studies.study_runs(stage.analyst, study("Guizhi 桂枝汤", version=version), levels)
    other_column = editing.register(stage.analyst, Column(name="C18-GZ", dimensions="250 × 4.6 mm, 5 µm"))
    repeats = [
        study("Same day 日内"),
        study("Next day 日间", 1),
        study("Other instrument 不同仪器", 1, instrument=second),
        study("Other column 不同色谱柱", 1, column=other_column),
    ]
    for repeat in repeats:
        factor_studies.study_table(stage.analyst, repeat, ("simulated.csv", _table(repeat.name)))
    ruggedness = factor_studies.assess_ruggedness(stage.analyst, [first, *repeats], Decimal("3.0"))
    assay.adopt_factors(stage.analyst, version, first, ruggedness)


def _table(name: str) -> bytes:
    random, lines = np.random.default_rng(list(name.encode())), ["compound,amount (ng),area"]
    for compound, mg_ml in _stock(1).items():
        k = COMPOUNDS[compound].area_per_ng * random.normal(1, 0.006)
        amounts = (2000 * level * mg_ml for level in range(1, 6))
        lines += [f"{compound},{ng:.1f},{k * ng * random.normal(1, 0.002):.1f}" for ng in amounts]
    return "\n".join(lines).encode()


def _specify(stage: Stage, version: MethodVersion, standard: StandardSolution) -> None:
    decoction = _herb(_DECOCTION, 230, 1)
    sources = [
        ReferenceRun(
            run=stage.run(name, {230: decoction.lot(name, 1, 0.02).trace(name, 0.1)}),
            name=name,
            **stage.as_prescribed(version),
        )
        for name in (f"GZ-R{n}" for n in range(1, 4))
    ]
    references.add_reference_runs(stage.analyst, version, sources)
    references.make_reference(stage.analyst, version)
    run = stage.run("GZ-PAE-0", _traces("bridge", {MARKER: _stock(2)[MARKER]}, at=(230,)))
    bridges.measure_bridge(
        stage.analyst,
        ResponseBridge(version=version, marker=version.named_peaks.get(name=MARKER)),
        [BridgeRun(run=run, standard=standard, injection_volume_ul=Decimal(10))],
    )
    stage.specify(version)
    names, lines = list(COMPOUNDS), ["batch,compound,external standard (mg/mL),single marker (mg/mL)"]
    for name, pairs in zip(names[1:], _BOTH_WAYS, strict=True):
        lines += [f"{batch},{name},{pair}" for batch, pair in enumerate(pairs.split(), start=1)]
    table = ("bai-2010-table-6.csv", "\n".join(lines).encode())
    comparison = method_comparison.compare_table(stage.analyst, version.method, table)
    editing.register(stage.analyst, Assay(version=version, unit="mg/mL", comparison=comparison))
    for compounds, sum_name, low in (
        ([MARKER], "", "0.12"),
        ([names[1]], "", "0.045"),
        (names[2:4], "Cinnamon compounds 桂枝成分", "0.25"),
        ([names[4]], "", "0.040"),
    ):
        editing.register(
            stage.analyst, ContentLimit(version=version, compounds=compounds, sum_name=sum_name, low=low)
        )
