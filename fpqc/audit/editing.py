"""Registering, amending and voiding records that have no workflow of their own."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext_noop

from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import UnrecordedWriteError
from fpqc.audit.models import Record, Role, User, VoidableRecord

REGISTER = Action("record.register", gettext_noop("Registered"))
AMEND = Action("record.amend", gettext_noop("Amended"))
VOID = Action("record.void", gettext_noop("Voided"))


@history.writing()
def register(user: User, record: history.R) -> history.R:
    return history.create(authorise(user, Role.ANALYST), REGISTER, record)


@history.writing()
def amend(user: User, record: Record, values: Mapping[str, Any], reason: str) -> None:
    actor = authorise(user, Role.ANALYST)
    if not all(getattr(record._meta.get_field(name), "editable", False) for name in values):
        raise UnrecordedWriteError("A field that is not editable changes only through its own service.")
    history.change(actor, AMEND, record, values, reason)


@history.writing()
def void(user: User, record: VoidableRecord, reason: str) -> None:
    history.void(authorise(user, Role.ANALYST), VOID, record, reason)


@history.writing()
def edit_parts(
    user: User,
    added: Sequence[Record] = (),
    amended: Sequence[tuple[Record, Mapping[str, Any]]] = (),
    voided: Sequence[VoidableRecord] = (),
    reason: str = "",
) -> None:
    """A table of parts, saved whole or not at all."""
    for part in voided:
        void(user, part, reason)
    for record, values in amended:
        amend(user, record, values, reason)
    for record in added:
        register(user, record)
