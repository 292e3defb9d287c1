"""The limits that a lot's specification puts on a method's results, beside the method's own."""

from dataclasses import replace

from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import Findings, Scope
from analyses.calculation.typed import label_of
from analyses.models.batches import Batch
from analyses.models.specifications import SpecificationItem
from fpqc.messages import Message


def items_on_quantities(context: SequenceContext, batch: Batch) -> list[SpecificationItem]:
    if batch.specification_id is None:
        return []
    items = SpecificationItem.objects.filter(
        specification=batch.specification_id, method=context.version.method_id, voided=False
    )
    return context.cached(("items", batch.specification_id), lambda: list(items.exclude(quantity="")))


def limits_behind(context: SequenceContext, batch: Batch) -> list[list[str]]:
    """By their values, so that a revision of the specification's other items outdates no verdict."""
    items = items_on_quantities(context, batch)
    return [[item.quantity, key, str(bounds)] for item in items for key, bounds in item.limits]


def apply_specification(context: SequenceContext, batch: Batch, findings: Findings) -> None:
    """The last step, since it judges again what the others have measured."""
    measured = {check.key: check for check in findings.checks}
    for item in (item for item in items_on_quantities(context, batch) if item.limits):
        check = measured.get(item.quantity)
        if check and (clash := item.clash_with(check.unit)):
            findings.add_problems(Scope.of(), clash)
        elif check:
            findings.checks += [
                replace(check, key=key, label=label_of(item, key), symbol="", bounds=bounds)
                for key, bounds in item.limits
            ]
        elif not findings.problems:
            message = Message("The method gives no result for the item %(name)s.", name=item.name)
            findings.add_problems(Scope.of(), message)
