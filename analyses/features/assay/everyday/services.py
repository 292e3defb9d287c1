"""Drafting an assay with all that it needs, each compound named once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from analyses.features.assay.models import Analyte, Assay, ContentLimit
from analyses.models.laboratory import Product
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.standards import ReferenceLot, Substance
from analyses.models.suitability import StandardsRule, SuitabilityLimit
from analyses.services.methods import lifecycle as methods
from fpqc.audit import editing, history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import User
from fpqc.formats.names import name_key


@dataclass(frozen=True)
class Compound:
    """Its reference substance has the peak's name. Without a `limit` it is only reported, or counts in the sum."""

    peak: NamedPeak
    limit: ContentLimit | None = None
    lot: ReferenceLot | None = None


@dataclass(frozen=True)
class Plan:
    """None of the records is saved yet. `suitability` holds for every compound, but its plates for the first alone."""

    product: str
    name: str
    version: MethodVersion
    assay: Assay
    standards: StandardsRule
    suitability: Mapping[str, Any]
    compounds: Sequence[Compound]
    total: ContentLimit | None = None


@history.writing()
def draft_assay(user: User, plan: Plan, *, submit: bool = False) -> MethodVersion:
    """Whole or not at all. The product, the substances and their lots are registered if they are new."""
    _refuse_incomplete(plan)
    plan.version.for_assay = True
    version = methods.draft_method(user, _named(user, Product, plan.product), plan.name, plan.version)

    def add(part: Any) -> Any:
        part.version = version
        return editing.register(user, part)

    add(plan.assay)
    add(plan.standards)
    for at, compound in enumerate(plan.compounds):
        peak = compound.peak
        try:
            peak.substance = _named(user, Substance, peak.name)
            add(Analyte(peak=add(peak)))
            add(SuitabilityLimit(peak=peak, **{**plan.suitability, **({"plates_low": None} if at else {})}))
            if compound.limit:
                compound.limit.compounds = [peak.name]
                add(compound.limit)
            if compound.lot:
                _register_lot(user, peak.substance, compound.lot)
        except Refusal as refusal:
            raise Refusal(f"{peak.name}: {refusal}") from None
    if plan.total:
        plan.total.compounds = [compound.peak.name for compound in plan.compounds]
        add(plan.total)
    if submit:
        methods.submit_for_approval(user, version)
    return version


def _refuse_incomplete(plan: Plan) -> None:
    names = [name_key(compound.peak.name) for compound in plan.compounds]
    if not names:
        raise Refusal(_("The assay needs at least one compound."))
    if len(set(names)) < len(names):
        raise Refusal(_("This compound is listed twice."))
    if plan.total and len(names) < 2:
        raise Refusal(_("A limit on the sum needs two compounds or more."))
    if not (plan.total or any(compound.limit for compound in plan.compounds)):
        raise Refusal(_("Give a limit for a compound, or for their sum."))


def _named(user: User, model: type[Product | Substance], name: str) -> Any:
    known = {name_key(one.name): one for one in model.objects.filter(voided=False)}
    exact = model.objects.filter(voided=False, name=name).first()
    return exact or known.get(name_key(name)) or editing.register(user, model(name=name))


def _register_lot(user: User, substance: Substance, lot: ReferenceLot) -> None:
    known = substance.lots.filter(voided=False, lot_number=lot.lot_number).first()
    if known is None:
        lot.substance = substance
        editing.register(user, lot)
    elif (known.purity_percent, known.expires_on) != (lot.purity_percent, lot.expires_on):
        raise Refusal(_("%(record)s is registered already, with other particulars.") % {"record": known})
