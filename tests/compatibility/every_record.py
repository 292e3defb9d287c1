"""Simulated records that use every kind of method, study and state."""

from dataclasses import replace
from datetime import datetime, time, timedelta
from decimal import Decimal

import pyotp
from django.apps import apps
from django.utils import timezone

from analyses.demo.herbs import Herb
from analyses.demo.stories import (
    agarwood,
    buyang,
    guizhi,
    licorice,
    motherwort,
    patchouli,
    shuanghuanglian,
    white_peony,
)
from analyses.features.characteristic.models import CharacteristicAreaLimit, CharacteristicSizeRule
from analyses.features.validation import services as method_studies
from analyses.features.validation.models import MethodStudy, MethodStudyRun
from analyses.features.workbench import services as workbench
from analyses.models.batches import Batch
from analyses.models.investigations import Investigation
from analyses.models.laboratory import Column, Instrument, Product
from analyses.models.limits import Limit
from analyses.models.methods import MethodVersion
from analyses.models.references import GuideAdjustment, ReferenceRun
from analyses.models.sequences import Injection, PeakCorrection
from analyses.models.suitability import StandardsRule, SuitabilityLimit
from analyses.services.batches import investigations, release
from analyses.services.jobs import queue as jobs
from analyses.services.laboratory import equipment, letterhead
from analyses.services.methods import issued_references, references
from analyses.services.methods import lifecycle as methods
from analyses.services.oversight import archives, fact_corrections
from analyses.services.runs import inbox
from analyses.services.runs import upload as runs
from analyses.services.sequences import editing as sequences
from analyses.services.specifications.lifecycle import revise_specification
from fpqc.audit import accounts, editing, second_factor, tokens
from fpqc.audit.models import Record, Role
from tests.support.assay_lab import Root
from tests.support.developing import TIMES, add_peaks, name_peak
from tests.support.lab import HERB, Lab
from tests.support.monograph_lab import with_every_device
from tests.support.specified_lab import ASH, EXTRACTIVES, WATER, Specified


def make(folder, archive):
    lab = Lab(folder)
    letterhead.set_letterhead(lab.administrator, "Simulated laboratory 模拟实验室", "")
    for story in (agarwood, buyang, guizhi, licorice, motherwort, patchouli, shuanghuanglian, white_peony):
        story.tell(lab)
    for part in (
        _states,
        _workbench,
        _corrections,
        _days,
        _settings,
        _monograph,
        _assay,
        with_every_device,
        _studies,
        _typed_results,
        _odds_and_ends,
    ):
        part(lab)
        jobs.run_waiting()
    with archive.open("w+b") as file:
        archives.write_archive(lab.auditor, Batch.objects.get(lot_number="released"), file)
    kinds = (model for model in apps.get_models() if issubclass(model, Record))
    assert [model for model in kinds if not model.objects.exists() and model.__name__ != "Verification"] == []
    for model in (Batch, MethodVersion, Investigation):
        assert set(model.objects.values_list("state", flat=True)) == set(model.State.values), model


def _states(lab):
    strengths = {"released": 1, "reviewed": 1.02, "waiting": 0.97}
    strengths |= {"rejected": 0.5, "confirmed": 0.6, "planned": 0.7, "reprocessed": 0.5}
    batches = lab.test(lab.version, {name: HERB.lot(name, value) for name, value in strengths.items()})
    released, reviewed, _waiting, rejected, confirmed, planned, reprocessed = batches
    lab.plan(planned.investigations.get(), retests=2)
    case = confirmed.investigations.get()
    investigations.confirm_failure(lab.signing(lab.reviewer, case, "No cause was found."), case)
    lab.plan(case := reprocessed.investigations.get(), retests=0, reprocessing=True)
    sequences.amend(lab.analyst, reprocessed.injections.get(), {"amount": Decimal("0.5")}, "Mistyped")
    jobs.run_waiting()
    investigations.name_cause(lab.reviewer, case, Investigation.Cause.PREPARATION, "The balance's slip.")
    investigations.invalidate_result(lab.signing(lab.reviewer, case), case)
    lab.release(released)
    lab.review(reviewed)
    lab.reject(rejected, "Half strength")
    editing.register(lab.analyst, Batch(product=released.product, lot_number="registered"))
    mistake = editing.register(lab.analyst, Batch(product=released.product, lot_number="voided"))
    release.void_batch(lab.analyst, mistake, "It never existed")


def _corrections(lab):
    names = ("by hand", "assigned", "moved from", "moved to", "again")
    by_hand, assigned, source, target, _again = lab.test(lab.version, dict.fromkeys(names, HERB))
    injection = by_hand.injections.get()
    second, third, reach = Decimal(f"{TIMES[1]:.2f}"), Decimal(f"{TIMES[2]:.2f}"), Decimal("0.2")
    moved = {"kind": "move", "at_min": second, "start_min": second - reach, "end_min": second + reach}
    for batch, values in (
        (by_hand, moved),
        (assigned, {"kind": "assign", "at_min": third, "common_peak": 3}),
    ):
        correction = PeakCorrection(injection=batch.injections.get(), reason="Seen on the trace", **values)
        sequences.correct_peaks(lab.analyst, correction)
        jobs.run_waiting()
    sequences.amend(lab.analyst, source.injections.get(), {"batch": target}, "Wrong lot")
    jobs.run_waiting()
    sequences.reprocess(lab.analyst, injection.sequence, "Once more")
    jobs.run_waiting()
    abandoned = lab.batch("sequence voided").injections.get().sequence
    sequences.void(lab.analyst, abandoned, "Wrong method")


def _days(lab):
    """Late and early on days that decide, so that another time zone would give other outcomes."""
    day, earlier = lab.clock.date(), lab.clock
    instrument = editing.register(lab.analyst, Instrument(name="Last day", qualified_until=day))
    for lot, on, hour in (("last day", day, 23), ("day after", day + timedelta(days=1), 0)):
        lab.clock = timezone.make_aware(datetime.combine(on, time(hour, 30)))
        lab.import_rows(
            lab.version, [lab.sample(lab.version, lot, lab.run(lot, HERB))], instrument=instrument
        )
    lab.clock = earlier
    column = editing.register(lab.analyst, Column(name="Mistyped", retired_on=day - timedelta(days=300)))
    run = lab.run("date corrected", HERB)
    sequence = lab.import_rows(lab.version, [lab.sample(lab.version, "date corrected", run)], column=column)
    equipment.amend(lab.analyst, column, {"retired_on": None}, "Another column was retired")
    jobs.run_waiting()
    check = sequence.suitability_checks.last()
    equipment.confirm_correction(lab.signing(lab.reviewer, check, "Seen in the log"), check)


def _settings(lab):
    straight = {"baseline": "straight", "window_from_min": "0.5", "inhibited_min": [["11.2", "11.6"]]}
    version = lab.draft("Blank and moisture", subtract_blank=True, dried_basis=True, **straight)
    moist, blank = {**lab.as_prescribed(version), "moisture_percent": Decimal(8)}, Herb((), 12)
    marks = [f"{TIMES[3]:.2f}"]
    sources = [
        ReferenceRun(run=lab.run(name, HERB.lot(name, 1, 0.05)), name=name, marked_min=marks, **moist)
        for name in ("M1", "M2", "M3")
    ]
    sources.append(ReferenceRun(run=lab.run("Blank 1", blank), name="Blank", is_blank=True))
    references.add_reference_runs(lab.analyst, version, sources)
    references.make_reference(lab.analyst, version)
    editing.amend(lab.analyst, version, {"reference_statistic": "median"}, "More robust")
    references.adjust_guide(lab.analyst, GuideAdjustment(version=version, kind="anchor", at_min="0.7"))
    references.make_reference(lab.analyst, version)
    name_peak(lab, version, 1, "Front", left_out=True)
    main = name_peak(lab, version, 4, "Main")
    lab.specify(
        version, [("grade", None, "3"), ("missing_peaks", None, "0"), ("non_common_area", None, "10")]
    )
    editing.register(lab.analyst, Limit(version=version, quantity="peak_ratio", peak=main, low="80"))
    lab.approve(version)
    rows = [sequences.Row(Injection(run=lab.run("Blank 2", blank), purpose="blank"))]
    for lot, herb in (("moist", HERB), ("lacking", HERB.lot("", changed={6: 0}))):
        rows.append(lab.sample(version, lot, lab.run(lot, herb), moisture_percent=Decimal("9.5")))
    lab.import_rows(version, rows)
    successor = methods.revise_method(lab.analyst, version, "Yearly review")
    lab.approve(successor)
    methods.discard_draft(lab.analyst, methods.revise_method(lab.analyst, successor, "A try"), "No better")
    methods.retire_method(lab.signing(lab.reviewer, successor, "No longer made"), successor)

    version = lab.draft("Peak tables", vendor_peaks=True)
    sources = [
        ReferenceRun(run=_peak_table(lab, name, 1), name=name, **lab.as_prescribed(version)) for name in "ABC"
    ]
    references.add_reference_runs(lab.analyst, version, sources)
    references.make_reference(lab.analyst, version)
    lab.specify(version)
    lab.approve(version)
    lab.import_rows(version, [lab.sample(version, "undated", _peak_table(lab, "undated", 0.95))])


def _peak_table(lab, name, strength):
    rows = (f"{peak.centre_min:.3f},{peak.area:.1f}" for peak in HERB.lot(name, strength, 0.02).peaks)
    return lab.upload(f"simulated-{name}.csv", "\n".join(["RT (min),Area", *rows]).encode())


def _monograph(lab):
    version = add_peaks(lab, lab.draft("Monograph"))
    for limit in ({"above": ["P2", "P6"], "below": ["S"], "low": "0.01"}, {"kind": "outside", "high": "95"}):
        editing.register(lab.analyst, CharacteristicAreaLimit(version=version, **limit))
    editing.register(lab.analyst, CharacteristicSizeRule(version=version, floor_percent="0.2"))
    lab.approve(version)
    genuine, _lacking = lab.test(version, {"genuine": HERB, "peak absent": HERB.lot("", changed={6: 0})})
    lab.review(genuine)


def _assay(lab):
    root = Root(lab).with_assay(limits=(("M", "3.0", None), ("A", "0.5", None)))
    limits = {"injections": 2, "repeatability_high": "2.0", "drift_high": "3.0", "plates_low": 500}
    root.add(SuitabilityLimit(version=root.version, peak=root.peaks["M"], **limits))
    root.add(StandardsRule(version=root.version, weighings=1, injections=1))
    root.approved()
    mixed = root.solution("MIX", "MAB")
    rows = [root.standard_row(solution=mixed, compounds="MAB") for _ in range(3)]
    for row in rows[:2]:
        row.injection.purpose = "suitability"
    for lot, make_up in {"assayed": {}, "weak": {"M": 2.0}, "placebo": {"M": 0, "A": 0, "B": 0}}.items():
        rows += [root.sample_row(lot, preparation, **make_up) for preparation in (1, 2)]
    rows += [root.sample_row("disagreeing", 1, M=1.0), root.sample_row("disagreeing", 2, M=1.0, B=3.0)]
    rows += [root.sample_row("one preparation", M=1.0), root.standard_row(solution=mixed, compounds="MAB")]
    lab.import_rows(root.version, rows)
    lab.review(Batch.objects.get(lot_number="assayed"))
    root.verdict([root.standard_row(), root.sample_row("unsuitable", 1), root.sample_row("unsuitable", 2)])


def _studies(lab):
    version = lab.complete_draft("Validated")
    marker = name_peak(lab, version, 4, "S", is_marker=True)
    usual, half = lab.as_prescribed(version), {**lab.as_prescribed(version), "amount": Decimal("0.5")}
    standard = {"purpose": "standard", "standard_mg_ml": Decimal("0.1"), "injection_volume_ul": Decimal(10)}
    spiked = HERB.lot("x", 0.5, changed={4: 2}), {**half, "purpose": "spiked", "added_mg": Decimal("1.25")}
    studies = {
        "stability": [(HERB, {"hours": Decimal(hours)}) for hours in (0, 12, 24)],
        "repeatability": [(HERB, usual)] * 3,
        "recovery": [(replace(HERB, peaks=HERB.peaks[3:4]), standard), (HERB, usual), *[spiked] * 3],
        "trials": [(HERB, {"conditions": name}) for name in ("fast", "slow")],
    }
    for kind, made in studies.items():
        study = MethodStudy(version=version, kind=kind, peak=None if kind == "trials" else marker)
        study.retention_rsd_percent = study.rsd_percent = Decimal(3)
        study.least_recovery_percent, study.most_recovery_percent = Decimal(90), Decimal(108)
        sources = [
            MethodStudyRun(run=lab.run(f"{kind}-{n}", herb), **typed) for n, (herb, typed) in enumerate(made)
        ]
        method_studies.add_study(lab.analyst, study, sources)


def _typed_results(lab):
    root = Specified(
        lab, WATER, ASH, EXTRACTIVES, product=editing.register(lab.analyst, Product(name="Typed"))
    )
    batch = root.lot("retested")
    root.weigh(batch, "Extractives", "0.1500")
    root.weigh(batch, "Water", "1.8000")
    root.weigh(batch, "Water", "1.7900", reason="Misread")
    root.weigh(batch, "Ash", "0.1200")
    lab.plan(case := batch.investigations.get())
    root.weigh(batch, "Ash", "0.0800", is_new_test=True)
    investigations.name_cause(lab.reviewer, case, Investigation.Cause.EQUIPMENT, "The furnace was too cold.")
    investigations.invalidate_result(lab.signing(lab.reviewer, case), case)
    lab.release(batch.reread())
    root.weigh(root.lot("disagreeing ash"), "Ash", "0.0800", "0.1100")
    root.approve(revise_specification(lab.analyst, root.specification, "Yearly review"))


def _workbench(lab):
    intake = workbench.Intake([lab.run(f"explored-{n}", HERB) for n in (1, 2)])
    saved = workbench.results_of(workbench.start_comparison(lab.analyst, intake)).saved
    issued_references.take_file(lab.analyst, lab.draft("Issued"), saved.to_bytes(), "Simulated issuer")


def _odds_and_ends(lab):
    secret = pyotp.random_base32()
    second_factor.set_up(lab.account("careful", Role.AUDITOR), secret, pyotp.TOTP(secret).now())
    tokens.create_token(lab.analyst, "LIMS")
    accounts.retire_account(lab.administrator, lab.account("former", Role.ANALYST), "Left")
    inbox.receive("exports", "unused.txt", "1", lab.file("unused", HERB)[1])
    inbox.receive("exports", "damaged.cdf", "1", b"CDF\x01")
    lab.run("uploaded before the upgrade", HERB)
    fact_corrections.propose(lab.analyst, lab.instrument, "serial_number", "A-17", "From its plate")
    table = "\n".join(f"{n},{(n % 7) / 10}" for n in range(900))
    runs.upload_files(lab.analyst, [("simulated-no-unit.csv", table.encode())])
