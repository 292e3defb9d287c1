"""A typed result in the test record: what was weighed or seen, and the calculation with its numbers."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.typed_results import Attachment, TypedResult
from analyses.models.verdict_status import typed_status_of
from analyses.reports import blocks
from analyses.reports.blocks import Block, Words, either
from analyses.reports.limit_words import with_unit
from analyses.reports.results import checks_table
from analyses.templatetags.laboratory import significant
from fpqc.science.weighings import Measurement
from fpqc.translation import translate


def typed_blocks(
    result: TypedResult, measured: Sequence[Measurement], attachments: Mapping[int, Attachment]
) -> Iterator[Block]:
    item, balance = result.item, result.balance

    def title() -> str:
        status = (str(words) for _code, words in typed_status_of(result))
        name = f"{either(item.name, item.name_english)()} R{result.number}"
        return " · ".join([name, result.get_outcome_display() or gettext("Waits for another item"), *status])

    yield blocks.subheading(title)
    is_text = item.kind == item.Kind.TEXT
    yield blocks.facts(
        [
            (_("Tested on"), str(result.tested_on)),
            (_("Analyst"), result.analyst.full_name if result.analyst else ""),
            (_("Stored"), blocks.moment(result.made_at)),
            (_("Test of this item"), str(result.test) if result.test > 1 else ""),
            (
                _("Balance"),
                " · ".join(filter(None, (balance.name, balance.model, balance.serial_number)))
                if balance
                else "",
            ),
            (_("Contract laboratory"), result.contract_laboratory),
            (
                _("Reason"),
                _("Calculated again from what was typed before.")
                if result.is_recalculated and result.analyst
                else result.reason,
            ),
            (_("Requirement"), either(item.requirement, item.requirement_english)),
            (_("Observation") if is_text else _("Remark"), either(result.text, result.text_english)),
            (_("Attachments"), "; ".join(attachments[pk].file_name for pk in result.attachments)),
        ]
    )
    yield from (blocks.notice(partial(translate, problem)) for problem in result.problems)
    if not is_text:
        yield from _working(result, measured)
        yield from [checks_table(result.checks)] if result.checks else ()


def _working(result: TypedResult, measured: Sequence[Measurement]) -> Iterator[Block]:
    item, count = result.item, max(len(result.readings), 1)
    sign = "< " if result.is_below else ""
    rows: list[list[Words]] = [
        [
            f"{one.name} ({one.unit})" if one.unit else one.name,
            *(sign + " → ".join(taken.get(one.name, ())) for taken in result.readings),
        ]
        for one in measured
    ]
    has_formula = bool(item.formula) and not result.contract_laboratory
    if has_formula and result.working:
        worked = (f"{one['numbers']} = {_figure(one['value'], item.unit)}" for one in result.working)
        rows.append([item.formula, *worked])
    head: list[Words] = [
        _("Reading and calculation"),
        *(partial(_determination, n + 1) for n in range(count)),
    ]
    if rows:
        yield blocks.table(head, rows)
    if len(result.working) > 1:
        apart = significant(result.disagreement, 3) + (f" (≤ {item.agreement:f})" if item.agreement else "")
        yield blocks.facts(
            [(_("Mean"), _figure(result.value, item.unit)), (item.get_agreement_kind_display, apart)]
        )


def _figure(value: object, unit: str) -> str:
    return with_unit(significant(Decimal(str(value)), 6), unit)


def _determination(number: int) -> str:
    return gettext("Determination %(number)s") % {"number": number}
