"""Items to start from, in the reader's language. A laboratory changes them to follow its own monograph."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from django.utils import translation
from django.utils.translation import gettext_noop, pgettext

from analyses.models.methods import Method, MethodResult, MethodVersion
from analyses.models.specifications import Specification, SpecificationItem
from fpqc.science.weighings import Weighed

Section, Kind = SpecificationItem.Section, SpecificationItem.Kind
Values = dict[str, Any]

# Constant weight, as the Pharmacopoeia's general chapters have it.
_CONSTANT_MG, _CONSTANT_IN_DRYING_MG = "0.3", "5"
_IN_DUPLICATE: Values = {
    "kind": Kind.WEIGHINGS,
    "unit": "%",
    "determinations": 2,
    "agreement": Decimal("3.0"),
}


def _mass(name: str, weighed: Weighed, constant_mg: str | None = None) -> Values:
    return {"name": name, "unit": "g", "weighed": weighed.value, "constant_mg": constant_mg}


def _in_a_vessel(vessel: str, residue: str, constant_mg: str | None, formula: str, water: str = "") -> Values:
    sample = pgettext("weighing", "sample")
    return _IN_DUPLICATE | {
        "measurements": [
            _mass(vessel, Weighed.VESSEL),
            _mass(sample, Weighed.SAMPLE),
            _mass(residue, Weighed.RESIDUE, constant_mg),
        ],
        "formula": formula.format(vessel=vessel, sample=sample, residue=residue, water=water),
    }


def _text(section: str, name: str, needs_photograph: bool = False) -> Values:
    return {"section": section, "kind": Kind.TEXT, "name": name, "needs_photograph": needs_photograph}


def _water_by_drying(water: str) -> Values:
    names = pgettext("weighing", "weighing bottle"), pgettext("weighing", "after drying")
    test = _in_a_vessel(*names, _CONSTANT_IN_DRYING_MG, "100 × ({vessel} + {sample} − {residue}) / {sample}")
    return test | {"section": Section.TESTS, "name": pgettext("item", "Water"), "is_water": True}


def _water_by_toluene(water: str) -> Values:
    sample, volume = pgettext("weighing", "sample"), pgettext("weighing", "water collected")
    return _water_by_drying(water) | {
        "measurements": [
            _mass(sample, Weighed.SAMPLE),
            {"name": volume, "unit": "mL", "weighed": "", "constant_mg": None},
        ],
        "formula": f"100 × {volume} / {sample}",
    }


def _ash(name: str) -> Values:
    names = pgettext("weighing", "crucible"), pgettext("weighing", "after ignition")
    test = _in_a_vessel(*names, _CONSTANT_MG, "100 × ({residue} − {vessel}) / {sample}")
    return test | {"section": Section.TESTS, "name": name}


def _extractives(water: str) -> Values:
    """By the hot method: 25 mL are taken out of 50 mL."""
    names = pgettext("weighing", "dish"), pgettext("weighing", "after drying")
    formula = "100 × ({residue} − {vessel}) × (50 / 25) / ({sample} × (1 − {water} / 100))"
    test = _in_a_vessel(*names, None, formula, water)
    return test | {"section": Section.EXTRACTIVES, "name": pgettext("item", "Extractives")}


# Each is given the name of the specification's water.
TEMPLATES: dict[str, tuple[str, Callable[[str], Values]]] = {
    "description": (
        gettext_noop("Description"),
        lambda _water: _text(Section.DESCRIPTION, pgettext("item", "Description")),
    ),
    "microscopy": (
        gettext_noop("Microscopy"),
        lambda _water: _text(Section.IDENTIFICATION, pgettext("item", "Microscopy"), True),
    ),
    "thin-layer": (
        gettext_noop("Thin-layer identification"),
        lambda _water: _text(Section.IDENTIFICATION, pgettext("item", "Thin-layer identification"), True),
    ),
    "water": (gettext_noop("Water by drying"), _water_by_drying),
    "toluene": (gettext_noop("Water by toluene"), _water_by_toluene),
    "ash": (gettext_noop("Total ash"), lambda _water: _ash(pgettext("item", "Total ash"))),
    "insoluble-ash": (
        gettext_noop("Acid-insoluble ash"),
        lambda _water: _ash(pgettext("item", "Acid-insoluble ash")),
    ),
    "extractives": (gettext_noop("Extractives"), _extractives),
}


def from_template(key: str, specification: Specification) -> Values:
    water = specification.items.filter(voided=False, is_water=True).first()
    make = TEMPLATES[key][1]
    with translation.override("en"):
        english = make("")["name"]
    values = make(water.name if water else pgettext("item", "Water"))
    return values | {"name_english": "" if english == values["name"] else english}


def version_in_view(method: Method) -> MethodVersion | None:
    """The one in force, or else the draft that is to be."""
    versions = method.versions.exclude(state=MethodVersion.State.DISCARDED)
    return versions.filter(state=MethodVersion.State.APPROVED).first() or versions.first()


def results_of(method: Method) -> dict[str, MethodResult]:
    version = version_in_view(method)
    return {one.key: one for part in version.parts() for one in part.results()} if version else {}


def of_method(method: Method) -> Iterator[Values]:
    """An item for each content, and one for the method's other checks together."""
    version, results = version_in_view(method), list(results_of(method).values())
    item = {"kind": Kind.METHOD, "method": method}
    contents = [one for one in results if one.is_content]
    limits = sum(part.is_limit for part in version.parts()) if version else 0
    if limits > len(contents) or not contents:
        if len(results) > len(contents) or (version and version.for_fingerprint):
            section = Section.FINGERPRINT
        elif version and version.is_for("characteristic"):
            section = Section.CHARACTERISTIC
        else:
            section = Section.TESTS
        with translation.override("en"):
            english = str(section.label)
        is_named = section != Section.TESTS
        name = str(section.label) if is_named else method.name[:100]
        yield item | {
            "section": section,
            "name": name,
            "name_english": english if is_named and english != name else "",
        }
    for content in contents:
        yield item | {
            "section": Section.ASSAY,
            "name": content.name[:100],
            "quantity": content.key,
            "unit": content.unit,
        }
