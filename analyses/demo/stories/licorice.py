"""Licorice root: a failure under investigation, one invalidated after a retest, and a withdrawn release."""

from django.utils import timezone

from analyses.demo.herbs import Herb
from analyses.demo.stage import Stage
from analyses.models.investigations import Investigation
from analyses.services.batches import investigations, release

LICORICE = Herb.invent_extract(14, seed=2020, length_min=30)


def tell(stage: Stage) -> None:
    version = stage.draft(
        "Licorice root 甘草",
        conditions="Simulated. C18, acetonitrile and 0.05 % H₃PO₄ in a 30 min gradient, 1.0 mL/min, 30 ℃.",
        channel="254",
        least_area_percent=LICORICE.least_percent,
        amount="0.2",
    )
    stage.make_reference(version, {f"GC-R{n:02}": LICORICE.lot(f"R{n}", scatter=0.06) for n in range(1, 5)})
    stage.specify(version)
    stage.approve(version)

    strengths = {"GC-2601": 0.5, "GC-2602": 0.74, "GC-2603": 1.02}
    retested, _waiting, withdrawn = stage.test(
        version, {name: LICORICE.lot(name, strength, 0.05) for name, strength in strengths.items()}
    )
    stage.leave_to_try("licorice", *stage.file("GC-2602-retest", LICORICE.lot("GC-2602", 0.75, 0.05)))

    investigation = retested.investigations.get()
    stage.plan(
        investigation, "Every peak is at half its size. Check the flask, and prepare the sample again."
    )
    earlier, stage.clock = stage.clock, timezone.localtime()
    run = stage.run("GC-2601-retest", LICORICE.lot("GC-2601", 1, 0.05))
    stage.clock = earlier
    stage.import_rows(version, [stage.sample(version, "GC-2601", run)])
    evidence = "The retained solution is in a 50 mL flask, where the method says 25 mL."
    investigations.name_cause(stage.reviewer, investigation, Investigation.Cause.PREPARATION, evidence)
    investigations.invalidate_result(stage.signing(stage.reviewer, investigation), investigation)
    stage.release(retested)

    stage.release(withdrawn)
    reason = "The supplier has recalled this lot."
    release.withdraw_batch(stage.signing(stage.releaser, withdrawn, reason), withdrawn)
