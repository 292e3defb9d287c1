"""A specification's life: draft, submit, approve, revise, retire. It is sent back or discarded as a method is."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.base.identity import identity_of
from analyses.models.specifications import Specification, SpecificationItem
from analyses.services.batches.lot_specification import take_up
from analyses.services.methods.lifecycle import (
    SUBMIT,
    SUPERSEDE,
    require_state,
    unsaved_copy,
    unsaved_revision,
    wrong_state,
)
from analyses.services.methods.specifications import APPROVAL
from analyses.services.specifications import starting_items
from analyses.services.specifications.gaps import faults_of, gaps
from fpqc.audit import editing, history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Meaning, Signing, signed

State = Specification.State

DRAFT = Action("specification.draft", gettext_noop("Drafted a specification"))
REVISE = Action("specification.revise", gettext_noop("Started a revision"))
APPROVE = Action("specification.approve", gettext_noop("Approved the specification"), is_own_reason=True)
RETIRE = Action("specification.retire", gettext_noop("Retired the specification"))

RETIREMENT = Meaning(
    "specification.retire",
    gettext_noop("I retire this specification. No further lot may be tested against it."),
    Role.REVIEWER,
)


@history.writing()
def draft_specification(user: User, specification: Specification) -> Specification:
    """`specification` is not saved yet. It has no item at first."""
    actor = authorise(user, Role.ANALYST)
    history.refuse_voided(specification.product)
    for twin in specification.product.specifications.all():
        if identity_of(twin.strength) == identity_of(specification.strength):
            raise Refusal(_("%(record)s is for this strength already. Revise it instead.") % {"record": twin})
    specification.number, specification.state = 1, State.DRAFT
    return history.create(actor, DRAFT, specification)


@history.writing()
def start_specification(
    user: User, specification: Specification, copy_of: Specification | None = None
) -> None:
    """With another's items, or else with the product's methods in force.

    Another product's chromatographic items go to the method of the same name, and are left out where there is none.
    """
    draft_specification(user, specification)
    actor, methods = authorise(user, Role.ANALYST), specification.product.methods.order_by("pk")
    by_name = {identity_of(method.name): method for method in methods}
    items = []
    for item in map(unsaved_copy, copy_of.listed_items() if copy_of else ()):
        if item.method:
            item.method = by_name.get(identity_of(item.method.name))
        if item.method or item.kind != item.Kind.METHOD:
            items.append(item)
    if not (copy_of and copy_of.product == specification.product):
        unnamed = methods.filter(versions__state=State.APPROVED).exclude(
            pk__in=[one.method_id or 0 for one in items]
        )
        for method in unnamed:
            for item in (SpecificationItem(**values) for values in starting_items.of_method(method)):
                if item.key in {one.key for one in items}:
                    item.name = f"{item.name} ({method.name})"[:100]
                items.append(item)
    for position, item in enumerate(items, start=1):
        item.specification, item.position = specification, position
        history.create(actor, DRAFT, item)


@history.writing()
def save_item(user: User, item: SpecificationItem, values: Mapping[str, Any], reason: str = "") -> None:
    """Adds `item`, or changes it if it is stored."""
    items = item.specification.listed_items()
    if item.pk:
        editing.amend(user, item, values, reason)
    else:
        for name, value in values.items():
            setattr(item, name, value)
        item.position = item.position or max((one.position for one in items), default=0) + 1
        editing.register(user, item)
    refuse_any(faults_of(item.reread(), items))


@history.writing()
def revise_specification(user: User, specification: Specification, reason: str) -> Specification:
    specification.refresh_from_db()
    actor = authorise(user, Role.ANALYST)
    versions = specification.product.specifications.filter(strength=specification.strength)
    revision = unsaved_revision(specification, versions, reason)
    history.create(actor, REVISE, revision, reason)
    for item in map(unsaved_copy, specification.listed_items()):
        item.specification = revision
        history.create(actor, REVISE, item)
    return revision


@history.writing()
def submit_specification(user: User, specification: Specification) -> None:
    specification.refresh_from_db()
    actor = authorise(user, Role.ANALYST)
    require_state(specification, State.DRAFT)
    refuse_any(gaps(specification))
    history.change(actor, SUBMIT, specification, {"state": State.SUBMITTED})


def approval_obstacles(specification: Specification) -> list[str]:
    return wrong_state(specification, State.SUBMITTED) or gaps(specification)


def approve_specification(signing: Signing, specification: Specification) -> None:
    with signed(signing, APPROVAL, specification) as actor:
        refuse_any(approval_obstacles(specification))
        versions = specification.product.specifications.filter(strength=specification.strength)
        for earlier in versions.filter(state=State.APPROVED):
            history.change(actor, SUPERSEDE, earlier, {"state": State.RETIRED})
        history.change(actor, APPROVE, specification, {"state": State.APPROVED}, signing.comment)
        take_up(actor, specification)


def retire_specification(signing: Signing, specification: Specification) -> None:
    """Its lots then wait for another. They are never released on their methods alone."""
    with signed(signing, RETIREMENT, specification) as actor:
        require_state(specification, State.APPROVED)
        history.change(actor, RETIRE, specification, {"state": State.RETIRED}, signing.comment)
