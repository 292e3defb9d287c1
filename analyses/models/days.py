"""Days on which work was done."""

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext

from fpqc.audit.models import Record


def refuse_future(record: Record, name: str) -> None:
    """For `clean`. A day that is stored already is let through, so that its record can still be voided."""
    day = getattr(record, name)
    if day and day > timezone.localdate() and not (record.pk and getattr(record.reread(), name) == day):
        raise ValidationError({name: gettext("This day is in the future.")})
