"""Do the studies behind a method's factors still stand, and does any other speak against them?"""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from analyses.features.assay.models import Analyte, names_of
from analyses.features.assay.studies.models import Evidence, RuggednessStudy
from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning
from analyses.services.methods.lifecycle import APPROVAL
from fpqc.audit import history
from fpqc.audit.signing import signatures_of
from fpqc.formats.names import name_key
from fpqc.messages import Message


def failed_ruggedness(analyte: Analyte) -> list[RuggednessStudy]:
    """Linked or not, and voided or not: leaving a study out must not hide it from the approver."""
    if not (analyte.factor and analyte.marker):
        return []
    markers, names = set(map(name_key, names_of(analyte.marker))), names_of(analyte.peak)
    studies = (one for one in RuggednessStudy.objects.all() if name_key(one.marker) in markers)
    return [one for one in studies if (found := one.result_for(names)) and not found["passed"]]


def doubts(version: MethodVersion) -> Iterator[str]:
    for analyte in _with_factors(version):
        for study in failed_ruggedness(analyte):
            words = {
                "study": f"{study} ({_('Voided')})" if study.voided else study,
                "name": analyte.peak.name,
            }
            yield _("%(study)s shows that the factor of %(name)s does not hold.") % words


def factors_in_doubt(review: ReviewContext) -> Iterator[ReviewWarning]:
    """Only for what came to light after the approval, since the approver weighed the rest."""
    if review.batch.state not in (Batch.State.IN_TEST, Batch.State.REVIEWED):
        return
    for version in dict.fromkeys(verdict.sequence.version for verdict in review.standing.current):
        against: dict[Evidence, list[str]] = {}
        for analyte in _with_factors(version):
            fallen = [one for one in (analyte.study, analyte.ruggedness) if one and any(one.doubts())]
            failed = [one for one in failed_ruggedness(analyte) if _is_after_approval(one, version)]
            for study in (*fallen, *failed):
                against.setdefault(study, []).append(analyte.peak.name)
        for study, names in against.items():
            message = Message(
                "The correction factors of %(names)s are in doubt since the method was approved: see %(study)s.",
                names=", ".join(names),
                study=str(study),
            )
            yield ReviewWarning.of("factor_in_doubt", [version.pk, study.record_key], message)


def _with_factors(version: MethodVersion) -> list[Analyte]:
    analytes = version.analytes.filter(voided=False, factor__isnull=False)
    return list(analytes.select_related("peak__substance", "marker__substance", "study", "ruggedness"))


def _is_after_approval(study: Evidence, version: MethodVersion) -> bool:
    approval = signatures_of(version).filter(meaning=APPROVAL.code).last()
    made = history.entries_of([study]).order_by("number").first()
    return not (approval and made) or made.at > approval.at
