"""The responses of an assay's standards, by which their weighings are held against each other."""

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.amounts import standards_in
from analyses.calculation.validity.weighings import Response
from analyses.features.assay.calculation import AssayMethod, assay_of
from analyses.features.assay.calibrating.calculation import calibrate
from analyses.features.assay.models import Analyte


def responses(context: SequenceContext) -> dict[str, list[Response]]:
    method = context.cached("assay", lambda: assay_of(context.version))
    if method is None:
        return {}
    return {one.peak.name: _responses(context, method, one) for one in method.analytes if not one.factor}


def _responses(context: SequenceContext, method: AssayMethod, analyte: Analyte) -> list[Response]:
    if row := method.calibration(analyte):
        calibrated = calibrate(context, analyte.peak, row)
        return [Response(one.component, calibrated.per_amount(one)) for one in calibrated.injections]
    return [
        Response(one.component, one.reading.area and one.reading.area / one.amount_ng)
        for one in standards_in(context, analyte.peak)
    ]
