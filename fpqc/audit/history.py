"""The only way to write a record: each write appends one entry to the chain, in the same transaction."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from copy import copy
from datetime import timedelta
from typing import Any, NamedTuple, TypeVar

from django.conf import settings
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import connection, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fpqc.audit.actions import Action
from fpqc.audit.actors import CONSOLE, Actor
from fpqc.audit.canonical import FIRST_PREVIOUS_HASH, digest_of
from fpqc.audit.errors import Refusal, UnrecordedWriteError
from fpqc.audit.models import Entry, Record, VoidableRecord
from fpqc.audit.models.record import Guarded

R = TypeVar("R", bound=Record)
_CHAIN_LOCK = int.from_bytes(b"fpqc")
# Nobody waits for ever, and the database ends a writer that has stood still for ten minutes.
_TAKE_LOCK = (
    "SELECT set_config('lock_timeout', %s, true), set_config('idle_in_transaction_session_timeout', '10min', true),"
    " pg_advisory_xact_lock(%s)"
)
# Every write asks this, and Django takes longer to spell it than the database to answer.
_LAST_ENTRY = "SELECT number, hash, at FROM audit_entry ORDER BY number DESC LIMIT 1"
# Between the site's computers, and what setting a clock by the network moves it by.
CLOCK_TOLERANCE = timedelta(minutes=5)
CLOCK_WENT_BACK = Action("clock.went_back", gettext_noop("The clock was found to have gone back"))
_holds_lock = ContextVar("holds_lock", default=False)


@contextmanager
def writing(*, durable: bool = False) -> Iterator[None]:
    """A transaction that is the only writer until it ends, so what it reads stays true.

    Every write appends to one chain and must wait its turn anyway. Taking that lock first leaves no order
    of locks to get wrong. SQLite's immediate transactions do the same. Calculate before entering.
    """
    with transaction.atomic(durable=durable):
        if connection.vendor == "postgresql" and not _holds_lock.get():
            with connection.cursor() as cursor:
                cursor.execute(_TAKE_LOCK, [f"{settings.FPQC_LOCK_SECONDS}s", _CHAIN_LOCK])
        token = _holds_lock.set(True)
        try:
            yield
        finally:
            _holds_lock.reset(token)


@contextmanager
def _in_writing() -> Iterator[None]:
    """Spares a single write the savepoint of a nested transaction: it checks all before it changes anything."""
    with nullcontext() if _holds_lock.get() else writing():
        yield


@_in_writing()
def create(actor: Actor, action: Action, record: R, reason: str = "") -> R:
    if not record._state.adding or record.pk is not None:
        raise UnrecordedWriteError("This record exists already: use change().")
    validate(record, against_others=not record.append_only)
    _refuse_if_locked(record)
    with transaction.atomic(savepoint=False):
        _save(record, force_insert=True)
        _append(action, [_creation(actor, action, record, reason)])
    return record


@_in_writing()
def create_all(actor: Actor, action: Action, records: Sequence[Record], reason: str = "") -> None:
    """Many records of one model in a few queries. The caller has validated them, and found none of them locked."""
    if not records:
        return
    if any(not record._state.adding or record.pk is not None for record in records):
        raise UnrecordedWriteError("This record exists already: use change().")
    with transaction.atomic(savepoint=False):
        QuerySet[Record](type(records[0])).bulk_create(records)
        _append(action, [_creation(actor, action, record, reason) for record in records])


@_in_writing()
def change(
    actor: Actor,
    action: Action,
    record: R,
    values: Mapping[str, Any],
    reason: str = "",
    *,
    is_signed_correction: bool = False,
) -> R:
    """Sets `values` on the stored record, and on `record`. If nothing differs, nothing is written."""
    _write(
        action,
        [_checked_change(actor, action, record, record.reread(), values, reason, is_signed_correction)],
    )
    return record


@_in_writing()
def change_all(actor: Actor, action: Action, changes: Mapping[R, Mapping[str, Any]]) -> None:
    """As `change`, for records of one model whose checks do not depend on each other."""
    if changes:
        rows = type(next(iter(changes))).objects.select_related().order_by()
        stored = rows.in_bulk([record.pk for record in changes])
        _write(action, [_checked_change(actor, action, one, stored[one.pk], changes[one]) for one in changes])


class _Change(NamedTuple):
    record: Record  # the caller's
    changed: Record
    entry: Entry


def _checked_change(
    actor: Actor,
    action: Action,
    record: R,
    stored: R,
    values: Mapping[str, Any],
    reason: str = "",
    is_signed_correction: bool = False,
) -> _Change | None:
    if record.append_only:
        raise UnrecordedWriteError("This record is immutable: add a new one.")
    changed = copy(stored)
    changed.is_signed_correction = is_signed_correction
    for name, value in values.items():
        setattr(changed, name, value)
    # Only what people type can clash with another record.
    validate(
        changed,
        against_others=any(getattr(record._meta.get_field(name), "editable", False) for name in values),
    )
    before, after = stored.snapshot(), changed.snapshot()
    names = [name for name in after if after[name] != before[name]]
    if not names:
        return None
    if getattr(stored, "voided", False):
        raise Refusal(_("%(record)s is voided, and cannot be changed.") % {"record": stored})
    if not is_signed_correction and not set(names) <= set(record.open_fields):
        _refuse_if_locked(stored)
        _refuse_if_locked(changed)
    if not reason.strip() and not action.is_own_reason:
        raise Refusal(_("Give the reason for this change."))
    old, new = ({name: snapshot[name] for name in names} for snapshot in (before, after))
    kind = Entry.Kind.VOID if "voided" in names else Entry.Kind.CHANGE
    labels = _labels(stored, old) | _labels(changed, new)
    entry = _entry(
        actor, action, kind, changed, reason.strip() or action.label, old=old, new=new, labels=labels
    )
    return _Change(record, changed, entry)


def _write(action: Action, checked: Iterable[_Change | None]) -> None:
    if not (changes := list(filter(None, checked))):
        return
    with transaction.atomic(savepoint=False):
        for one in changes:
            _save(one.changed, update_fields=list(one.entry.new))
        _append(action, [one.entry for one in changes])
    for record, changed, _made in changes:
        for field in record._meta.concrete_fields:
            setattr(record, field.attname, getattr(changed, field.attname))


def void(actor: Actor, action: Action, record: VoidableRecord, reason: str) -> None:
    change(actor, action, record, {"voided": True}, reason)


@_in_writing()
def note(
    actor: Actor, action: Action, record: Record | None = None, reason: str = "", **details: Any
) -> None:
    """Records an event that changes no record, such as a login."""
    _append(action, [_entry(actor, action, Entry.Kind.EVENT, record, reason, new=details)])


def stamp(*records: Record) -> str:
    """A form carries this, so that an edit of records that have changed since is refused."""
    return digest_of({record.record_key: record.snapshot() for record in records})


def refuse_if_stale(seen: str, *records: Record) -> None:
    if seen != stamp(*records):
        raise Refusal(
            _("Someone changed this record after you opened it. Open it again to see how it stands.")
        )


def refuse_voided(*records: VoidableRecord) -> None:
    for record in records:
        if record.reread().voided:
            raise Refusal(_("%(record)s is voided.") % {"record": record})


def entries_of(records: Iterable[Record]) -> QuerySet[Entry]:
    return Entry.objects.filter(about(records))


def about(records: Iterable[Record]) -> Q:
    """Selects the entries, or the signatures, of these records."""
    ids = defaultdict(list)
    for record in records:
        ids[record._meta.label_lower].append(record.pk)
    selected = Q(pk__in=[])
    for record_type, record_ids in ids.items():
        selected |= Q(record_type=record_type, record_id__in=record_ids)
    return selected


def chain_head() -> tuple[int, str]:
    """The number and hash of the last entry."""
    return Entry.objects.values_list("number", "hash").first() or (0, FIRST_PREVIOUS_HASH)


def _append(action: Action, entries: Sequence[Entry]) -> None:
    number, previous_hash = _head_by_the_clock(action)
    for entry in entries:
        entry.at, entry.number, entry.previous_hash = timezone.now(), number + 1, previous_hash
        entry.hash = entry.calculate_hash()
        number, previous_hash = entry.number, entry.hash
    if len(entries) == 1:
        _save(entries[0], force_insert=True)
    else:
        QuerySet[Entry](Entry).bulk_create(entries)


def _head_by_the_clock(action: Action) -> tuple[int, str]:
    """The head of the chain, after a note has been added if the clock has gone back."""
    now = timezone.now()
    last = next(iter(Entry.objects.raw(_LAST_ENTRY)), None)
    if last is None:
        return 0, FIRST_PREVIOUS_HASH
    if now < last.at - CLOCK_TOLERANCE and action != CLOCK_WENT_BACK:
        note(CONSOLE, CLOCK_WENT_BACK, before=last.at.isoformat())
        return chain_head()
    return last.number, last.hash


def _creation(actor: Actor, action: Action, record: Record, reason: str) -> Entry:
    new = record.snapshot()
    return _entry(actor, action, Entry.Kind.CREATE, record, reason, new=new, labels=_labels(record, new))


def _entry(
    actor: Actor, action: Action, kind: str, record: Record | None, reason: str, **values: Any
) -> Entry:
    entry = Entry(
        user=actor.user,
        who=actor.name,
        role=actor.role,
        kind=kind,
        action=action.code,
        reason=reason,
        **values,
    )
    if record is not None:
        entry.record_type, entry.record_id = record._meta.label_lower, record.pk
        entry.record_label = str(record)
    return entry


def _labels(record: Record, values: Mapping[str, Any]) -> dict[str, str]:
    links = (name for name, value in values.items() if value and record._meta.get_field(name).is_relation)
    return {f"{name}:{values[name]}": str(getattr(record, name)) for name in links}


def validate(record: Record, *, against_others: bool) -> None:
    # The database holds links and, for results that only programs make, constraints: no need to ask it twice.
    fields = record._meta.concrete_fields
    links = [
        field.name for field in fields if field.is_relation and getattr(record, field.attname) is not None
    ]
    try:
        record.full_clean(exclude=links, validate_unique=False, validate_constraints=False)
        if against_others:
            record.validate_unique(exclude=["id"])
            record.validate_constraints()
    except ValidationError as error:
        names = {field.name: f"{capfirst(field.verbose_name)}: " for field in record._meta.concrete_fields}
        names[NON_FIELD_ERRORS] = ""
        by_field = getattr(error, "message_dict", {NON_FIELD_ERRORS: error.messages})
        causes = (names[name] + " ".join(texts) for name, texts in by_field.items())
        raise Refusal(" ".join(causes)) from error


def _refuse_if_locked(record: Record) -> None:
    if reason := record.lock_reason():
        raise Refusal(reason)


def _save(row: Guarded, **options: Any) -> None:
    row.write_allowed = True
    try:
        row.save(**options)
    finally:
        row.write_allowed = False
