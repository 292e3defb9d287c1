"""A product with a specification, and typed results for its lots."""

from decimal import Decimal
from functools import cached_property

from analyses.models.batches import Batch
from analyses.models.laboratory import Instrument, Product
from analyses.models.specifications import Specification, SpecificationItem
from analyses.services.batches.typed_results import Typed, enter_result
from analyses.services.jobs import queue as jobs
from analyses.services.oversight.verification import verify_site
from analyses.services.specifications import lifecycle
from analyses.services.verdicts.batch_standing import standing_of
from analyses.services.verdicts.item_table import item_table
from fpqc.audit import editing


def weighed(residue, constant_mg=None):
    return [
        {"name": "vessel", "unit": "g", "weighed": "vessel", "constant_mg": None},
        {"name": "sample", "unit": "g", "weighed": "sample", "constant_mg": None},
        {"name": residue, "unit": "g", "weighed": "residue", "constant_mg": constant_mg},
    ]


_DUPLICATE = {"kind": "weighings", "unit": "%", "determinations": 2, "agreement": "3.0"}
DESCRIPTION = {
    "name": "Description",
    "section": "description",
    "kind": "text",
    "requirement": "A brown root.",
}
WATER = _DUPLICATE | {"name": "Water", "section": "tests", "high": "13.0", "is_water": True}
WATER |= {"measurements": weighed("dried"), "formula": "100 × (vessel + sample − dried) / sample"}
ASH = _DUPLICATE | {"name": "Ash", "section": "tests", "high": "5.0"}
ASH |= {"measurements": weighed("ignited", "0.3"), "formula": "100 × (ignited − vessel) / sample"}
EXTRACTIVES = _DUPLICATE | {"name": "Extractives", "section": "extractives", "low": "15.0"}
EXTRACTIVES |= {"measurements": weighed("dried")}
EXTRACTIVES |= {"formula": "100 × (dried − vessel) × 2 / (sample × (1 − Water / 100))"}
LEAD = {"name": "Lead", "section": "tests", "kind": "number", "unit": "mg/kg", "high": "5"}


def assert_verifies():
    report = verify_site(None, recompute=True)
    assert report.findings == []
    return report


class Specified:
    """Each determination takes 2.0000 g, in a vessel of its own."""

    def __init__(self, lab, *items, product=None, strength="", approve=True):
        self.lab, self.vessels = lab, iter(range(1, 10_000))
        self.product = product or editing.register(lab.analyst, Product(name="Root"))
        draft = Specification(product=self.product, strength=strength, basis="Simulated monograph")
        self.specification = lifecycle.draft_specification(lab.analyst, draft)
        for position, values in enumerate(items):
            item = SpecificationItem(specification=self.specification, position=position, **values)
            editing.register(lab.analyst, item)
        if approve:
            self.approve(self.specification)

    def approve(self, specification):
        lifecycle.submit_specification(self.lab.analyst, specification)
        lifecycle.approve_specification(self.lab.signing(self.lab.reviewer, specification), specification)
        self.specification = specification
        jobs.run_waiting()

    @cached_property
    def balance(self):
        known = Instrument.objects.filter(is_balance=True).first()
        return known or editing.register(self.lab.analyst, Instrument(name="Balance 1", is_balance=True))

    def lot(self, lot_number="L1", **values):
        values = {"strength": self.specification.strength, **values}
        return editing.register(
            self.lab.analyst, Batch(product=self.product, lot_number=lot_number, **values)
        )

    def item(self, name, batch=None):
        specification = (batch and batch.reread().specification) or self.specification
        return specification.items.get(name=name, voided=False)

    def enter(self, batch, name, typed, reason="", user=None, **how):
        result = enter_result(user or self.lab.analyst, batch, self.item(name, batch), typed, reason, **how)
        jobs.run_waiting()
        return result

    def describe(self, batch, conforms=True, **how):
        return self.enter(batch, "Description", Typed(text="A brown root.", conforms=conforms), **how)

    def number(self, batch, name, value, **how):
        typed = Typed([{name: [Decimal(value.lstrip("<"))]}], is_below=value.startswith("<"))
        return self.enter(batch, name, typed, **how)

    def weigh(self, batch, name, *residues_g, **how):
        """`residues_g` are what is left in the vessel. One serves both determinations."""
        last = self.item(name, batch).measured[-1]
        readings = []
        for residue in residues_g * (2 if len(residues_g) == 1 else 1):
            vessel = Decimal("40.0000") + Decimal("0.0137") * next(self.vessels)
            gross = [vessel + Decimal(residue)] * (2 if last.constant_mg else 1)
            readings.append({"vessel": [vessel], "sample": [Decimal("2.0000")], last.name: gross})
        return self.enter(batch, name, Typed(readings, balance=self.balance), **how)

    def rows(self, batch):
        batch = batch.reread()
        return {row.name: row for row in item_table(batch, standing_of(batch))}
