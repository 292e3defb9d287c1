"""A simulated root with three compounds, whose true areas follow from the amounts injected."""

from datetime import date
from decimal import Decimal

from analyses.demo.herbs import Herb
from analyses.features.assay.models import Analyte, Assay, ContentLimit
from analyses.models.limits import NamedPeak
from analyses.models.references import ReferenceRun
from analyses.models.sequences import Injection
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.services.methods import references
from analyses.services.sequences.editing import Row
from fpqc.audit import editing
from fpqc.messages import Message
from fpqc.science.simulate import SimulatedPeak

# Wavelength, time and area per ng.
COMPOUNDS = {"M": (254, 2.0, 1.5), "A": (254, 4.0, 3.0), "B": (280, 6.0, 0.75)}
MG_PER_G = {"M": 4.0, "A": 1.0, "B": 2.0}
# 10.00 mg at 98.0 %, in 50 mL, diluted twice: 0.098 mg/mL, and so 980 ng in 10 µL.
STANDARD_NG = 980


def traces(name, ng, response=1, late_min=0):
    def peaks(wavelength):
        for compound, amount in ng.items():
            nm, time, k = COMPOUNDS[compound]
            if amount:
                yield SimulatedPeak(
                    time + late_min, amount * k * response * (1 if nm == wavelength else 0.4), 0.05
                )

    return {nm: Herb(tuple(peaks(nm)), 8).trace(name) for nm in (254, 280)}


class Root:
    """A draft that takes 0.5 g in 25 mL and injects 10 µL."""

    def __init__(self, lab, **settings):
        self.lab, self.count = lab, 0
        self.version = lab.draft("Root", **{"channel": "254", "amount": "0.5", **settings})
        self.peaks, self.lots = {}, {}
        for name, (nm, time, _k) in COMPOUNDS.items():
            substance = self.add(Substance(name=f"Substance {name}"))
            self.lots[name] = self.add(
                ReferenceLot(
                    substance=substance, lot_number=name, purity_percent="98.0", expires_on=date(2999, 1, 1)
                )
            )
            channel = "" if nm == 254 else str(nm)
            self.peaks[name] = self.add(
                NamedPeak(
                    version=self.version, name=name, rt_min=str(time), substance=substance, channel=channel
                )
            )
        self.standard = self.solution("STD", "M")

    def add(self, record):
        return editing.register(self.lab.analyst, record)

    def solution(self, name, compounds):
        solution = self.add(StandardSolution(name=name, prepared_on=date.today()))
        for compound in compounds:
            weighing = {"weighed_mg": "10.00", "volume_ml": 50, "dilution": 2}
            self.add(StandardComponent(solution=solution, lot=self.lots[compound], **weighing))
        return solution

    def with_assay(self, limits=(("M", "3.0", None), ("A", "0.5", None), ("B", "1.0", None)), **settings):
        """A's factor is written as the paper does, and B's as a monograph does."""
        self.add(Assay(version=self.version, **{"unit": "mg/g", **settings}))
        self.add(Analyte(version=self.version, peak=self.peaks["M"]))
        for name, direction in (("A", "divides"), ("B", "multiplies")):
            factor = {
                "marker": self.peaks["M"],
                "factor": "2.00",
                "direction": direction,
                "source": "Monograph",
            }
            self.add(Analyte(version=self.version, peak=self.peaks[name], low_ng=50, high_ng=1000, **factor))
        for names, low, high in limits:
            self.add(ContentLimit(version=self.version, compounds=list(names), low=low, high=high))
        return self

    def with_reference(self):
        runs = [self.sample_row().injection.run for _ in range(3)]
        prescribed = self.lab.as_prescribed(self.version.reread())
        sources = [ReferenceRun(run=run, name=run.name, **prescribed) for run in runs]
        references.add_reference_runs(self.lab.analyst, self.version, sources)
        references.make_reference(self.lab.analyst, self.version)
        self.lab.specify(self.version)
        return self

    def approved(self):
        self.lab.approve(self.version)
        return self

    def run(self, ng, response=1):
        self.count += 1
        return self.lab.run(f"run{self.count}", traces(f"run{self.count}", ng, response))

    def standard_row(self, response=1, solution=None, compounds="M"):
        run = self.run(dict.fromkeys(compounds, STANDARD_NG), response)
        solution = solution or self.standard
        return Row(Injection(run=run, purpose="standard", standard=solution, injection_volume_ul=Decimal(10)))

    def sample_row(self, lot="L1", preparation=1, response=1, typed=None, **mg_per_g):
        ng = {name: 200 * content for name, content in (MG_PER_G | mg_per_g).items()}
        return self.lab.sample(
            self.version, lot, self.run(ng, response), preparation=preparation, **typed or {}
        )

    def verdict(self, rows=None, **make_up):
        rows = rows or [self.standard_row(), *(self.sample_row(preparation=n, **make_up) for n in (1, 2))]
        return self.lab.import_rows(self.version, rows).verdicts.last()


def contents(verdict):
    return {row["name"]: row["value"] for row in verdict.details["assay"]["contents"]}


def said(stored):
    return " ".join(Message.from_json(message) for message in stored)
