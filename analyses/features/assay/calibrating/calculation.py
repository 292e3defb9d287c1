"""A compound's standards in one sequence, by the method's way of calibrating it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks import amounts
from analyses.calculation.peaks.amounts import Reading, Weighed
from analyses.features.assay.calibrating.models import Calibration
from analyses.models.limits import NamedPeak
from analyses.models.sequences import Injection
from fpqc.messages import InputError, Message, about_file
from fpqc.science.assay import Analyte, Response
from fpqc.science.assay.contents import calibrated
from fpqc.science.assay.curves import CurveResponse
from fpqc.science.assay.internal_standard import InternalResponse, missing
from fpqc.science.limits import Bounds, Rounding

# What the Pharmacopoeia's general notices allow for an amount that is "about" so much.
_ABOUT = Decimal("0.1")


@dataclass(frozen=True)
class Calibrated:
    injections: list[Weighed]
    response: Response

    def faults(self, most_rsd: Decimal, rule: Rounding) -> list[Message]:
        response, name = self.response, self.response.compound
        if not isinstance(response, CurveResponse | InternalResponse):
            return amounts.faults_of_standards(name, self.injections, most_rsd, rule)
        readings = (reading for one in self.injections for reading in (one.reading, one.internal))
        faults = [reading.doubt for reading in readings if reading and reading.doubt]
        if isinstance(response, CurveResponse):
            return [
                *faults,
                *response.faults,
                *amounts.disagreement(name, response.level_rsd, most_rsd, rule),
            ]
        judged = Bounds(high=most_rsd).judge(response.rsd or 0, rule)
        spread = Message(
            "The factor f of %(name)s has an RSD of %(rsd)s %% over the standards, and %(limit)s %% is allowed.",
            name=name,
            rsd=str(judged.reported),
            limit=str(most_rsd),
        )
        return faults if judged.passed else [*faults, spread]

    def per_amount(self, one: Weighed) -> float:
        """A figure that is the same for every injection if all were weighed rightly, whatever their level."""
        area = one.reading.area or 0
        if isinstance(self.response, CurveResponse):
            return self.response.amount_ng(area) / one.amount_ng
        if one.internal and one.internal.area:
            return area / one.internal.area * float(one.injection_volume_ul) / one.amount_ng
        return area / one.amount_ng


def calibrate(context: SequenceContext, peak: NamedPeak, row: Calibration | None) -> Calibrated:
    def work_out() -> Calibrated:
        injections = amounts.standards_in(context, peak)
        if row and row.internal_standard:
            injections = list(_with_internal(context, injections, row))
        analyte = Analyte(peak.name, calibration=row.way if row else None)
        return Calibrated(injections, calibrated(analyte, amounts.as_standards(peak.name, injections)))

    return context.cached(("calibrated", peak.pk), work_out)


def read_internal(context: SequenceContext, injection: Injection, peak: NamedPeak) -> Reading:
    reading, version = amounts.read_peak(context, injection, peak), context.version
    if reading.area is None:
        raise InputError(reading.doubt or about_file(reading.file, missing(peak.name)))
    made_up = (injection.final_volume_ml, injection.dilution)
    if injection.batch_id and made_up != (version.final_volume_ml, version.dilution):
        raise InputError(
            "%(file)s has another final volume or dilution than the method, so its concentration of the "
            "internal standard is not known.",
            file=reading.file,
        )
    return reading


def _with_internal(
    context: SequenceContext, injections: list[Weighed], row: Calibration
) -> Iterator[Weighed]:
    for one in injections:
        assert one.injection is not None
        weighing = amounts.component_of(one.component.solution, row.internal_standard)
        if weighing and abs(weighing.concentration_mg_ml / row.in_standard_mg_ml - 1) > _ABOUT:
            raise InputError(
                "%(solution)s holds %(found).4g mg/mL of the internal standard, and the method has %(wanted)s.",
                solution=str(weighing.solution),
                found=float(weighing.concentration_mg_ml),
                wanted=str(row.in_standard_mg_ml),
            )
        yield replace(one, internal=read_internal(context, one.injection, row.internal_standard))
