"""The everyday assay on a simulated root: 0.1 g in 50 mL, against about 6 mg of standard in 100 mL."""

from datetime import date
from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.demo.herbs import Herb
from analyses.features.assay.models import Analyte, Assay, ContentLimit
from analyses.models.limits import NamedPeak
from analyses.models.sequences import Sequence
from analyses.models.standards import ReferenceLot, Substance
from analyses.models.suitability import StandardsRule, SuitabilityLimit
from analyses.services.jobs import queue as jobs
from fpqc.audit import editing
from fpqc.science.simulate import SimulatedPeak
from tests.support.lab import form_values, formset_values

IMPORT_URL = "/admin/analyses/sequence/import/"
RT_MIN, AREA_PER_NG, PURITY = 3.0, 1.2, 0.968
STANDARD_MG, SAMPLE_G, WATER = ("6.12", "5.87"), ("0.1012", "0.0987"), "10.0"


def standard(mg):
    return Herb((SimulatedPeak(RT_MIN, AREA_PER_NG * float(mg) * PURITY / 100 * 10_000, 0.05),), 5)


def sample(grams, percent, water=WATER):
    mg = float(grams) * (1 - float(water) / 100) * percent * 10
    peaks = ((1.5, 200), (RT_MIN, AREA_PER_NG * mg / 50 * 10_000), (4.2, 90))
    return Herb(tuple(SimulatedPeak(time, area, 0.05) for time, area in peaks if area), 5)


def exports(lab, lot="CS261201", percent=2.5, second_mg=STANDARD_MG[1]):
    """Eleven injections. `percent` is the true content on the dried basis."""
    herbs = {f"STD1-{n}": standard(STANDARD_MG[0]) for n in range(1, 6)}
    herbs |= {f"STD2-{n}": standard(second_mg) for n in (1, 2)}
    herbs |= {f"{lot}-{p}-{n}": sample(SAMPLE_G[p - 1], percent) for p in (1, 2) for n in (1, 2)}
    return [lab.file(name, {254: herb.trace(f"{lot}{name}", 0.05)}) for name, herb in herbs.items()]


def everyday_draft(lab, rule=True, **limits):
    def add(record):
        return editing.register(lab.analyst, record)

    settings = {"amount": "0.1", "final_volume_ml": 50, "dried_basis": True, "injections_per_batch": 4}
    version = lab.draft("Root", "Assay", channel="254", for_assay=True, **settings)
    substance = add(Substance(name="P"))
    add(
        ReferenceLot(substance=substance, lot_number="RS", purity_percent="96.8", expires_on=date(2999, 1, 1))
    )
    peak = add(NamedPeak(version=version, name="P", rt_min=str(RT_MIN), substance=substance))
    add(Assay(version=version, unit="%"))
    add(Analyte(version=version, peak=peak))
    add(ContentLimit(version=version, compounds=["P"], low="1.8"))
    add(SuitabilityLimit(version=version, peak=peak, repeatability_high="2.0", **limits))
    if rule:
        add(StandardsRule(version=version, weighed_mg=Decimal(6), volume_ml=Decimal(100)))
    return version


class ImportPage:
    def __init__(self, lab, files):
        self.client = lab.client(lab.analyst)
        self.response = self.client.get(IMPORT_URL)
        self.post(files=[SimpleUploadedFile(*file) for file in files])

    @property
    def solutions(self):
        return self.response.context["solutions"].solutions

    @property
    def values(self):
        forms = (form for one in self.solutions.values() for form in (one.day, *one.weighings))
        return form_values(self.response.context["form"], *forms) | formset_values(
            self.response.context["rows"]
        )

    def weights(self, standards=STANDARD_MG, water=WATER):
        weighed = zip(self.solutions.values(), standards, strict=False)
        typed = {one.weighings[0].add_prefix("weighed_mg"): mg for one, mg in weighed}
        return typed | {
            "row-7-amount": SAMPLE_G[0],
            "row-9-amount": SAMPLE_G[1],
            "row-7-moisture_percent": water,
        }

    def post(self, **typed):
        self.response = self.client.post(IMPORT_URL, self.values | typed)
        return self.response

    def confirm(self, **typed):
        assert self.post(confirm="1", **typed).status_code == 302, self.response.text
        jobs.run_waiting()
        return Sequence.objects.first()
