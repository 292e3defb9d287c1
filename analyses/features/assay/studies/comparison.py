"""Setting the single-marker assay against external standards."""

from collections.abc import Sequence as Many
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.context import SequenceContext
from analyses.calculation.verdict import batches_of
from analyses.features.assay.calculation import assay_batch, assay_of
from analyses.features.assay.studies.models import MethodComparison
from analyses.models.methods import Method, MethodVersion
from analyses.models.runs import RawFile
from analyses.models.sequences import Sequence
from analyses.services.runs import upload as runs
from analyses.services.runs.typed_tables import read_apart
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.formats.chromatogram import NO_ANSWERS, ReadOptions
from fpqc.formats.tables.method_comparison import Pair, read_comparison_table
from fpqc.messages import InputError, Message
from fpqc.science.assay import Status, compare_methods

COMPARE = Action("factors.compare_methods", gettext_noop("Compared the assay with external standards"))
_MOST_PAIRS = 2000
_FAR_PERCENT = 5


def compare_table(
    user: User, method: Method, file: tuple[str, bytes], answers: ReadOptions = NO_ANSWERS
) -> MethodComparison:
    name, data = file
    table = read_apart(read_comparison_table, data, answers)
    if len(table.pairs) > _MOST_PAIRS:
        raise InputError("The table is too long for a method comparison.")
    stored = _compared(table.pairs, table.warnings, method=method, unit=(table.unit or "")[:100])
    with history.writing():
        actor = authorise(user, Role.ANALYST)
        stored.table, stored.table_name = runs.store_once(actor, RawFile.of(data)), name[-500:]
        return history.create(actor, COMPARE, stored)


def compare_sequence(user: User, version: MethodVersion, sequence: Sequence) -> MethodComparison:
    """The sequence's standards must hold every compound. `version` gives the factors, and may be a draft."""
    history.refuse_voided(sequence)
    if sequence.version.method.product_id != version.method.product_id:
        raise Refusal(_("That sequence is of another product than the method."))
    method, context = assay_of(version), SequenceContext(sequence, version)
    names = [analyte.peak.name for analyte in method.analytes if analyte.factor] if method else []
    if method is None or not names:
        raise Refusal(_("%(version)s has no correction factor.") % {"version": version})
    if gaps := [gap for part in (*method.analytes, *method.limits) for gap in part.gaps()]:
        raise Refusal(" ".join(gaps))
    pairs, warnings = [], []
    for batch in filter(context.samples_of, batches_of(context)):
        external, single = (assay_batch(context, batch, method, by_factor=way) for way in (False, True))
        if external.faults:
            raise InputError(external.faults[0].message)
        for name in names:
            first, second = external.contents[name], single.contents[name]
            if first.value and second.value and first.status == second.status == Status.MEASURED:
                pairs.append(Pair(batch.lot_number, name, first.value, second.value))
            else:
                cause = (*first.notes, *second.notes)[0]
                warnings.append(Message("Left out for %(lot)s: %(cause)s", lot=batch.lot_number, cause=cause))
    warnings.append(
        Message(
            "Within one sequence, each compound differs by the same ratio in every batch. The t-test then "
            "finds even a trivial difference, so judge by the relative differences."
        )
    )
    links = {"method": version.method, "version": version, "sequence": sequence}
    stored = _compared(pairs, warnings, unit=method.settings.unit, **links)
    with history.writing():
        return history.create(authorise(user, Role.ANALYST), COMPARE, stored)


def _compared(pairs: Many[Pair], warnings: Many[Message], **fields: Any) -> MethodComparison:
    overall, compounds = _test(pairs), []
    for name in dict.fromkeys(pair.compound for pair in pairs):
        own = [pair for pair in pairs if pair.compound == name]
        rows = [{**vars(pair), "percent": 100 * (pair.single_marker / pair.external - 1)} for pair in own]
        compounds.append({"name": name, "pairs": rows, "test": _test(own) if len(own) > 1 else None})
    notes = [warning.to_json() for warning in warnings] + overall["warnings"]
    return MethodComparison(compounds=compounds, overall=overall, warnings=notes, **fields)


def _test(pairs: Many[Pair]) -> dict[str, Any]:
    found = compare_methods([pair.external for pair in pairs], [pair.single_marker for pair in pairs])
    largest = max(found.relative_differences, key=abs)
    return {
        "count": len(pairs),
        "mean_difference": found.mean_difference,
        "interval": list(found.interval),
        "t": found.t,
        "p": found.p,
        "differs": found.differs,
        "largest_percent": largest,
        # Scatter hides a difference from the t-test, so the test alone must not speak for a factor.
        "is_far": abs(largest) > _FAR_PERCENT,
        "warnings": [warning.to_json() for warning in found.warnings],
    }
