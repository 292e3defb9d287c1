"""The responses of an assay's standards, by which their weighings are held against each other."""

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.amounts import standards_in
from analyses.calculation.validity.weighings import Response
from analyses.features.assay.calculation import assay_of


def responses(context: SequenceContext) -> dict[str, list[Response]]:
    method = context.cached("assay", lambda: assay_of(context.version))
    peaks = [analyte.peak for analyte in method.analytes if not analyte.factor] if method else []
    return {
        peak.name: [
            Response(one.component, one.reading.area and one.reading.area / one.amount_ng)
            for one in standards_in(context, peak)
        ]
        for peak in peaks
    }
