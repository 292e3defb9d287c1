"""Verifying the whole database: the guards, the chain, every record against its history, every signature."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import Any, TypeVar

from fpqc.audit import history, triggers
from fpqc.audit.canonical import FIRST_PREVIOUS_HASH
from fpqc.audit.models import Entry, Record
from fpqc.audit.proof import stored
from fpqc.audit.proof.chain import check_chain
from fpqc.audit.proof.report import Report
from fpqc.audit.proof.share import Checkpoint, Share, conditions_of
from fpqc.audit.proof.signatures import SignatureCheck, SignedState
from fpqc.audit.proof.trail import Trail
from fpqc.audit.proof.trails import trail_of
from fpqc.audit.signing import Meaning
from fpqc.messages import Message

T = TypeVar("T")
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Rules:
    """What the application knows to be true of its own records."""

    signed_states: Sequence[SignedState] = ()
    record_checks: Mapping[type[Record], Callable[[Any], Iterable[Message]]] = field(default_factory=dict)
    correction: Meaning | None = None  # of the signature that lets a locked record change


def verify_records(
    rules: Rules,
    trusted: Collection[str] | None,
    head: str = "",
    progress: Progress = lambda *_steps: None,
    share: Share | None = None,
) -> Report:
    """With `trusted` None, each seal is checked against the key it names, and the caller judges `report.keys`.

    Without a `share`, everything is checked.
    """
    report = Report(counts={"entries": 0, "records": 0, "signatures": 0})
    with stored.snapshot():
        for name in triggers.missing():
            report.add(Message("The database guard %(name)s is missing or altered.", name=name))
        if not _tables_are_whole(report):
            return report
        counter = _Counter(progress)
        if share:
            _check_share_of_chain(share, report, counter)
        else:
            check_chain(counter.over(stored.entries(), every=1000), report, head)
        models = {m._meta.label_lower: m for m in triggers.guarded_models() if issubclass(m, Record)}
        for model in models.values():
            _check_table(model, rules, report, counter, share)
        _check_unknown_types(models, report, share.since.head_number if share else 0)
        signatures = SignatureCheck(report, trusted, counter.advance, share, rules.correction)
        signatures.check_all()
        for state in rules.signed_states:
            signatures.check_state(state)
        report.checkpoint = Checkpoint.now(share.next_turns() if share else None).sealed()
    return report


class _Counter:
    """Each entry is passed twice; signatures then take the rest, so the total is an estimate."""

    def __init__(self, progress: Progress) -> None:
        self.progress, self.done = progress, 0
        self.steps = 5 * int(history.chain_head()[0]) // 2

    def advance(self, more: int) -> None:
        self.done += more
        self.progress(self.done, max(self.steps, self.done + 1))

    def over(self, items: Iterable[T], every: int) -> Iterator[T]:
        for count, item in enumerate(items, start=1):
            if count % every == 0:
                self.advance(every)
            yield item


def _tables_are_whole(report: Report) -> bool:
    broken = {
        model: absent for model in triggers.guarded_models() if (absent := stored.absent_columns(model))
    }
    for model, absent in broken.items():
        report.add(
            Message(
                "The table %(table)s lacks %(columns)s, so nothing more was checked.",
                table=model._meta.db_table,
                columns=", ".join(absent),
            )
        )
    return not broken


def _check_share_of_chain(share: Share, report: Report, counter: _Counter) -> None:
    """A history that was rewritten with good hashes, anywhere, no longer leads to the checkpoint's head."""
    after, until = share.turn_of(Entry._meta.label_lower)
    before = Entry.objects.filter(number=after).values_list("hash", flat=True).first() or FIRST_PREVIOUS_HASH
    # With the first of the next turn, which shows entries that are missing at the end of this one.
    in_turn = stored.entries("number > %s AND number <= %s", [after, until + 1])
    check_chain(counter.over(in_turn, every=1000), report, after=(after, before))
    number, head = share.since.head_number, share.since.head
    if not Entry.objects.filter(number=number, hash=head).exists():
        report.add(Message("The history no longer holds the head at which it was last verified."))
    check_chain(
        counter.over(stored.entries("number > %s", [number]), every=1000), report, after=(number, head)
    )
    report.counts["days"] = share.days


def _check_table(
    model: type[Record], rules: Rules, report: Report, counter: _Counter, share: Share | None
) -> None:
    own_check = rules.record_checks.get(model, lambda _record: ())
    pairs = (pair for condition in conditions_of(model, share) for pair in _paired(model, condition))
    for record_id, row, trail in counter.over(pairs, every=10):
        causes, label = list(trail.faults), trail.label
        if row is not None:
            report.count("records")
            record, damaged = stored.decode(model, row)
            values = _snapshot(record, damaged)
            causes += [Message("The field %(field)s cannot be read.", field=name) for name in damaged]
            causes += trail.differences({name: values[name] for name in values if name not in damaged})
            causes += () if damaged else own_check(record)
            label = label or _label(record)
        elif label or trail.steps:
            causes.append(Message("This record is in the history, and no longer in the database."))
        for cause in causes:
            report.add(cause, f"{model._meta.label_lower}:{record_id}", label)


def _paired(model: type[Record], condition: str) -> Iterator[tuple[int, tuple[Any, ...] | None, Trail]]:
    """Rows and history both come in order of id, so each is read once and none is kept."""
    key = model._meta.concrete_fields.index(model._meta.pk)
    rows = stored.rows(model, where=condition.format(id="id"))
    row = next(rows, None)
    told = stored.entries_of(model._meta.label_lower, where=condition.format(id="record_id"))
    for record_id, entries in groupby(told, attrgetter("record_id")):
        while row is not None and row[key] < record_id:
            yield row[key], row, trail_of(model, ())
            row = next(rows, None)
        if row is not None and row[key] == record_id:
            yield record_id, row, trail_of(model, entries)
            row = next(rows, None)
        else:
            yield record_id, None, trail_of(model, entries)
    while row is not None:
        yield row[key], row, trail_of(model, ())
        row = next(rows, None)


def _snapshot(record: Record, damaged: list[str]) -> dict[str, Any]:
    """Adds to `damaged` what parses and yet has no digest, such as NaN in JSON."""
    try:
        return record.snapshot()
    except (ValueError, TypeError):
        for name in record.digested_fields:
            try:
                record._plain(name, getattr(record, name))
            except (ValueError, TypeError):
                setattr(record, name, None)
                damaged.append(name)
        return record.snapshot()


def _label(record: Record) -> str:
    try:
        return str(record)
    except stored.DAMAGE:  # a row that fpqc did not write may link to anything
        return ""


def _check_unknown_types(known: Collection[str], report: Report, after: int) -> None:
    others = (
        Entry.objects.filter(number__gt=after)
        .exclude(kind=Entry.Kind.EVENT)
        .exclude(record_type__in=known)
        .order_by()
    )
    for record_type in others.values_list("record_type", flat=True).distinct():
        report.add(Message("The history holds records of an unknown type, %(type)s.", type=str(record_type)))
