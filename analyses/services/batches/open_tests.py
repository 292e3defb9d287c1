"""Which typed tests wait to be entered, and what may follow a result: known before anything is typed."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from analyses.models.base.identity import identity_of
from analyses.models.batches import Batch
from analyses.models.investigations import Investigation
from analyses.models.specifications import Specification, SpecificationItem, in_force_for
from analyses.models.typed_results import TypedResult
from analyses.services.verdicts import typed_guards
from analyses.services.verdicts.batch_standing import standing_of
from analyses.services.verdicts.item_standing import fits, specification_of
from fpqc.audit.errors import Refusal


def obstacles_to_entry(batch: Batch) -> list[str]:
    if gone := [record for record in (batch, batch.product) if record.voided]:
        return [_("%(record)s is voided.") % {"record": gone[0]}]
    if locked := batch.lock_reason():
        return [locked]
    if specification_of(batch)[0] is None:
        return [
            _("No specification is in force for this strength: “%(strength)s”.")
            % {"strength": batch.strength}
        ]
    return []


def untyped_items(batch: Batch) -> list[SpecificationItem]:
    """Those with no result that could count. One that only waits for another item has been typed."""
    if obstacles_to_entry(batch):
        return []
    standing = standing_of(batch).items
    latest = standing.latest
    return [
        item
        for item in standing.open
        if item.is_typed and not (item.name in latest and fits(latest[item.name].item, item))
    ]


def present_item(result: TypedResult) -> SpecificationItem | None:
    """The lot may have moved to another specification since."""
    specification = result.batch.specification
    items = specification.items.filter(voided=False) if specification else ()
    return next((item for item in items if item.key == result.item.key and item.is_typed), None)


def obstacles_after(result: TypedResult, *, is_correction: bool) -> list[str]:
    """Why this result cannot be corrected, or its item be tested again."""
    if found := obstacles_to_entry(result.batch):
        return found
    item = present_item(result)
    if item is None:
        return [
            _("%(item)s is not a typed test of %(batch)s.") % {"item": result.item, "batch": result.batch}
        ]
    if is_correction:
        is_last = standing_of(result.batch).items.tests.get(result.test_key) == result
        if not (is_last and fits(result.item, item)):
            return [_("%(record)s no longer counts, so it cannot be corrected.") % {"record": result}]
    try:
        typed_guards.check(result, is_correction=is_correction)
    except Refusal as refusal:
        return [str(refusal)]
    return []


def awaiting_retest(result: TypedResult) -> list[Investigation]:
    """Those whose signed plan asks for a further test of this result's item."""
    return (
        []
        if obstacles_after(result, is_correction=False)
        else typed_guards.check(result, is_correction=False)
    )


def lots_awaiting(item: SpecificationItem, of_all_products: bool) -> list[tuple[Batch, SpecificationItem]]:
    """Oldest first, each with its own item: the same test, perhaps with other limits."""
    alike = SpecificationItem.objects.filter(name=item.name)
    if not of_all_products:
        alike = alike.filter(specification__product=item.specification.product_id)
    return [(batch, own) for batch, own in _awaiting(alike) if fits(own, item)]


def awaited_items() -> list[tuple[SpecificationItem, int]]:
    """Each test of each product that lots wait for, with their number."""
    first: dict[tuple[int, str], SpecificationItem] = {}
    waiting = _awaiting(SpecificationItem.objects.all())
    counts = Counter(first.setdefault((batch.product_id, item.key), item) for batch, item in waiting)
    return sorted(counts.items(), key=lambda pair: pair[0].specification.product.name)


def _awaiting(items: QuerySet[SpecificationItem]) -> Iterator[tuple[Batch, SpecificationItem]]:
    """In a few queries, however many lots there are."""
    states = (Specification.State.APPROVED, Specification.State.RETIRED)
    items = items.filter(voided=False, kind__in=SpecificationItem.TYPED, specification__state__in=states)
    listed, known, done = defaultdict(list), defaultdict(list), set()
    for item in items.select_related("specification__product").order_by("position", "pk"):
        listed[item.specification_id].append(item)
    products = items.values("specification__product")
    for specification in Specification.objects.filter(product__in=products, state__in=states):
        known[specification.product_id].append(specification)
    is_open = Q(state__in=(Batch.State.REGISTERED, Batch.State.IN_TEST), voided=False, product__voided=False)
    batches = Batch.objects.filter(is_open, product__in=products)
    for pk, name in TypedResult.objects.filter(batch__in=batches).values_list("batch", "item__name"):
        done.add((pk, identity_of(name)))
    for batch in batches.select_related("product").order_by("pk"):
        in_force = in_force_for(known[batch.product_id], batch.strength)
        held_to = batch.specification_id or (in_force.pk if in_force else 0)
        yield from ((batch, item) for item in listed[held_to] if (batch.pk, item.key) not in done)
