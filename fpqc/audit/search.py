"""Finding entries of the history by who, what, when and why."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import reduce
from operator import or_

from django.db.models import Q, QuerySet
from django.utils import timezone

from fpqc.audit import logins
from fpqc.audit.actions import routine_codes
from fpqc.audit.models import Entry, User
from fpqc.audit.signing import SIGN


@dataclass(frozen=True)
class Search:
    """Whatever is left empty matches everything. Both days count."""

    user: User | None = None
    first_day: date | None = None
    last_day: date | None = None
    action: str = ""
    record_type: str = ""
    record: str = ""
    reason: str = ""
    exceptions_only: bool = False

    def among(self, entries: QuerySet[Entry]) -> QuerySet[Entry]:
        wanted = {
            "user": self.user,
            "at__gte": self.first_day and start_of(self.first_day),
            "at__lt": self.last_day and start_of(self.last_day) + timedelta(days=1),
            "action": self.action,
            "record_type": self.record_type,
            "record_label__icontains": self.record,
            "reason__icontains": self.reason,
        }
        found = entries.filter(**{lookup: value for lookup, value in wanted.items() if value})
        return found.filter(_exceptions()) if self.exceptions_only else found


def _exceptions() -> Q:
    """Defined by what is routine, so that a new kind of action is an exception until it is declared otherwise."""
    routine = [*routine_codes(), logins.LOGIN.code, logins.LOGOUT.code]
    created = Q(kind=Entry.Kind.CREATE)
    # A routine signature has the code of the routine action that it signs.
    routine_meanings = reduce(or_, (Q(new__contains=f'"meaning":"{code}"') for code in routine))
    return (
        (~created & ~Q(action__in=routine))
        | (created & (~Q(reason="") | _adverse("new")))
        | _adverse("old")
        | Q(action__startswith="investigation.")
        | (Q(action=SIGN.code) & (~routine_meanings | Q(new__contains='"meaning":"investigation.')))
    )


def _adverse(side: str) -> Q:
    return reduce(
        or_, (Q(**{f"{side}__contains": f'"outcome":"{outcome}"'}) for outcome in ("fail", "invalid"))
    )


def start_of(day: date) -> datetime:
    return timezone.make_aware(datetime.combine(day, time()))
