"""A monograph on short simulated runs, whose areas follow from what each solution truly holds."""

from datetime import date
from decimal import Decimal as D

from analyses.features.assay.calibrating.models import Calibration
from analyses.features.assay.models import Analyte, Assay, ContentLimit
from analyses.features.assay.services import add_compound
from analyses.features.peak_checks import models as checks
from analyses.models.limits import NamedPeak
from analyses.models.sequences import Injection
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.models.suitability import StandardsRule, SuitabilityLimit
from analyses.services.sequences.editing import Row
from fpqc.audit import editing
from fpqc.science.simulate import SimulatedPeak, simulate_trace
from tests.support.assay_lab import said


class Monograph:
    """`truth` gives each peak its time and its area per ng. Solutions are given in µg/mL, and 10 µL injected."""

    def __init__(
        self, lab, truth, unit=None, *, sigma_min=0.03, power=1, mass_g=None, name="Assay", **settings
    ):
        self.lab, self.truth, self.sigma_min, self.power = lab, truth, sigma_min, power
        self.version, self.peaks, self.lots = lab.draft("Product", name, **settings), {}, {}
        self.length_min, self.mass_g = max(time for time, _k in truth.values()) + 1, mass_g
        if unit:
            self.part(Assay, unit=unit, preparations=1, tablet_mass_g=mass_g)

    def add(self, record):
        return editing.register(self.lab.analyst, record)

    def amend(self, record, **values):
        editing.amend(self.lab.analyst, record, values, "Completed")

    def part(self, model, **values):
        return self.add(model(version=self.version, **values))

    def substance(self, name, purity="98.0", **values):
        if known := ReferenceLot.objects.filter(substance__name=name).first():
            self.lots[name] = known
            return known.substance
        substance = self.add(Substance(name=name))
        lot = ReferenceLot(
            substance=substance, lot_number="1", purity_percent=purity, expires_on=date.max, **values
        )
        self.lots[name] = self.add(lot)
        return substance

    def _named(self, name, standard, relative, **values):
        if relative:
            values |= {"relative_to": self.peaks[relative[0]], "relative_retention": D(relative[1])}
        else:
            values = {"rt_min": str(self.truth[name][0]), "window_min": "0.15", **values}
        values = values if not standard else {"substance": self.substance(name), **values}
        self.peaks[name] = NamedPeak(version=self.version, name=name, **values)
        return self.peaks[name]

    def peak(self, name, standard=False, relative=None, **values):
        return self.add(self._named(name, standard, relative, **values))

    def compound(self, name, low=None, high=None, *, relative=None, factor=None, multiplier=None, **limit):
        """Entered once, as the page does it. A `factor` multiplies."""
        by_factor = {"factor": D(factor), "direction": "multiplies", "source": "ChP"} if factor else {}
        analyte = Analyte(version=self.version, multiplier=multiplier, **by_factor)
        bounds = ContentLimit(version=self.version, low=low, high=high, **limit)
        add_compound(self.lab.analyst, self._named(name, not factor, relative), analyte, bounds)
        return self.peaks[name]

    def limit(self, *compounds, **values):
        return self.part(ContentLimit, compounds=list(compounds), **values)

    def approve(self, **plates):
        if plates and self.version.assays.exists():
            self.part(StandardsRule, weighings=1, injections=1)
        for name, least in plates.items():
            self.part(SuitabilityLimit, peak=self.peaks[name], injections=1, plates_low=least)
        self.lab.approve(self.version)
        return self

    def run(self, *arguments, **options):
        return self.lab.run(f"run{self.lab.clock:%d%H%M}", {254: self.trace(*arguments, **options)})

    def trace(self, ug_ml, volume_ul=10, moved=None, stretch=1):
        """`moved` gives some peaks other times, and `stretch` multiplies all of them."""
        times = {name: time for name, (time, _k) in self.truth.items()}
        peaks = [
            SimulatedPeak(
                (times | (moved or {}))[one] * stretch,
                1000 * self.truth[one][1] * (amount * volume_ul / 1000) ** self.power,
                self.sigma_min,
            )
            for one, amount in ug_ml.items()
            if amount
        ]
        rate, seed = 0.08 / self.sigma_min, int(f"{self.lab.clock:%d%H%M}")
        return simulate_trace(peaks, seed=seed, length_min=self.length_min, points_per_second=rate, hump=0)

    def solution(self, **mg):
        """Each substance is 98.0 % pure and made up to 100 mL, so that a mg gives 9.8 µg/mL."""
        solution = self.add(StandardSolution(name="STD", prepared_on=date.today()))
        for name, weighed in mg.items():
            self.add(
                StandardComponent(solution=solution, lot=self.lots[name], weighed_mg=weighed, volume_ml=100)
            )
        return solution

    def injection(self, solution, ug_ml, volume_ul=10, purpose="standard", **run):
        made = self.run(ug_ml, volume_ul, **run)
        return Row(Injection(run=made, purpose=purpose, standard=solution, injection_volume_ul=D(volume_ul)))

    def standard(self, **mg):
        return self.injection(
            self.solution(**mg), {name: 9.8 * float(weighed) for name, weighed in mg.items()}
        )

    def sample(self, lot, ug_ml, moved=None, stretch=1, **typed):
        """On the dried basis it has 10 % of water."""
        usual = {
            "moisture_percent": D(10) if self.version.dried_basis else None,
            "tablet_mass_g": self.mass_g,
        }
        run = self.run(ug_ml, moved=moved, stretch=stretch)
        return self.lab.sample(self.version, lot, run, **usual | typed)

    def judge(self, *rows):
        """A verdict for each lot, in their order."""
        return list(self.lab.import_rows(self.version, rows).verdicts.order_by("batch_id"))


def with_every_device(lab):
    """The verdict of a good lot, under a method that has every kind of part that can stand beside the others."""
    truth = {"A": (2.0, 1), "B": (2.6, 2), "C": (3.2, 1), "IS": (3.9, 1)}
    m = Monograph(lab, truth, "mg/capsule", mass_g=D("0.4"), name="Every device")
    first = m.compound("A", "90.0", "110.0", multiplier="0.9", labelled="0.9")
    second = m.compound("B", relative=("A", "1.30"), factor="0.5")
    m.limit(formula="(A + B) × 2.51", sum_name="Total", low="3.0", strict=True)
    doses = {"in_standard_mg_ml": "0.05", "in_sample_mg_ml": "0.05"}
    m.part(Calibration, kind="internal", internal_standard=m.peak("IS", left_out=True), **doses)
    m.part(checks.StandardIdentity, peak=first)
    m.part(checks.ReferenceHerb, substance=m.substance("Herb"), marker=first, relative_times=["1.3", "1.6"])
    m.part(checks.PeakRatio, formula="B / A", low="0.8", high="1.2")
    m.part(checks.PairResolution, first=first, second=second, low="1.5", strict=True)
    m.part(checks.RelatedSubstances, peak=first, dilution=10, single_high=11, total_high=13)
    m.part(checks.RelativeThreshold, peak=first, height_percent=1)
    m.approve(A=4000)
    held = {"A": 100, "B": 50, "C": 20, "IS": 50}
    (verdict,) = m.judge(
        m.injection(m.solution(A=10), {"A": 98, "IS": 50}),
        m.injection(m.solution(Herb=100), held | {"IS": 0}),
        m.sample("L1", held),
        m.sample("L1", {name: c / 10 for name, c in held.items()}, dilution=D(10), preparation=2),
    )
    return verdict


def results(verdict):
    return {check["key"].removeprefix("content:"): check["value"] for check in verdict.checks}


def missed(verdict):
    assert verdict.outcome == "fail", said(verdict.problems)
    return [check["key"].removeprefix("content:") for check in verdict.checks if not check["passed"]]


def passed(verdict):
    """Its results, once it is known to pass without a warning."""
    assert (verdict.outcome, said(verdict.problems), said(verdict.warnings)) == ("pass", "", ""), (
        f"{said(verdict.problems)} {said(verdict.warnings)} {results(verdict)}"
    )
    return results(verdict)


def invalid(verdict):
    assert verdict.outcome == "invalid", results(verdict)
    return said(verdict.problems)
