"""The report that can go to the customer. `templates/reports/customer_report.typ` lays it out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch
from analyses.models.certificates import Certificate, Conclusion
from analyses.reports import blocks
from analyses.reports.blocks import Words, both, either
from analyses.reports.limit_words import NOTHING, listed
from analyses.reports.typesetting import typeset
from fpqc.audit.models import Role, Signature

TITLE = _("Certificate of analysis")


@dataclass(frozen=True)
class PrintedLine:
    name: Words
    limit: Words
    result: Words
    fault: Words = ""  # why it is not met


@dataclass(frozen=True)
class Section:
    heading: Words
    lines: list[PrintedLine]


@dataclass
class Statement:
    """What the report says of a lot."""

    conclusion: Conclusion = Conclusion.NONE
    sentence: Words = ""
    sections: list[Section] = field(default_factory=list)
    notes: list[Words] = field(default_factory=list)
    analysts: list[str] = field(default_factory=list)
    days: list[date] = field(default_factory=list)


def report_pdf(report: Certificate, statement: Statement, signatures: Sequence[Signature]) -> bytes:
    """`report` is not stored yet. Without a review it is a draft."""
    mark = None if report.is_report else _("DRAFT")
    document = blocks.document(TITLE, str(report.batch), opening_notices(report), footer(report), mark)
    analysts: tuple[list[str], ...] = (
        both(_("Tested by")),
        both(lambda: listed(statement.analysts) or NOTHING),
        [],
        [],
    )
    document |= {
        "number": (both(_("Report number")), report.number or NOTHING),
        "reissue": both(reissue_note(report)),
        "facts": blocks.facts(lot_facts(report.batch, statement.days, report.made_at))["rows"],
        "head": [
            both(pgettext_lazy("on a report", "Test")),
            both(pgettext_lazy("on a report", "Specification")),
            both(pgettext_lazy("on a report", "Result")),
        ],
        "sections": [_section(section) for section in statement.sections],
        "notes": [both(note) for note in statement.notes],
        "conclusion": (both(_("Conclusion")), both(statement.sentence)),
        "conforms": statement.conclusion == Conclusion.CONFORMS,
        "signatures": [analysts, *map(_signature, signatures)],
    }
    return typeset(document, report.made_at, "customer_report")


def opening_notices(report: Certificate) -> list[blocks.Block]:
    return (
        [] if report.is_report else [blocks.notice(_("This is a draft. No signed review stands behind it."))]
    )


def footer(report: Certificate) -> list[Words]:
    return [
        lambda: gettext("Head of the history chain, entry %(number)d") % {"number": report.head_number},
        report.head_hash,
        " · ".join(filter(None, (report.number, report.batch.lot_number, blocks.moment(report.made_at)))),
    ]


def reissue_note(report: Certificate) -> Words:
    earlier = report.batch.certificates.filter(issue=report.issue - 1).only("number", "batch").first()
    if earlier is None:
        return ""
    values = {"issue": report.issue, "earlier": earlier}
    return lambda: gettext("Issue %(issue)d. It replaces report %(earlier)s.") % values


def lot_facts(batch: Batch, days: Sequence[date], made_at: datetime) -> Iterator[tuple[Words, Words]]:
    """Those that every report has are printed even where they are not known."""
    specification = batch.specification
    assert specification is not None
    yield pgettext_lazy("on a report", "Product"), either(batch.product.name, specification.product_english)
    for name in (
        "strength",
        "lot_number",
        "size",
        "made_on",
        "expires_on",
        "origin",
        "received_on",
        "sampled_on",
    ):
        if (value := getattr(batch, name)) or name in ("strength", "size", "expires_on"):
            yield blocks.field_name(batch, name), str(value or NOTHING)
    ends = dict.fromkeys([min(days), max(days)] if days else [])
    yield pgettext_lazy("on a report", "Tested on"), " – ".join(map(str, ends)) or NOTHING
    yield _("Date of the report"), str(timezone.localdate(made_at))
    yield pgettext_lazy("on a report", "Basis"), either(specification.basis, specification.basis_english)


def _section(section: Section) -> dict[str, object]:
    heading = both(section.heading)
    lines = [{name: both(words) for name, words in vars(line).items()} for line in section.lines]
    # An only item that is called as its heading, such as 性状, shares the heading's row.
    is_one_row = len(lines) == 1 and any(
        name.casefold() in map(str.casefold, heading) for name in lines[0]["name"]
    )
    return {"heading": heading, "lines": lines, "is_one_row": is_one_row}


def _signature(signature: Signature) -> tuple[list[str], ...]:
    role = _("Reviewed by") if signature.role == Role.REVIEWER else _("Released by")
    when = [*both(_("Signed electronically")), blocks.moment(signature.at)]
    return both(role), [signature.printed_name], when, both(signature.get_statement_display)
