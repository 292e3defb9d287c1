"""Results that follow from measured contents: a formula over compounds, and the percent of the label."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from statistics import fmean

from fpqc.messages import InputError, Message
from fpqc.science.assay.contents import Content, Status
from fpqc.science.assay.steps import Step, mean_step, put_in
from fpqc.science.formula import Formula


def apply_formula(name: str, formula: Formula, contents: Mapping[str, Content]) -> Content:
    """For each preparation, and then their mean. A compound that was not detected counts as zero."""
    parts = [contents[part] for part in formula.names]
    unit = parts[0].unit if formula.degree == 1 else ""
    notes = tuple(note for part in parts for note in part.notes)
    present = [part for part in parts if part.status != Status.NOT_DETECTED]
    status = next((part.status for part in present if part.status != Status.MEASURED), Status.MEASURED)
    if any(part.value is None for part in present):
        return Content(name, status, unit, notes=notes)
    numbers = present[0].numbers if present else (1,)
    steps = []
    for index, number in enumerate(numbers):
        values = {part.name: part.by_preparation[index] if part in present else 0.0 for part in parts}
        try:
            value = float(formula.value(values))
        except InputError as error:
            return Content(name, Status.UNDEFINED, unit, notes=(*notes, error.message))
        label = Message("Preparation %(number)d", number=number)
        steps.append(Step(label, str(formula), formula.with_numbers(values), value, str(unit)))
    results = tuple(step.value for step in steps)
    if not present and not any(results):
        return Content(name, Status.NOT_DETECTED, unit, notes=notes)
    if len(results) > 1:
        steps.append(mean_step(Message("Mean"), "C", results, str(unit)))
    return Content(
        name, status, unit, fmean(results), results, steps=tuple(steps), notes=notes, numbers=numbers
    )


def percent_of_label(name: str, content: Content, labelled: Decimal) -> Content:
    """`labelled` is in the unit of the content."""
    if not (labelled.is_finite() and labelled > 0):
        raise InputError("The labelled amount must be above zero.")
    if content.value is None:
        return replace(content, name=name, unit="%", steps=())
    value, numbers = 100 * content.value / float(labelled), put_in("{} / {} × 100", content.value, labelled)
    return replace(
        content,
        name=name,
        unit="%",
        value=value,
        by_preparation=tuple(100 * each / float(labelled) for each in content.by_preparation),
        steps=(Step(Message("Percent of the label"), "C / L × 100", numbers, value, "%"),),
    )
