"""Shuanghuanglian on many columns: a column study, the column check, suitability and spectra.

The 25 columns' retention times are solved from Tables 1 and 2 of Chen Rong and others (2018),
双标线性校正法辅助色谱峰定性用于双黄连制剂的多组分分析. The 26th column, and every run, are simulated.
"""

import csv
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from importlib.resources import files
from itertools import cycle

import numpy as np

from analyses.demo.diode_array import diode_array_run
from analyses.demo.herbs import Herb
from analyses.demo.matrix import invent_matrix
from analyses.demo.solutions import injected, mixed_standard
from analyses.demo.stage import Stage
from analyses.features.column_studies import services as column_studies
from analyses.features.spectra import services as spectra
from analyses.features.spectra.models import SpectrumRule
from analyses.models.laboratory import Column
from analyses.models.methods import MethodVersion
from analyses.models.references import ReferenceRun
from analyses.models.retention import ColumnStudy
from analyses.models.runs import Run
from analyses.models.standards import StandardSolution, Substance
from analyses.models.suitability import SuitabilityLimit
from analyses.services.methods import references
from analyses.services.sequences.editing import Row
from fpqc.audit import editing
from fpqc.formats import ReadOptions
from fpqc.science.simulate import SimulatedPeak

LENGTH_MIN, CHANNEL_NM, BAICALIN = 46, 280, 4
AREAS = (900, 160, 120, 380, 2600, 300, 90, 420, 200)
MAXIMA_NM = (325, 320, 340, 330, 278, 230, 340, 275, 275)
USUAL, OTHER, SWAPPING = "Boston Green ODS", "Agilent Eclipse XDB C18", "Simulated phenyl"
TABLE = (files("analyses.demo") / "chen-2018-retention.csv").read_text("utf-8").rstrip() + (
    f"\n{SWAPPING},6.10,8.62,13.70,16.60,22.75,22.05,25.40,31.10,41.00\n"
)
(_, *COMPOUNDS), *_ROWS = csv.reader(TABLE.splitlines())


def tell(stage: Stage) -> None:
    study = ColumnStudy(name="Shuanghuanglian 双黄连: 25 published columns and a simulated one")
    column_studies.study_table(stage.analyst, study, "chen-2018-retention.csv", TABLE.encode(), ReadOptions())
    version = _method(stage, study)
    solution = mixed_standard(stage, "SHL-STD", Substance.objects.filter(named_peaks__version=version))
    other, swapping = (
        editing.register(stage.analyst, Column(name=name, model=model))
        for name, model in (("C18-XDB", OTHER), ("PH-1", SWAPPING))
    )
    # Under baicalin, and too small to matter to the fingerprint.
    hidden = (SimulatedPeak(_times_on(OTHER)[BAICALIN] + 0.09, 90, 0.07), 325)
    for column, tail_min, lots in (
        (other, 0.02, {"SHL-2601": [], "SHL-2602": [hidden]}),
        (swapping, 0.02, {"SHL-2603": []}),
        (other, 0.25, {"SHL-2604": []}),  # worn out by now
    ):
        rows = _suitability_rows(stage, solution, column.model, tail_min)
        for name, foreign in lots.items():
            lot = _herb(column.model, tail_min).lot(name, scatter=0.04)
            compounds = [
                *zip(lot.peaks, MAXIMA_NM, strict=True),
                *zip(lot.matrix, cycle(MAXIMA_NM)),
                *foreign,
            ]
            run = stage.upload(*diode_array_run(name, compounds, LENGTH_MIN, CHANNEL_NM))
            rows.append(stage.sample(version, name, run))
        stage.import_rows(version, rows, column=column)
        stage.clock += timedelta(days=2)
    stage.leave_to_try("column-study", "chen-2018-retention.csv", TABLE.encode())


def _method(stage: Stage, study: ColumnStudy) -> MethodVersion:
    version = stage.draft(
        "Shuanghuanglian 双黄连",
        conditions="Simulated. Any suitable C18 column; the peaks are located from two reference substances.",
        channel=str(CHANNEL_NM),
        least_area_percent=_herb(USUAL).least_percent,
    )
    usual = _herb(USUAL)
    sources = [
        ReferenceRun(
            run=_run(stage, name, usual.lot(name, scatter=0.04)), name=name, **stage.as_prescribed(version)
        )
        for name in ("SHL-R1", "SHL-R2", "SHL-R3")
    ]
    references.add_reference_runs(stage.analyst, version, sources)
    references.make_reference(stage.analyst, version)
    stage.specify(version)
    usual_column = next(name for name, *_times in _ROWS if name.endswith(USUAL))
    column_studies.adopt(stage.analyst, study, version, study.results["recommended"], usual_column)
    peaks = [version.named_peaks.get(name=name) for name in COMPOUNDS]
    limits = {"plates_low": 1000, "tailing_low": "0.8", "tailing_high": "1.8", "repeatability_high": "2.0"}
    editing.register(stage.analyst, SuitabilityLimit(version=version, peak=peaks[0], injections=3, **limits))
    baicalin = peaks[BAICALIN]
    editing.register(
        stage.analyst, SpectrumRule(version=version, peak=baicalin, identity_low=990, purity_low=990)
    )
    pure = [(usual.peaks[BAICALIN], MAXIMA_NM[BAICALIN])]
    spectra.store_spectrum(
        stage.analyst, baicalin, stage.upload(*diode_array_run("Baicalin", pure, 25, CHANNEL_NM))
    )
    stage.approve(version)
    return version


def _suitability_rows(stage: Stage, solution: StandardSolution, model: str, tail_min: float) -> list[Row]:
    first, *_between, last = _herb(model, tail_min).peaks
    rows = []
    for number in (1, 2, 3):
        name = f"SST-{stage.clock:%m%d}-{number}"
        run = _run(stage, name, Herb((first, last), LENGTH_MIN).lot(name, scatter=0.005))
        rows.append(injected(run, solution, "suitability"))
    return rows


def _run(stage: Stage, name: str, herb: Herb) -> Run:
    return stage.run(name, {CHANNEL_NM: herb.trace(name, drift_min=0.03)})


def _herb(model: str, tail_min: float = 0.02) -> Herb:
    times = zip(_times_on(model), AREAS, strict=True)
    peaks = tuple(SimulatedPeak(rt_min - 0.02, area, 0.07, tail_min) for rt_min, area in times)
    usual = _times_on(USUAL)
    # The small peaks move with their neighbours from one column to another.
    knots = [0, *usual, LENGTH_MIN], [0, *sorted(_times_on(model)), LENGTH_MIN]
    matrix = (
        replace(peak, centre_min=float(np.interp(peak.centre_min, *knots)))
        for peak in invent_matrix(2018, LENGTH_MIN, 0.07, 22, clear_of=usual)
    )
    return Herb(peaks, LENGTH_MIN, tuple(matrix))


def _times_on(model: str) -> Sequence[float]:
    return next([float(cell) for cell in cells] for name, *cells in _ROWS if name.endswith(model))
