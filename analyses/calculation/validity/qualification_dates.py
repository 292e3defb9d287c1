"""Were the instrument, the column and the standards fit for use on the day of the work?"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, tzinfo
from datetime import timezone as FixedOffset
from zoneinfo import ZoneInfo

from django.utils import timezone

from analyses.calculation.context import SequenceContext
from analyses.calculation.validity.earlier_checks import earlier_checks_of
from analyses.models.laboratory import Column, Instrument
from analyses.models.sequences import Injection, Sequence
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution
from fpqc.audit.models import Entry
from fpqc.messages import Message

Dated = Instrument | Column | ReferenceLot | StandardSolution
DATE_FIELDS: dict[type, str] = {
    Instrument: "qualified_until",
    Column: "retired_on",
    ReferenceLot: "expires_on",
    StandardSolution: "use_by",
}
_EVERY_OFFSET = [FixedOffset(timedelta(minutes=minutes)) for minutes in range(-12 * 60, 14 * 60 + 1, 30)]


@dataclass(frozen=True)
class Use:
    """One record's date beside the last day on which the sequence used it, both in ISO form."""

    record: str
    name: str
    field: str
    date: str | None
    used_on: str
    by_import: bool  # the day of import stands in for a day of acquisition
    voided: bool

    @property
    def is_barred(self) -> bool:
        if self.voided or self.date is None:
            return self.voided
        return self.used_on >= self.date if self.field == "retired_on" else self.used_on > self.date

    def problem(self) -> Message:
        values = {"name": self.name, "date": self.date, "day": self.used_on}
        if self.voided:
            return Message("%(record)s is voided.", record=self.name)
        if self.field == "qualified_until":
            return Message(
                "The instrument %(name)s was qualified until %(date)s, and was used on %(day)s.", **values
            )
        if self.field == "retired_on":
            return Message("The column %(name)s was retired on %(date)s, and was used on %(day)s.", **values)
        if self.field == "use_by":
            return Message(
                "The solution %(name)s was to be used by %(date)s, and was used on %(day)s.", **values
            )
        return Message("The reference lot %(name)s expired on %(date)s, and was used on %(day)s.", **values)


def uses_of(context: SequenceContext) -> list[Use]:
    """A date that once barred the work goes on barring it. One that did not gives way only to one that does."""
    if context.stored_dates is not None:
        return [Use(**row) for row in context.stored_dates]

    def settled(now: Use) -> Use:
        earlier = [Use(**row) for row in earlier_checks_of(context).dates if row["record"] == now.record]
        return next((use for use in (*earlier, now) if use.is_barred), earlier[-1] if earlier else now)

    return context.cached("uses", lambda: [settled(use) for use in present_uses(context)])


def present_uses(context: SequenceContext) -> list[Use]:
    """By the dates that are on record now."""
    return context.cached("present uses", lambda: list(_present_uses(context, zone_of(context))))


def zone_of(context: SequenceContext) -> tzinfo:
    """The time zone in which the sequence's days are counted, whatever the site's is now."""
    name = context.sequence.time_zone
    return ZoneInfo(name) if name else context.cached("zone", lambda: _zone_behind_first_check(context))


def _zone_behind_first_check(context: SequenceContext) -> tzinfo:
    """Release 0.1.0 kept no zone, but it kept the days that the zone gave."""
    rows = context.sequence.suitability_checks.values_list("dates", flat=True).first() or []
    first_uses = [Use(**row) for row in rows]

    def gives_them(zone: tzinfo) -> bool:
        days = {use.record: use.used_on for use in _present_uses(context, zone)}
        imported_on = timezone.localdate(context.sequence.imported_at, zone).isoformat()
        return all(
            use.used_on == (imported_on if use.by_import else days.get(use.record, use.used_on))
            for use in first_uses
        )

    own = timezone.get_current_timezone()
    return next(filter(gives_them, (own, *_EVERY_OFFSET)), own)


def doubts_about(context: SequenceContext, uses: Iterable[Use]) -> Iterator[Message]:
    for use in uses:
        if use.is_barred and use.by_import:
            yield Message(
                "A file gives no day of acquisition that can be trusted, so the day of import counts."
            )
        elif use.field == "qualified_until" and use.date is None:
            yield Message("The instrument %(name)s has no date of qualification on record.", name=use.name)
        if not use.is_barred and (before := _barring_date_before_import(context, use)):
            yield Message(
                "On the day of the work, the date of %(name)s was on record as %(date)s, which forbade it. "
                "It was changed before the import: see its history.",
                name=use.name,
                date=before,
            )


def _present_uses(context: SequenceContext, zone: tzinfo) -> Iterator[Use]:
    # Voided injections too: the work was done, and voiding one batch's sample must not move another's day.
    sequence, made = context.sequence, context.all_injections
    yield _use(sequence, sequence.instrument, made, zone)
    yield _use(sequence, sequence.column, made, zone)
    solutions = {injection.standard_id for injection in context.injections if injection.standard_id}
    components = StandardComponent.objects.filter(solution__in=solutions, voided=False)
    holders: dict[ReferenceLot, set[int]] = {}
    for component in components.select_related("lot__substance"):
        holders.setdefault(component.lot, set()).add(component.solution_id)
    for lot, holding in holders.items():
        yield _use(sequence, lot, [injection for injection in made if injection.standard_id in holding], zone)
    # One without a date has no row, as in release 0.1.0, unless it had a date that was taken away.
    dated_before = {row["record"] for row in earlier_checks_of(context).dates}
    for solution in dict.fromkeys(one.standard for one in context.injections if one.standard):
        if solution.use_by or solution.record_key in dated_before:
            yield _use(
                sequence, solution, [injection for injection in made if injection.standard == solution], zone
            )


def _use(sequence: Sequence, record: Dated, injections: Iterable[Injection], zone: tzinfo) -> Use:
    imported_on = timezone.localdate(sequence.imported_at, zone)
    days = [_day_of(injection, zone) for injection in injections]
    field = DATE_FIELDS[type(record)]
    limit: date | None = getattr(record, field)
    used_on = max((day or imported_on for day in days), default=imported_on)
    return Use(
        record=record.record_key,
        name=str(record),
        field=field,
        date=limit.isoformat() if limit else None,
        used_on=used_on.isoformat(),
        by_import=used_on not in days,
        voided=record.voided,
    )


def _day_of(injection: Injection, zone: tzinfo) -> date | None:
    """None if the file gives no day, or one on which the run cannot have been made."""
    day = injection.run.trusted_day(zone)
    return None if day and injection.standard and day < injection.standard.prepared_on else day


def _barring_date_before_import(context: SequenceContext, use: Use) -> str | None:
    record_type, record_id = use.record.split(":")
    start = datetime.combine(date.fromisoformat(use.used_on), time.min, zone_of(context))
    changes = Entry.objects.filter(
        record_type=record_type, record_id=int(record_id), at__range=(start, context.sequence.imported_at)
    )
    earlier = (old[use.field] for old in changes.values_list("old", flat=True) if use.field in old)
    return next((one for one in earlier if replace(use, date=one).is_barred), None)
