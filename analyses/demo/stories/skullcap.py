"""Skullcap root on the workbench: six lots compared before there is any method, and one stands apart."""

from analyses.demo.herbs import Herb
from analyses.demo.stage import Stage
from analyses.features.workbench import services as workbench

SKULLCAP = Herb.invent_extract(12, seed=1963, length_min=15)
ORIGINS = ("河北", "山西", "内蒙古", "陕西", "甘肃")


def tell(stage: Stage) -> None:
    lots = {
        f"HQ-{n} {origin}": SKULLCAP.lot(origin, scatter=0.15) for n, origin in enumerate(ORIGINS, start=1)
    }
    # Stored damp, so that its main glycoside has turned into a later peak.
    main = 1 + max(range(len(SKULLCAP.peaks)), key=lambda at: SKULLCAP.peaks[at].area)
    lots["HQ-6 受潮"] = SKULLCAP.lot("damp", scatter=0.15, changed={main: 0.3, len(SKULLCAP.peaks): 6})
    intake = workbench.Intake([stage.run(name, lot) for name, lot in lots.items()])
    comparison = workbench.start_comparison(stage.analyst, intake)
    workbench.rename(stage.analyst, comparison, "Skullcap root 黄芩: 6 simulated lots")
