"""Salvia root, for the trends: twenty batches whose content falls slowly, as the supplier and the column change."""

from datetime import timedelta

from analyses.demo.herbs import Herb
from analyses.demo.stage import Stage
from analyses.models.batches import Batch
from analyses.models.laboratory import Column
from fpqc.audit import editing

SALVIA = Herb.invent_extract(10, seed=1977, length_min=15)
SOURCES = (
    (("Supplier A 供应商甲", "Shandong 山东"), ("Supplier A 供应商甲", "Henan 河南")),
    (("Supplier B 供应商乙", "Sichuan 四川"), ("Supplier B 供应商乙", "Henan 河南")),
)


def tell(stage: Stage) -> None:
    version = stage.draft(
        "Salvia root 丹参",
        conditions="Simulated. C18, a 15 min gradient.",
        channel="254",
        least_area_percent=SALVIA.least_percent,
    )
    stage.make_reference(version, {f"DS-R{n}": SALVIA.lot(f"R{n}", scatter=0.02) for n in range(1, 4)})
    stage.specify(version)
    stage.approve(version)

    for number in range(1, 21):
        supplier, origin = SOURCES[number > 12 and number != 14][number % 2]
        made_on = stage.clock.date() - timedelta(days=12 * (22 - number))
        lot = Batch(lot_number=f"DS-26{number:02}", made_on=made_on, supplier=supplier, origin=origin)
        lot.product = version.method.product
        editing.register(stage.analyst, lot)

    second = editing.register(stage.analyst, Column(name="C18-2", dimensions="150 × 4.6 mm, 3 µm"))
    for column, numbers in ((stage.column, range(1, 13)), (second, range(13, 21))):
        lots = {f"DS-26{n:02}": SALVIA.lot(f"D{n}", min(1.02, 1.24 - 0.02 * n), 0.02) for n in numbers}
        rows = [stage.sample(version, name, stage.run(name, lot)) for name, lot in lots.items()]
        stage.import_rows(version, rows, column=column)
