"""Niuhuang Jiedu tablets, with 53 common peaks as in Sun 2009: a batch of each of the eight grades."""

from analyses.demo.herbs import Herb
from analyses.demo.stage import Stage

NIUHUANG = Herb.invent_extract(53, seed=2009)
STRENGTHS = (1.0, 0.93, 1.17, 0.78, 0.73, 0.65, 0.55, 0.42)


def tell(stage: Stage) -> None:
    version = stage.draft(
        "Niuhuang Jiedu tablets 牛黄解毒片",
        conditions="Simulated. C18, acetonitrile and dilute acid in a 60 min gradient, 1.0 mL/min, 35 ℃.",
        channel="254",
        least_area_percent=NIUHUANG.least_percent,
        window_from_min=2,
        window_to_min=58,
        amount=4,
        amount_unit="tablet",
    )
    stage.make_reference(version, {f"NH-R{n:02}": NIUHUANG.lot(f"R{n}", scatter=0.08) for n in range(1, 11)})
    stage.specify(version)
    stage.approve(version)

    lots = {f"NH-26{n:02}": NIUHUANG.lot(f"N{n}", strength, 0.04) for n, strength in enumerate(STRENGTHS, 1)}
    # One herb of the recipe is left out, and another is overdosed.
    main = 1 + max(range(53), key=lambda at: NIUHUANG.peaks[at].area)
    lots["NH-2609"] = NIUHUANG.lot("N9", 1, 0.04, dict.fromkeys(range(3, 53, 3), 0) | {20: 6, main: 3.5})
    first, *_others = stage.test(version, lots)
    stage.release(first)
    to_try = [
        (stage.file(name, NIUHUANG.lot(name, strength, 0.06)), {"lot_number": name})
        for name, strength in (("NH-2610", 1.02), ("NH-2611", 0.88))
    ]
    stage.leave_sequence("niuhuang", version, to_try)
