"""Why a reviewed lot cannot be said to conform, for its release and its report alike."""

from django.utils.translation import gettext as _

from analyses.calculation import typed
from analyses.calculation.context import SequenceContext
from analyses.calculation.verdict import inputs_of
from analyses.models.batches import Batch, Outcome
from analyses.models.specifications import specifications_of
from analyses.reports.limit_words import listed
from analyses.services.batches import investigations
from analyses.services.methods.lifecycle import approval_holds
from analyses.services.methods.specifications import approval_holds as approval_of_specification_holds
from analyses.services.verdicts.batch_standing import Standing


def doubts_about_results(batch: Batch, standing: Standing) -> list[str]:
    found = [_("%(verdict)s is a failure.") % {"verdict": verdict} for verdict in standing.all_failures]
    found += open_items(batch, standing) + _doubts_about_items(batch, standing)
    found += [
        _("The batch is not tested by %(method)s.") % {"method": method} for method in standing.untested
    ]
    for verdict in standing.current:
        if verdict.outcome == Outcome.INVALID:
            found.append(_("%(verdict)s is not valid.") % {"verdict": verdict})
        if verdict.inputs != inputs_of(SequenceContext(verdict.sequence), batch):
            # The dates of equipment and reference lots stay open, and may have been corrected since the review.
            found.append(
                _("%(verdict)s is out of date. Send the batch back to testing.") % {"verdict": verdict}
            )
        if (version := verdict.sequence.version).is_withdrawn:
            found.append(
                _(
                    "%(version)s was withdrawn as wrong. Send the batch back, and test it by a version in force."
                )
                % {"version": version}
            )
        if not approval_holds(version):
            found.append(_("%(version)s differs from what was approved.") % {"version": version})
    for case in standing.cases:
        found += investigations.doubts_about(case)
    if not found and standing.outcome != Outcome.PASS:
        found.append(_("The batch has no passing verdict."))
    return found


def open_items(batch: Batch, standing: Standing) -> list[str]:
    if standing.items.lacks_specification:
        cause = _("No specification is in force for this strength: “%(strength)s”.")
        return [cause % {"strength": batch.strength}]
    names = listed(item.name for item in standing.items.open)
    return [_("These items have no result yet: %(items)s.") % {"items": names}] if names else []


def _doubts_about_items(batch: Batch, standing: Standing) -> list[str]:
    if (specification := batch.specification) is None:
        is_needed = specifications_of(batch.product_id)
        return (
            [_("The product has a specification now. Send the batch back to testing.")] if is_needed else []
        )
    found = []
    if not approval_of_specification_holds(specification):
        found.append(_("%(version)s differs from what was approved.") % {"version": specification})
    for result in standing.typed_current:
        if result.outcome == Outcome.INVALID:
            found.append(_("%(verdict)s is not valid.") % {"verdict": result})
        if result.inputs != typed.inputs_of(result, standing.items.values):
            found.append(
                _("%(verdict)s is out of date. Send the batch back to testing.") % {"verdict": result}
            )
    return found
