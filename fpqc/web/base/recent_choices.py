"""Lists to choose from stay short, however many records there are."""

from typing import Any

from django.db.models import Q, QuerySet

_MOST_OFFERED = 200


def latest(records: QuerySet[Any], *also: int | None) -> QuerySet[Any]:
    """Of those that are not voided. `also` keeps the present choice among them."""
    ids = records.filter(voided=False).order_by("-pk").values("pk")[:_MOST_OFFERED]
    return records.model.objects.filter(Q(pk__in=ids) | Q(pk__in=[pk for pk in also if pk]))
