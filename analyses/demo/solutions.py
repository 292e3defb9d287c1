"""Standard solutions for the demo's sequences."""

from collections.abc import Iterable
from datetime import timedelta

from analyses.demo.stage import Stage
from analyses.models.runs import Run
from analyses.models.sequences import Injection
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.services.sequences.editing import Row
from fpqc.audit import editing


def mixed_standard(stage: Stage, name: str, substances: Iterable[Substance]) -> StandardSolution:
    """From a new lot of each substance."""
    today = stage.clock.date()
    solution = editing.register(stage.analyst, StandardSolution(name=name, prepared_on=today))
    for substance in substances:
        lot = ReferenceLot(
            substance=substance,
            lot_number=name,
            purity_percent="98.5",
            expires_on=today + timedelta(days=700),
        )
        editing.register(stage.analyst, lot)
        weighing = StandardComponent(solution=solution, lot=lot, weighed_mg="5.02", volume_ml=50)
        editing.register(stage.analyst, weighing)
    return solution


def injected(run: Run, solution: StandardSolution, purpose: str = Injection.Purpose.STANDARD) -> Row:
    return Row(Injection(run=run, purpose=purpose, standard=solution, injection_volume_ul=10))
