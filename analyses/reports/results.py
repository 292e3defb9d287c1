"""Verdicts, checks and changes as blocks, for the certificate and the test record alike."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch
from analyses.models.results import Verdict
from analyses.models.sequences import Injection, PeakCorrection
from analyses.models.typed_results import TYPED_FIELDS, TypedResult
from analyses.reports import blocks
from analyses.reports.blocks import Block, Curve, Words
from analyses.templatetags.laboratory import grade_in_words, unit_in_words
from fpqc.audit import editing, history
from fpqc.audit.models import Entry
from fpqc.audit.plain_words import readable
from fpqc.translation import translate


def verdict_blocks(verdict: Verdict, curves: Sequence[Curve]) -> Iterator[Block]:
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
        yield checks_table(verdict.checks)
    if curves:
        yield blocks.chart(curves, version.reference.unit if version.reference else "")


def checks_table(checks: Sequence[Mapping[str, Any]]) -> Block:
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


def changes(batch: Batch, most: int | None) -> Iterator[Block]:
    records = list(batch.own_records())
    tests = set(batch.verdicts.values_list("sequence__version__method", "sequence"))
    by_hand = [record for record in records if isinstance(record, PeakCorrection)]
    # An injection that was moved to another batch is no longer a part of this one, but its verdicts are.
    judged = [pk for ids in batch.verdicts.values_list("fingerprints", flat=True) for pk in ids]
    moved = Injection.objects.filter(fingerprints__in=judged).distinct()
    amendments = Q(action__in=(editing.AMEND.code, editing.VOID.code))
    entries = history.entries_of([*records, *moved]).filter(amendments).order_by("number")
    count = entries.count()
    typed = list(batch.typed_results.select_related("item", "analyst", "balance"))
    corrections = list(_corrections(typed))
    answers = (
        (_("Values changed or voided after first entry"), count > 0 or bool(corrections)),
        (_("Peaks corrected by hand"), bool(by_hand)),
        (_("Reprocessed"), batch.verdicts.count() > len(tests)),
        (
            _("Retested"),
            len(tests) > len({method for method, _sequence in tests})
            or bool(batch.predecessors())
            or any(result.test > 1 for result in typed),
        ),
    )
    yield blocks.heading(_("Changes and retests"))
    yield blocks.facts((question, _("Yes") if answer else _("No")) for question, answer in answers)
    if count or corrections:
        head = (_("Record"), _("Change"), _("Reason"), _("Who"), _("Time"))
        yield blocks.table(head, [*map(_change_row, entries[:most]), *corrections], (4, 6, 5, 3, 3))
    if most and count > most:
        more = {"count": count - most}
        yield blocks.paragraph(lambda: gettext("Further changes, in the history: %(count)d.") % more)


def _change_row(entry: Entry) -> list[Words]:
    def change() -> str:
        words = readable(entry)
        if entry.kind == Entry.Kind.VOID:
            return words.action
        return "; ".join(f"{one.field}: {one.old or '–'} → {one.new or '–'}" for one in words.changes)

    return [entry.record_label, change, entry.reason, entry.who, blocks.moment(entry.at)]


def _corrections(typed: Sequence[TypedResult]) -> Iterator[list[Words]]:
    """A corrected result is stored anew, so the history has no change for it."""
    last: dict[object, TypedResult] = {}
    for result in typed:
        if (before := last.get(result.test_key)) and result.analyst and not result.is_recalculated:
            record = f"{result.item} R{before.number} → R{result.number}"
            change = partial(_what_was_corrected, before, result)
            yield [record, change, result.reason, result.analyst.full_name, blocks.moment(result.made_at)]
        last[result.test_key] = result


def _what_was_corrected(before: TypedResult, after: TypedResult) -> str:
    def shown(result: TypedResult) -> dict[str, str]:
        names = [name.removesuffix("_id") for name in TYPED_FIELDS if name not in ("readings", "attachments")]
        values = {blocks.said(name): blocks.said(value) for name, value in blocks.fields_of(result, names)}
        values[gettext("Attachments")] = ", ".join(map(str, result.attached()))
        for number, taken in enumerate(result.readings, 1):
            values |= {f"{name} ({number})": ", ".join(readings) for name, readings in taken.items()}
        return values

    old, new = shown(before), shown(after)
    differing = (name for name in old | new if old.get(name) != new.get(name))
    return "; ".join(f"{name}: {old.get(name) or '–'} → {new.get(name) or '–'}" for name in differing)
