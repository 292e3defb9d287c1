"""What a lot's report says: each item under its heading, and the conclusion that follows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import TypeVar

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from analyses.models.batches import Batch, Outcome
from analyses.models.certificates import Conclusion
from analyses.models.investigations import Judged
from analyses.models.results import Verdict
from analyses.models.specifications import SpecificationItem
from analyses.models.typed_results import TypedResult
from analyses.reports.blocks import Words, either
from analyses.reports.customer_report import PrintedLine, Section, Statement
from analyses.reports.limit_words import listed
from analyses.services.batches.reports.lines import Finding, RowPrinter
from analyses.services.batches.result_doubts import doubts_about_results
from analyses.services.verdicts.batch_standing import Standing
from analyses.services.verdicts.item_table import Row, RowState, item_table

J = TypeVar("J", bound=Judged)
_BEYOND = pgettext_lazy("heading", "Internal tests")


def statement_of(batch: Batch, standing: Standing) -> Statement:
    """A method that the specification does not name is the laboratory's own affair, unless it holds the lot back."""
    rows = item_table(batch, _by_gravest_failures(standing))
    printers = [RowPrinter(row) for row in rows if row.item or row.state != RowState.MET]
    conclusion = _conclusion(batch, standing, printers)
    results = list(dict.fromkeys(one.row.result for one in printers if one.row.result))
    laboratories = list(dict.fromkeys(filter(None, (_contractor(one.row) for one in printers))))
    return Statement(
        conclusion=conclusion,
        sentence=partial(_sentence, batch, conclusion, printers),
        sections=_sections(printers),
        notes=[partial(_contracted, name, printers) for name in laboratories],
        analysts=list(dict.fromkeys(filter(None, map(_analyst, results)))),
        days=[day for result in results for day in _days(result)],
    )


def _by_gravest_failures(standing: Standing) -> Standing:
    """A row shows its last failure. One that misses only an internal limit must not hide an earlier, graver one."""

    def subject(result: Judged) -> object:
        return result.item.key if isinstance(result, TypedResult) else result.sequence.version.method_id

    def gravity(result: Judged) -> int:
        kinds = {check["key"].partition(":")[0] for check in result.checks if not check["passed"]}
        return 2 if "item" in kinds else 1 if kinds - {"internal"} else 0

    def kept(results: list[J]) -> list[J]:
        return [
            one
            for one in results
            if one.outcome != Outcome.FAIL
            or not any(
                subject(o) == subject(one) and gravity(o) > gravity(one) for o in standing.all_failures
            )
        ]

    names = ("current", "failures", "typed_current", "typed_failures")
    return replace(standing, **{name: kept(getattr(standing, name)) for name in names})  # type: ignore[arg-type]


def _conclusion(batch: Batch, standing: Standing, printers: Sequence[RowPrinter]) -> Conclusion:
    found = {finding for printer in printers for finding in printer.findings}
    if standing.outcome == Outcome.FAIL:
        is_internal = Finding.MISSES_INTERNAL in found and Finding.MISSES_LEGAL not in found
        return Conclusion.FAILS_INTERNAL if is_internal else Conclusion.FAILS
    is_sound = found == {Finding.MET} and not doubts_about_results(batch, standing)
    return Conclusion.CONFORMS if standing.outcome == Outcome.PASS and is_sound else Conclusion.NONE


def _sentence(batch: Batch, conclusion: Conclusion, printers: Sequence[RowPrinter]) -> str:
    assert batch.specification is not None
    basis = either(batch.specification.basis, batch.specification.basis_english)()

    def items(*findings: Finding) -> str:
        return listed(one.name() for one in printers if one.findings & set(findings))

    unfinished = items(Finding.INVALID, Finding.OPEN)
    if conclusion == Conclusion.CONFORMS:
        sentences = [_("Tested according to %(basis)s, the product conforms.") % {"basis": basis}]
    elif conclusion == Conclusion.FAILS:
        sentences = [_("Tested according to %(basis)s, the product does not conform.") % {"basis": basis}]
        if missed := items(Finding.MISSES_LEGAL):
            sentences.append(_("Not met: %(items)s.") % {"items": missed})
    elif conclusion == Conclusion.FAILS_INTERNAL:
        cause = _("The product is not accepted, because it misses the internal standard for: %(items)s.")
        sentences = [cause % {"items": items(Finding.MISSES_INTERNAL)}]
        if not unfinished:
            sentences.append(_("No result lies outside the legal limits of %(basis)s.") % {"basis": basis})
    else:
        cause = _(
            "The testing according to %(basis)s is incomplete or not valid, so no conclusion can be drawn."
        )
        sentences = [cause % {"basis": basis}]
    if unfinished:
        sentences.append(_("Without a valid result: %(items)s.") % {"items": unfinished})
    return " ".join(sentences).replace("。 ", "。")


def _sections(printers: Iterable[RowPrinter]) -> list[Section]:
    headings: Mapping[str, Words] = {**dict(SpecificationItem.Section.choices), "": _BEYOND}
    lines: dict[str, list[PrintedLine]] = {name: [] for name in headings}
    for printer in printers:
        lines[printer.item.section if printer.item else ""] += printer.lines()
    return [Section(headings[name], own) for name, own in lines.items() if own]


def _contractor(row: Row) -> str:
    return row.result.contract_laboratory if isinstance(row.result, TypedResult) else ""


def _contracted(laboratory: str, printers: Iterable[RowPrinter]) -> str:
    items = listed(one.name() for one in printers if _contractor(one.row) == laboratory)
    return _("Tested under contract by %(laboratory)s: %(items)s.") % {
        "laboratory": laboratory,
        "items": items,
    }


def _analyst(result: Judged) -> str:
    if isinstance(result, Verdict):
        return result.sequence.analyst.full_name
    return result.analyst.full_name if result.analyst and not result.contract_laboratory else ""


def _days(result: Judged) -> list[date]:
    if isinstance(result, TypedResult):
        return [result.tested_on] if result.analyst else []
    samples = result.sequence.injections.filter(batch=result.batch_id, voided=False).select_related("run")
    return [one.run.acquired_on or timezone.localdate(result.sequence.imported_at) for one in samples]
