"""Which items of its specification a lot has a result for, and which are still open."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from graphlib import TopologicalSorter

from analyses.calculation import typed
from analyses.models.batches import Batch, Outcome
from analyses.models.results import Verdict
from analyses.models.specifications import Specification, SpecificationItem, in_force_for, specifications_of
from analyses.models.typed_results import TypedResult

Kind = SpecificationItem.Kind
OfProduct = Callable[[int], list[Specification]]
# As a balance's printout would give it. Finer digits would move no content.
_WATER_STEP = Decimal("0.01")


@dataclass(frozen=True)
class ItemStanding:
    specification: Specification | None = None
    lacks_specification: bool = False  # the product has specifications, and none is this lot's
    items: list[SpecificationItem] = field(default_factory=list)  # in the report's order
    results: list[TypedResult] = field(default_factory=list)  # all, oldest first
    # The last result of each test that counts, and those of them that must be calculated again.
    tests: dict[object, TypedResult] = field(default_factory=dict)
    outdated: list[TypedResult] = field(default_factory=list)
    # By the item's name: the result of its last test, and the value for other items' formulas.
    latest: dict[str, TypedResult] = field(default_factory=dict)
    values: dict[str, Decimal] = field(default_factory=dict)
    open: list[SpecificationItem] = field(default_factory=list)

    @property
    def methods(self) -> set[int]:
        return {item.method_id for item in self.items if item.method_id}

    @property
    def water_item(self) -> SpecificationItem | None:
        return next((item for item in self.items if item.is_water), None)

    @property
    def water(self) -> Decimal | None:
        """For every content on the dried basis."""
        value = self.values.get(self.water_item.name) if self.water_item else None
        is_finer = value is not None and int(value.as_tuple().exponent) < -2
        return value.quantize(_WATER_STEP) if value is not None and is_finer else value

    def results_of(self, item: SpecificationItem) -> list[TypedResult]:
        """Under any version of the specification."""
        return [result for result in self.results if result.item.key == item.key]


def specification_of(
    batch: Batch, of_product: OfProduct = specifications_of
) -> tuple[Specification | None, bool]:
    """The one that the lot is held to, or will be with its first result; and whether it needs one."""
    if batch.specification or batch.is_signed:
        return batch.specification, batch.specification is not None
    known = of_product(batch.product_id)
    return in_force_for(known, batch.strength), bool(known)


def item_standing(
    batch: Batch, verdicts: Mapping[int, Verdict], spent: Collection[object], of_product: OfProduct
) -> ItemStanding:
    """`verdicts` has each method's last, if that is up to date. The tests in `spent` no longer count."""
    specification, is_needed = specification_of(batch, of_product)
    if specification is None:
        return ItemStanding(lacks_specification=is_needed)
    results = list(batch.typed_results.select_related("item__specification", "balance", "analyst"))
    found = ItemStanding(specification, items=specification.listed_items(), results=results)
    done = set()
    for item in in_working_order(found.items):
        value = None
        if item.method_id:
            verdict = verdicts.get(item.method_id)
            if verdict and (not item.quantity or verdict.outcome != Outcome.PASS):
                done.add(item)
            if verdict and (value := _measured(verdict, item)) is not None:
                done.add(item)
        elif tests := {one.test_key: one for one in found.results_of(item) if one.test_key not in spent}:
            last = found.latest[item.name] = tests[max(tests)]
            counting = [one for one in tests.values() if one is last or fits(one.item, item)]
            outdated = [one for one in counting if not batch.is_signed and not _is_current(one, item, found)]
            found.tests.update({one.test_key: one for one in counting})
            found.outdated.extend(outdated)
            if not outdated and all(one.outcome for one in counting):
                done.add(item)
                value = last.usable_value
        if value is not None:
            found.values[item.name] = value
    found.open.extend(item for item in found.items if item not in done)
    return found


def in_working_order(items: Iterable[SpecificationItem]) -> Iterator[SpecificationItem]:
    """Each after those that its formula uses."""
    by_name = {item.name: item for item in items}
    order = TopologicalSorter({name: item.rests_on for name, item in by_name.items()}).static_order()
    return (by_name[name] for name in order)


def fits(old: SpecificationItem, new: SpecificationItem) -> bool:
    """Whether what was typed for one can be judged by the other. A judgement was made against its wording."""
    same = ["name", "kind", "unit", "measurements", "needs_photograph"]
    same += ["requirement"] if new.kind == Kind.TEXT else []
    return all(getattr(old, name) == getattr(new, name) for name in same)


def sources_of(item: SpecificationItem) -> set[SpecificationItem]:
    """All that its formula rests on, to any depth."""
    direct = item.specification.items.filter(voided=False, name__in=item.rests_on) if item.rests_on else ()
    return {source for one in direct for source in (one, *sources_of(one))}


def _measured(verdict: Verdict, item: SpecificationItem) -> Decimal | None:
    check = next((check for check in verdict.checks if check["key"] == item.quantity), None)
    if check is None or verdict.outcome != Outcome.PASS or item.clash_with(check["unit"]):
        return None
    return typed.kept(check["value"] or 0)  # a passing check without a value is of a compound not detected


def _is_current(result: TypedResult, item: SpecificationItem, standing: ItemStanding) -> bool:
    return result.item_id == item.pk and result.inputs == typed.inputs_of(result, standing.values)
