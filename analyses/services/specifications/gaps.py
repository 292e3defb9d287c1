"""What a specification lacks before it can be submitted, and what its approver should weigh.

A lot's standing relies on there being no gap.
"""

from collections.abc import Iterator
from graphlib import CycleError

from django.utils.translation import gettext as _

from analyses.models.base.identity import identity_of
from analyses.models.methods import Method, MethodVersion
from analyses.models.specifications import Specification, SpecificationItem
from analyses.services.specifications.starting_items import results_of
from analyses.services.verdicts.item_standing import in_working_order, sources_of
from fpqc.messages import InputError
from fpqc.science.formula import formula_to_limit
from fpqc.science.weighings import Weighed
from fpqc.translation import translate

Kind = SpecificationItem.Kind


def gaps(specification: Specification) -> list[str]:
    items = specification.listed_items()
    if not items:
        return [_("The specification has no item.")]
    found = [f"{item}: {fault}" for item in items for fault in faults_of(item, items)]
    found += [f"{item}: {gap}" for item in items for gap in _unfinished(item)]
    if not found and not any(item.can_fail for item in items):
        found.append(_("No item has a limit, so no lot could fail."))
    return found or list(_circles(items))


def faults_of(item: SpecificationItem, items: list[SpecificationItem]) -> Iterator[str]:
    """What is wrong with the item among these, whatever else is still to be set up."""
    others = [one for one in items if one.pk != item.pk]
    if not item.key or item.key in {one.key for one in others}:
        yield _("Another item has this name.")
    if item.is_water and any(one.is_water for one in others):
        yield _("Another item is the lot's water already.")
    if item.is_water and (item.kind not in (Kind.NUMBER, Kind.WEIGHINGS) or item.unit != "%"):
        yield _("The lot's water must be a number or a formula over weighings, in %.")
    if not item.can_fail and item.decided_by != item.Deciding.NOTHING:
        yield _("Give a limit, or say that nothing decides the release.")
    if item.determinations > 1 and not item.agreement:
        yield _("Say how well the determinations must agree.")
    if item.kind in (Kind.WEIGHINGS, Kind.FORMULA):
        yield from _faults_of_formula(item, others)


def doubts(specification: Specification) -> list[str]:
    items = specification.listed_items()
    in_force = Method.objects.filter(
        product=specification.product_id, versions__state=MethodVersion.State.APPROVED
    )
    found = [
        _("%(method)s is in force, but no item names it, so a lot is released without that test.")
        % {"method": one}
        for one in in_force.exclude(pk__in=[item.method_id for item in items if item.method_id])
    ]
    for item in (item for item in items if not item.can_fail):
        found.append(_("%(item)s has no limit that decides, so it cannot fail.") % {"item": item})
    return found


def _unfinished(item: SpecificationItem) -> Iterator[str]:
    if item.kind == Kind.TEXT and not item.requirement.strip():
        yield _("Give the requirement.")
    if item.method and not item.method.versions.filter(state=MethodVersion.State.APPROVED).exists():
        yield _("%(method)s has no version in force.") % {"method": item.method}
    elif item.method and item.quantity:
        if (result := results_of(item.method).get(item.quantity)) is None:
            yield _("%(method)s no longer gives this result.") % {"method": item.method}
        elif clash := item.clash_with(result.unit):
            yield translate(clash)


def _faults_of_formula(item: SpecificationItem, others: list[SpecificationItem]) -> Iterator[str]:
    own, by_name = [one.name for one in item.measured], {one.name: one for one in others}
    weighed = [one.weighed for one in item.measured]
    names = [identity_of(name) for name in (*own, *by_name, item.name)]
    if item.kind == Kind.WEIGHINGS and not own:
        yield _("Name what is weighed or measured.")
    elif any(names.count(identity_of(name)) > 1 for name in own):
        yield _("Each measurement needs a name that no other measurement or item has.")
    elif weighed.count(Weighed.VESSEL) > 1 or weighed.count(Weighed.SAMPLE) > 1:
        yield _("Only one measurement can be the empty vessel, and only one the sample.")
    elif any(one.unit != "g" and (one.weighed or one.constant_mg) for one in item.measured):
        yield _("A vessel, a sample and a constant weight are weighed in g.")
    try:
        used = formula_to_limit(item.formula, [*own, *by_name, item.name]).names
    except InputError as error:
        yield translate(error.message)
        return
    if item.name in used:
        yield _("A formula refers to itself: %(items)s.") % {"items": item.name}
    if own and not set(own) & set(used):
        yield _("The formula uses none of the measurements.")
    for source in (by_name[name] for name in used if name in by_name):
        if source.kind == Kind.TEXT or (source.method_id and not source.quantity):
            yield _("The result of %(item)s is not one number, so no formula can use it.") % {"item": source}


def _circles(items: list[SpecificationItem]) -> Iterator[str]:
    try:
        list(in_working_order(items))
    except CycleError as error:
        yield _("A formula refers to itself: %(items)s.") % {"items": " → ".join(error.args[1])}
        return
    # Contents on the dried basis wait for the water, so the water cannot wait for them.
    if any(source.method_id for item in items if item.is_water for source in sources_of(item)):
        yield _("The lot's water cannot rest on a chromatographic result.")
