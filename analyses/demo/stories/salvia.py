"""Salvia root, for the trends: twenty batches whose content falls slowly, with a change of column on the way."""

from analyses.demo.herbs import Herb
from analyses.demo.stage import Stage
from analyses.models.laboratory import Column
from fpqc.audit import editing

SALVIA = Herb.invent_extract(10, seed=1977, length_min=15)


def tell(stage: Stage) -> None:
    version = stage.draft("Salvia root 丹参", conditions="Simulated. C18, a 15 min gradient.", channel="254", least_area_percent=SALVIA.least_percent)
    stage.make_reference(version, {f"DS-R{n}": SALVIA.lot(f"R{n}", scatter=0.02) for n in range(1, 4)})
    stage.specify(version)
    stage.approve(version)

    second = editing.register(stage.analyst, Column(name="C18-2", dimensions="150 × 4.6 mm, 3 µm"))
    for column, numbers in ((stage.column, range(1, 13)), (second, range(13, 21))):
        lots = {f"DS-26{n:02}": SALVIA.lot(f"D{n}", min(1.02, 1.24 - 0.02 * n), 0.02) for n in numbers}
        rows = [stage.sample(version, name, stage.run(name, lot)) for name, lot in lots.items()]
        stage.import_rows(version, rows, column=column)
