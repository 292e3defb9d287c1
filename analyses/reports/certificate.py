"""The certificate of analysis."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import fpqc
from analyses.models.batches import Batch, Outcome
from analyses.models.results import Verdict
from analyses.models.sequences import Injection, PeakCorrection
from analyses.reports import blocks
from analyses.reports.blocks import Block, Curve, Words
from analyses.reports.typesetting import typeset
from analyses.templatetags.laboratory import grade_in_words, unit_in_words
from fpqc.audit import editing, history
from fpqc.audit.models import Entry, Signature
from fpqc.audit.plain_words import readable
from fpqc.translation import translate

_MOST_CHANGES = 40


@dataclass(frozen=True)
class Testing:
    """What a batch's tests came to. Each verdict is printed by itself: none is averaged with another."""

    outcome: Outcome | None
    grade: int | None
    deciding: Sequence[Verdict]
    curves: Mapping[Verdict, Sequence[Curve]]
    signatures: Sequence[Signature]


def certificate_pdf(
    batch: Batch, testing: Testing, head: tuple[int, str], made_at: datetime, *, is_draft: bool
) -> bytes:
    mark, content = None, []
    if is_draft:
        mark = _("DRAFT")
        content.append(blocks.notice(_("This is a draft. It does not certify that the batch is released.")))
    elif batch.state == Batch.State.WITHDRAWN:
        mark = _("WITHDRAWN")
        content.append(blocks.notice(_("The batch was withdrawn, so its certificate no longer holds.")))
    identity = [
        *blocks.fields_of(batch, ("product", "lot_number", "made_on", "origin")),
        (_("Product code"), batch.product.code),
        (_("Certificate number"), "" if is_draft else f"COA-{batch.pk}"),
    ]
    result: list[tuple[Words, Words]] = [
        (_("Result"), testing.outcome.label if testing.outcome else _("No result yet")),
        (_("Grade"), partial(grade_in_words, testing.grade)),
        (_("Batch"), batch.get_state_display),
    ]
    content += [blocks.facts(identity), blocks.conclusion(result)]
    for verdict in testing.deciding:
        content += _verdict(verdict, testing.curves.get(verdict, ()))
    content += [*_changes(batch, testing), *blocks.signatures(testing.signatures)]
    footer: list[Words] = [
        lambda: gettext("Head of the history chain, entry %(number)d") % {"number": head[0]},
        head[1],
        f"{batch.lot_number} · {blocks.moment(made_at)} · fpqc {fpqc.__version__}",
    ]
    return typeset(blocks.document(_("Certificate of analysis"), str(batch), content, footer, mark), made_at)


def _verdict(verdict: Verdict, curves: Sequence[Curve]) -> Iterator[Block]:
    sequence, version = verdict.sequence, verdict.sequence.version

    def title() -> str:
        name = gettext("Verdict %(number)s") % {"number": verdict.number}
        return " · ".join(filter(None, (name, verdict.get_outcome_display(), grade_in_words(verdict.grade))))

    yield blocks.heading(title)
    acquired = [
        injection.run.acquired_at
        for injection in sequence.injections.filter(batch=verdict.batch, voided=False).select_related("run")
        if injection.run.acquired_at
    ]
    lots = [str(record) for record in sequence.reference_lot_records() if hasattr(record, "lot_number")]
    yield blocks.facts(
        [
            *blocks.fields_of(sequence, ("version", "instrument", "column")),
            (_("Analyst"), sequence.analyst.full_name),
            (_("Sequence"), str(sequence)),
            (_("Acquired"), blocks.moment(min(acquired)) if acquired else ""),
            (_("Reference lots"), "; ".join(lots)),
        ]
    )
    yield from (blocks.notice(partial(translate, problem)) for problem in verdict.problems)
    if verdict.checks:
        yield _checks(verdict.checks)
    if curves:
        yield blocks.chart(curves, version.reference.unit if version.reference else "")


def _checks(checks: Sequence[Mapping[str, Any]]) -> Block:
    head = (_("Quantity"), _("Limit"), _("Result"), _("Conclusion"))
    return blocks.table(head, map(_check_row, checks), (5, 2, 1.6, 2))


def _check_row(check: Mapping[str, Any]) -> list[Words]:
    def quantity() -> str:
        unit = check["unit"] and f"({unit_in_words(check['unit'])})"
        return " ".join(filter(None, (translate(check["label"]), check["symbol"], unit)))

    def result() -> str:
        remark = check.get("remark") and translate(check["remark"])
        return " ".join(filter(None, (check["reported"], remark))) or gettext("undefined")

    unmet = _("Undetermined") if check.get("state") == "undetermined" else _("Not met")
    return [quantity, check["limit"], result, _("Met") if check["passed"] else unmet]


def _changes(batch: Batch, testing: Testing) -> Iterator[Block]:
    records = list(batch.own_records())
    tests = set(batch.verdicts.values_list("sequence__version__method", "sequence"))
    by_hand = [record for record in records if isinstance(record, PeakCorrection)]
    # An injection that was moved to another batch is no longer a part of this one, but its verdicts are.
    judged = [pk for ids in batch.verdicts.values_list("fingerprints", flat=True) for pk in ids]
    moved = Injection.objects.filter(fingerprints__in=judged).distinct()
    amendments = Q(action__in=(editing.AMEND.code, editing.VOID.code))
    entries = history.entries_of([*records, *moved]).filter(amendments).order_by("number")
    count = entries.count()
    answers = (
        (_("Values changed or voided after first entry"), count > 0),
        (_("Peaks corrected by hand"), bool(by_hand)),
        (_("Reprocessed"), batch.verdicts.count() > len(tests)),
        (
            _("Retested"),
            len(tests) > len({method for method, _sequence in tests}) or bool(batch.predecessors()),
        ),
    )
    yield blocks.heading(_("Changes and retests"))
    yield blocks.facts((question, _("Yes") if answer else _("No")) for question, answer in answers)
    if count:
        head = (_("Record"), _("Change"), _("Reason"), _("Who"), _("Time"))
        yield blocks.table(head, map(_change_row, entries[:_MOST_CHANGES]), (4, 6, 5, 3, 3))
    if count > _MOST_CHANGES:
        more = {"count": count - _MOST_CHANGES}
        yield blocks.paragraph(lambda: gettext("Further changes, in the history: %(count)d.") % more)
    yield from _earlier_results(batch, testing)


def _change_row(entry: Entry) -> list[Words]:
    def change() -> str:
        words = readable(entry)
        if entry.kind == Entry.Kind.VOID:
            return words.action
        return "; ".join(f"{one.field}: {one.old or '–'} → {one.new or '–'}" for one in words.changes)

    return [entry.record_label, change, entry.reason, entry.who, blocks.moment(entry.at)]


def _earlier_results(batch: Batch, testing: Testing) -> Iterator[Block]:
    """A failure stays visible after it was invalidated, or its batch voided."""
    suspect = [one for one in batch.verdicts.all() if one.is_suspect and one not in testing.deciding]
    for verdict in [*(one for earlier in batch.predecessors() for one in earlier.verdicts.all()), *suspect]:
        yield blocks.heading(_("Earlier result"))
        yield blocks.facts([(_("Record"), str(verdict)), *blocks.fields_of(verdict, ["outcome", "made_at"])])
        if verdict.checks:
            yield _checks(verdict.checks)
    for investigation in batch.investigations.select_related("verdict").order_by("pk"):
        yield blocks.heading(_("Investigation"))
        names = ["state", "verdict", "planned_retests"]
        names += ["cause", "evidence"] if investigation.is_invalidated else []
        yield blocks.facts(
            [(_("Record"), f"INV-{investigation.pk}"), *blocks.fields_of(investigation, names)]
        )
        if investigation.failure not in testing.deciding:
            yield _checks([check for check in investigation.failure.checks if not check["passed"]])
