"""Gardenia fruit, with 35 common peaks as in Sun 2007: duplicate injections, and a batch in every state."""

from analyses.demo.herbs import Herb
from analyses.demo.stage import Stage
from analyses.models.batches import Batch
from fpqc.audit import editing

GARDENIA = Herb.invent_extract(35, seed=2007)


def tell(stage: Stage) -> None:
    version = stage.draft(
        "Gardenia fruit 栀子",
        conditions="Simulated. C18, acetonitrile and dilute acid in a 60 min gradient, 1.0 mL/min, 30 ℃.",
        channel="254",
        least_area_percent=GARDENIA.least_percent,
        window_from_min=2,
        window_to_min=58,
        amount="0.5",
        injections_per_batch=2,
    )
    stage.make_reference(version, {f"ZZ-R{n:02}": GARDENIA.lot(f"R{n}", scatter=0.08) for n in range(1, 11)})
    stage.specify(version)
    stage.approve(version)

    lots = {"ZZ-2601": (1.01, 0.05), "ZZ-2602": (0.93, 0.1), "ZZ-2603": (0.63, 0.1), "ZZ-2604": (1.03, 0.12)}
    released, reviewed, rejected, _waiting = stage.test(
        version, {name: GARDENIA.lot(name, *make_up) for name, make_up in lots.items()}
    )
    stage.release(released)
    stage.review(reviewed)
    stage.reject(rejected, "The content is two thirds of the reference's.")

    for name in (*(f"good-{n}" for n in range(1, 11)), "to-test"):
        stage.leave_to_try(
            "tutorial", *stage.file(name, GARDENIA.lot(name, 1, 0.08), "Sample Amount\t0.5000")
        )
    to_try = []
    for name, strength in (("ZZ-2605", 0.98), ("ZZ-2606", 0.72)):
        editing.register(stage.analyst, Batch(product=version.method.product, lot_number=name))
        lot = GARDENIA.lot(name, strength, 0.08)
        for n in (1, 2):
            file = stage.file(f"{name}-{n}", lot, "Sample Amount\t0.5000")
            to_try.append((file, {"lot_number": name, "preparation": n, "amount": "0.5000"}))
    stage.leave_sequence("gardenia", version, to_try)
