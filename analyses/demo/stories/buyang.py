"""Buyang Huanwu decoction, with 16 peaks as in Zhou 2012: a validated method, a blend, and a revision to approve."""

from dataclasses import replace
from decimal import Decimal

from analyses.demo.herbs import Herb
from analyses.demo.stage import Stage
from analyses.features.blends import services as blends
from analyses.features.characteristic.models import CharacteristicPeak
from analyses.features.validation import services as method_studies
from analyses.features.validation.models import MethodStudy, MethodStudyRun
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.references import ReferenceRun
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from fpqc.audit import editing
from fpqc.science.simulate import SimulatedPeak

# Relative retention and relative area: Zhou Qinmei, Zhang Yuan, Chen Wu (2012), Table 3. The rest is simulated.
RETENTIONS = "0.281 0.662 0.814 1.000 1.047 1.111 1.337 1.481 1.684 2.131 2.181 2.210 2.674 2.885 2.914 3.175"
AREAS = "0.685 0.537 0.280 1.000 0.258 0.873 0.882 0.163 1.184 0.250 0.301 0.266 2.983 0.551 1.408 1.170"
MARKER_MIN = 8
NAMES = {3: "Amygdalin 苦杏仁苷", 4: "Paeoniflorin 芍药苷"}
DECOCTION = Herb(
    tuple(
        SimulatedPeak(MARKER_MIN * float(retention), 400 * float(area), 0.035, 0.01)
        for retention, area in zip(RETENTIONS.split(), AREAS.split(), strict=True)
    ),
    length_min=27,
).as_extract(seed=2012)


def tell(stage: Stage) -> None:
    version = _develop(stage)
    strengths = {"BY-2601": 1.0, "BY-2602": 1.32, "BY-2603": 0.7, "BY-2604": 0.83}
    good, strong, weak, _marginal = stage.test(
        version, {name: DECOCTION.lot(name, strength, 0.04) for name, strength in strengths.items()}
    )
    stage.release(good)

    order = blends.Order(version, {strong: Decimal(80), weak: Decimal(80)}, Decimal(100), "L")
    plan = blends.plan(order)
    blends.register_blend(stage.analyst, order, "BY-2605", plan.digest)
    shares = {portion.lot.batch.lot_number: portion.percent / 100 for portion in plan.portions}
    parents = [(share, DECOCTION.lot(name, strengths[name], 0.04)) for name, share in shares.items()]
    mixed = (
        replace(peak, area=sum(share * lot.peaks[at].area for share, lot in parents))
        for at, peak in enumerate(DECOCTION.peaks)
    )
    file = stage.file("BY-2605", replace(DECOCTION, peaks=tuple(mixed)))
    stage.leave_sequence("buyang", version, [(file, {"lot_number": "BY-2605"})])

    revision = methods.revise_method(
        stage.analyst, version, "Batches near 80 % were too weak: tighten the content."
    )
    limit = revision.limits.get(quantity="p_m")
    editing.amend(stage.analyst, limit, {"low": "85", "high": "120"}, "Tighter content.")
    stage.specify(revision, [("extent", "0.75", None)])
    methods.submit_for_approval(stage.analyst, revision)
    jobs.run_waiting()


def _develop(stage: Stage) -> MethodVersion:
    version = stage.draft(
        "Buyang Huanwu decoction 补阳还五汤",
        conditions="Simulated. C18, acetonitrile and dilute acid in a 27 min gradient, 1.0 mL/min, 30 ℃.",
        window_from_min=1,
        window_to_min=26,
        least_area_percent=DECOCTION.least_percent,
        amount=2,
        amount_unit="mL",
        final_volume_ml=10,
        injection_volume_ul=20,
    )
    lots = {f"BY-R{n:02}": (DECOCTION.lot(f"R{n}", scatter=0.06), "") for n in range(1, 11)}
    lots["BY-R11"] = (DECOCTION.lot("R11", 0.55, 0.2), "Outside the main cluster: about half the content.")
    sources = [
        ReferenceRun(
            run=stage.run(name, lot), name=name, left_out_because=why, **stage.as_prescribed(version)
        )
        for name, (lot, why) in lots.items()
    ]
    references.add_reference_runs(stage.analyst, version, sources)
    references.make_reference(stage.analyst, version)

    marker = NamedPeak(version=version, name=NAMES[4], rt_min=MARKER_MIN, is_marker=True)
    editing.register(stage.analyst, marker)
    for number, retention in enumerate(RETENTIONS.split(), start=1):
        if number != 4:
            peak = CharacteristicPeak(version=version, name=NAMES.get(number, f"P{number}"), marker=marker)
            peak.relative_retention, peak.tolerance_percent = retention, 5
            editing.register(stage.analyst, peak)
    stage.specify(version, [("s_f", "0.90", None), ("number", "0.80", None), ("p_m", "80", "125")])

    runs = (stage.run(f"BY-precision-{n}", DECOCTION.lot(f"P{n}", scatter=0.006)) for n in range(1, 7))
    study = MethodStudy(version=version, kind="precision", peak=marker)
    study.retention_rsd_percent = study.rsd_percent = Decimal("3.0")
    method_studies.add_study(stage.analyst, study, [MethodStudyRun(run=run) for run in runs])
    stage.approve(version)
    return version
