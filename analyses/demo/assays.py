"""What the demo's assays of one compound share: the method, its standards, and short runs of known amounts."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

from analyses.demo.matrix import Matrix, invent_matrix
from analyses.demo.stage import File, Stage
from analyses.features.assay.models import Analyte, Assay, ContentLimit
from analyses.features.assay.services import add_compound
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.sequences import Injection
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.models.suitability import StandardsRule, SuitabilityLimit
from analyses.services.sequences.editing import Row
from fpqc.audit import editing
from fpqc.audit.history import R
from fpqc.science.simulate import SimulatedPeak, simulate_trace

# A file, and the API's keys for its injection.
Injected = tuple[File, dict[str, Any]]
LENGTH_MIN = 6


class Bench:
    """A draft whose contents are in percent. Its runs have peaks of `sigma_min`."""

    def __init__(self, stage: Stage, version: MethodVersion, sigma_min: float = 0.035) -> None:
        self.stage, self.version, self.sigma_min = stage, version, sigma_min
        self.add(Assay(version=version, unit="%"))

    def add(self, record: R) -> R:
        return editing.register(self.stage.analyst, record)

    def lot_of(self, name: str, number: str, purity_percent: str) -> ReferenceLot:
        return self.add(
            ReferenceLot(
                substance=self.add(Substance(name=name)),
                lot_number=number,
                purity_percent=Decimal(purity_percent),
                source="Simulated",
                expires_on=self.stage.clock.date() + timedelta(days=700),
            )
        )

    def compound(
        self, lot: ReferenceLot, rt_min: float, least_percent: str, plates: int, injections: int = 2
    ) -> NamedPeak:
        version, substance = self.version, lot.substance
        peak = NamedPeak(version=version, name=substance.name, rt_min=str(rt_min), substance=substance)
        limit = ContentLimit(version=version, low=Decimal(least_percent))
        add_compound(self.stage.analyst, peak, Analyte(version=version), limit)
        self.add(StandardsRule(version=version, weighings=1, injections=2))
        self.add(SuitabilityLimit(version=version, peak=peak, injections=injections, plates_low=plates))
        return peak

    def solution(self, name: str, lot: ReferenceLot, mg: str, volume_ml: int) -> StandardComponent:
        solution = self.add(StandardSolution(name=name, prepared_on=self.stage.clock.date()))
        return self.add(StandardComponent(solution=solution, lot=lot, weighed_mg=mg, volume_ml=volume_ml))

    def standard(
        self,
        name: str,
        weighing: StandardComponent,
        areas: Mapping[float, float],
        volume_ul: int | None = None,
    ) -> Injected:
        injected = Decimal(volume_ul or self.version.injection_volume_ul)
        typed = {"standard": weighing.solution, "injection_volume_ul": injected}
        return self._file(name, areas, injected), {"purpose": Injection.Purpose.STANDARD, **typed}

    def sample(
        self, lot_number: str, preparation: int, areas: Mapping[float, float], **typed: str
    ) -> Injected:
        seed, largest_area = (
            zlib.crc32(self.version.method.product.name.encode()),
            0.035 * min(filter(None, areas.values())),
        )
        matrix = invent_matrix(seed, LENGTH_MIN, self.sigma_min, largest_area, clear_of=areas)
        file = self._file(f"{lot_number}-{preparation}", areas, self.version.injection_volume_ul, matrix)
        return file, {"lot_number": lot_number, "preparation": preparation, **typed}

    def test(self, injections: Iterable[Injected]) -> None:
        stage, rows = self.stage, []
        for file, typed in injections:
            run = stage.upload(*file)
            is_standard = "standard" in typed
            rows.append(
                Row(Injection(run=run, **typed))
                if is_standard
                else stage.sample(self.version, run=run, **typed)
            )
        stage.import_rows(self.version, rows)
        stage.clock += timedelta(days=1)

    def _file(self, name: str, areas: Mapping[float, float], volume_ul: Decimal, matrix: Matrix = ()) -> File:
        """`areas` are by time. Each run drifts a little, in its own way."""
        seed = zlib.crc32(name.encode())
        drift = 1 + (seed % 61 - 30) / 10_000
        peaks = [SimulatedPeak(time * drift, area, self.sigma_min) for time, area in areas.items() if area]
        peaks += [replace(peak, centre_min=peak.centre_min * drift) for peak in matrix]
        rate = 0.08 / self.sigma_min
        trace = simulate_trace(peaks, seed=seed, length_min=LENGTH_MIN, points_per_second=rate, hump=0.3)
        return self.stage.file(
            name, {int(self.version.channel or 0): trace}, f"Injection Volume\t{volume_ul}"
        )
