"""One search over lots, products, sequences and reports. It forgives case, width, spaces and dashes."""

import re
import unicodedata
from dataclasses import dataclass
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from analyses.models.batches import Batch
from analyses.models.certificates import Certificate
from analyses.models.laboratory import Product
from analyses.models.sequences import Injection, Sequence
from fpqc.audit.text_search import bare, folded, holds, reads

M = TypeVar("M", bound=Model)

SHOWN = 20
_MOST_CHARACTERS, _MOST_WORDS = 200, 6
_DESCRIPTIONS = [name for name in Batch.searched if name != "lot_number"]


@dataclass(frozen=True)
class Found:
    """The best first. Each list holds up to one more than `SHOWN`, which tells that there are more."""

    batches: list[Batch]
    products: list[Product]
    sequences: list[Sequence]
    reports: list[Certificate]


def search(typed: str) -> Found:
    typed = legible(typed)
    if not bare(typed):
        return Found([], [], [], [])
    batches = Batch.objects.select_related("product").prefetch_related("investigations")
    exact = batches.filter(holds("lot_number", typed), reads("lot_number", typed))
    lots = _first(exact, batches_matching(batches, typed))
    sequences = Sequence.objects.select_related("version__method__product")
    holding = Injection.objects.filter(batch__in=lots).values("sequence")
    reports = Certificate.objects.select_related("batch__product").defer("pdf", "record_pdf")
    numbered = Certificate.objects.filter(holds("number", typed)).order_by().values("pk")
    return Found(
        batches=lots,
        products=_first(Product.objects.filter(holds("name", typed) | holds("code", typed))),
        sequences=_first(sequences.filter(pk__in=_number("seq", typed)), sequences.filter(pk__in=holding)),
        reports=_first(
            reports.filter(pk__in=numbered.filter(reads("number", typed))),
            reports.filter(number="", batch__in=_number("coa", typed)),
            reports.filter(batch__in=lots),
            reports.filter(pk__in=numbered),
        ),
    )


def batches_matching(batches: QuerySet[Batch], typed: str) -> QuerySet[Batch]:
    """By the text as a whole, so that "CP 24 01" is one lot number. If that finds nothing, by each of its words."""
    typed = legible(typed)
    # Products are found first: with a join in the condition, no index on batches could be used.
    products = [
        (pk, folded(name), folded(code))
        for pk, name, code in Product.objects.values_list("pk", "name", "code")
    ]
    whole = batches.filter(_mentions(typed, products))
    words = [word for word in typed.split() if bare(word)][:_MOST_WORDS]
    if len(words) < 2 or whole.order_by().exists():
        return whole
    return batches.filter(*(_mentions(word, products) for word in words))


def _mentions(text: str, products: list[tuple[int, str, str]]) -> Q:
    if not (key := folded(text)):
        return Q(pk__in=[])
    found = holds("lot_number", text) | Q(
        product__in=[pk for pk, name, code in products if key in name or key == code]
    )
    for pk, name, _code in products:
        # Chinese is typed without a space between the product and its lot.
        if name and key.startswith(name):
            found |= Q(product=pk) & holds("lot_number", key.removeprefix(name))
    for spelling in {text, unicodedata.normalize("NFKC", text)}:
        for field in _DESCRIPTIONS:
            found |= Q(**{f"{field}__icontains": spelling})
    return found


def legible(typed: str) -> str:
    """Without the control characters that a database would refuse."""
    kept = (" " if unicodedata.category(one) in ("Cc", "Cs") else one for one in typed[:_MOST_CHARACTERS])
    return "".join(kept).strip()


def _number(prefix: str, typed: str) -> list[int]:
    named = re.fullmatch(rf"(?:{prefix})?([0-9]{{1,18}})", folded(typed))
    return [int(named[1])] if named else []


def _first(*queries: QuerySet[M]) -> list[M]:
    found = dict.fromkeys(record for query in queries for record in query[: SHOWN + 1])
    return list(found)[: SHOWN + 1]
