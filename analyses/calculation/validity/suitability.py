"""A sequence's suitability check: its dates, and its suitability injections against the method's limits."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import dropwhile
from statistics import fmean
from typing import Any

from analyses.calculation.context import SequenceContext
from analyses.calculation.details import SuitabilityDetails
from analyses.calculation.peaks.amounts import read_peak
from analyses.calculation.peaks.named_peaks import locate
from analyses.calculation.validity import weighings
from analyses.calculation.validity.earlier_checks import EarlierChecks, earlier_checks_of
from analyses.calculation.validity.qualification_dates import Use, doubts_about, uses_of
from analyses.models.sequences import Injection
from analyses.models.suitability import SuitabilityLimit
from fpqc.messages import InputError, Message, about_file, naming_file
from fpqc.science.assay.internal_standard import missing
from fpqc.science.peak import PeakFlag
from fpqc.science.suitability import Figure, Replicate, check_suitability

Purpose = Injection.Purpose
FIGURE_NAMES = {
    "plates": Message("Plates"),
    "resolution": Message("Resolution"),
    "tailing": Message("Tailing"),
    "signal_to_noise": Message("Signal to noise"),
    "peak_to_valley": Message("Peak to valley"),
    "repeatability": Message("RSD of area (%%)"),
    "retention_rsd": Message("RSD of time (%%)"),
    "drift": Message("Drift of a bracketing standard (%%)"),
    "weighings": Message("Difference between the weighings (%%)"),
}


@dataclass(frozen=True)
class Counted:
    """In the order of injection. Some may be voided, or have another purpose by now."""

    replicates: list[Injection]
    brackets: list[Injection]

    def to_json(self) -> dict[str, list[int]]:
        return {key: [injection.pk for injection in injections] for key, injections in vars(self).items()}


@dataclass(frozen=True)
class Checked:
    uses: list[Use]
    counted: Counted
    peaks: list[dict[str, Any]]
    problems: list[Message]
    warnings: list[Message]

    def values(self) -> SuitabilityDetails:
        """The calculated fields of a `SuitabilityCheck`."""
        return {
            "passed": not self.problems,
            "dates": [asdict(use) for use in self.uses],
            "counted": self.counted.to_json(),
            "peaks": self.peaks,
            "problems": [problem.to_json() for problem in dict.fromkeys(self.problems)],
            "warnings": [warning.to_json() for warning in dict.fromkeys(self.warnings)],
        }


def check_sequence(context: SequenceContext) -> Checked:
    return context.cached("suitability", lambda: _check(context))


def limits_of(context: SequenceContext) -> list[SuitabilityLimit]:
    rows = context.version.suitability_limits
    return context.cached(
        "suitability limits", lambda: list(rows.filter(voided=False).select_related("peak"))
    )


def counted_in(context: SequenceContext, *, by_present_purposes: bool = False) -> Counted:
    """A bracket is the suitability solution, injected again later: as a standard, or after a sample."""
    return context.cached(("counted", by_present_purposes), lambda: _count(context, by_present_purposes))


def _count(context: SequenceContext, by_present_purposes: bool) -> Counted:
    if not limits_of(context):
        return Counted([], [])
    before = EarlierChecks([], set(), set()) if by_present_purposes else earlier_checks_of(context)
    made = in_order_of_injection(context.all_injections)
    standards = _serving_standards(context, made)
    replicates = [
        one
        for one in made
        if one.purpose == Purpose.SUITABILITY or one.pk in before.replicates or one in standards
    ]
    if not replicates or not any(row.drift_high for row in limits_of(context)):
        return Counted(replicates, [])
    first, wanted = replicates[0], limits_of(context)[0].injections
    alike = (Purpose.STANDARD, first.standard_id, first.injection_volume_ul)
    after_a_sample = _after_a_sample(made)
    late = [one for one in replicates[wanted:] if one in after_a_sample and one.pk not in before.replicates]
    replicates = [one for one in replicates if one not in late]
    brackets = [
        one
        for one in made[made.index(first) :]
        if one not in replicates
        and (
            one in late
            or one.pk in before.brackets
            or (one.purpose, one.standard_id, one.injection_volume_ul) == alike
        )
    ]
    return Counted(replicates, brackets)


def _serving_standards(context: SequenceContext, made: list[Injection]) -> list[Injection]:
    """Under a rule for the standards: the standard injections that are the test of repeatability too.

    They are of the solution that was injected for suitability, or else of the first that holds the peaks which
    are judged and was injected often enough. What goes beyond the method's number after a sample is a bracket.
    """
    if weighings.standards_rule(context) is None:
        return []
    groups: dict[tuple[Any, ...], list[Injection]] = {}
    for one in made:
        if one.purpose in (Purpose.STANDARD, Purpose.SUITABILITY):
            groups.setdefault((one.standard_id, one.injection_volume_ul), []).append(one)
    wanted, late = limits_of(context)[0].injections, _after_a_sample(made)
    judged = {row.peak.substance_id for row in limits_of(context)}
    chosen = max(
        groups.values(),
        key=lambda group: (
            any(one.purpose == Purpose.SUITABILITY for one in group),
            len(judged & context.substances_in(group[0])),
            min(len(group), wanted),
        ),
        default=[],
    )
    return [one for at, one in enumerate(chosen) if at < wanted or one not in late]


def _after_a_sample(made: list[Injection]) -> list[Injection]:
    return list(dropwhile(lambda one: one.purpose != Purpose.SAMPLE, made))


def in_order_of_injection(injections: list[Injection]) -> list[Injection]:
    """By the files' own times where all have one, and else by position."""
    if all(injection.run.acquired_at for injection in injections):
        return sorted(injections, key=lambda injection: (injection.run.acquired_at, injection.position))
    return injections


def _check(context: SequenceContext) -> Checked:
    uses, counted = uses_of(context), counted_in(context)
    problems = [use.problem() for use in uses if use.is_barred]
    warnings = [*doubts_about(context, uses), *_still_counting(context, counted)]
    signals = [injection.run.signal_digest for injection in (*counted.replicates, *counted.brackets)]
    if len(set(signals)) < len(signals):
        problems.append(Message("Two of the suitability injections hold the very same data."))
    peaks = []
    for row in limits_of(context):
        causes: list[Message] = []
        try:
            peaks.append(_check_peak(context, row, counted, causes))
        except InputError as error:
            causes.append(error.message)
        problems += [Message("System suitability failed. %(cause)s", cause=cause) for cause in causes]
    try:
        problems += _check_weighings(context, peaks)
    except InputError as error:
        problems.append(error.message)
    return Checked(uses, counted, peaks, problems, warnings)


def _check_weighings(context: SequenceContext, peaks: list[dict[str, Any]]) -> list[Message]:
    """Adds each compound's agreement to its figures among `peaks`, and returns the problems."""
    if (rule := weighings.standards_rule(context)) is None:
        return []
    problems = []
    signals = [injection.run.signal_digest for injection in context.of_purpose(Purpose.STANDARD)]
    if len(set(signals)) < len(signals):
        problems.append(Message("Two of the standard injections hold the very same data."))
    for name, responses in weighings.responses_in(context).items():
        problems += weighings.shortfalls(rule, name, responses)
        if figure := weighings.agreement(rule, responses, context.version.rounding_rule):
            if name not in (peak["name"] for peak in peaks):
                peaks.append({"name": name, "figures": []})
            next(peak for peak in peaks if peak["name"] == name)["figures"].append(_figure_row([figure]))
            problems += [] if figure.passed else [_not_met(name, figure)]
    return problems


def _still_counting(context: SequenceContext, counted: Counted) -> Iterator[Message]:
    present = counted_in(context, by_present_purposes=True).replicates
    astray = [one for one in counted.replicates if one.purpose != Purpose.SUITABILITY and one not in present]
    for injection in (*counted.replicates, *counted.brackets):
        if (
            injection.voided
            or injection in astray
            or injection.purpose not in (Purpose.SUITABILITY, Purpose.STANDARD)
        ):
            yield Message(
                "%(file)s was voided or given another purpose. It was injected, so it still counts "
                "for suitability.",
                file=injection.run.file_name,
            )
    if counted.replicates and len(counted.replicates) > (wanted := limits_of(context)[0].injections):
        yield Message(
            "The method asks for %(wanted)d suitability injections, and the sequence has %(count)d.",
            wanted=wanted,
            count=len(counted.replicates),
        )


def _check_peak(
    context: SequenceContext, row: SuitabilityLimit, counted: Counted, causes: list[Message]
) -> dict[str, Any]:
    name = row.peak.name
    replicates = [_replicate(context, injection, row) for injection in counted.replicates]
    brackets = [_replicate(context, injection, row).peak for injection in counted.brackets]
    result = check_suitability(replicates, row.limits(), brackets, context.version.rounding_rule)
    causes += [Message("%(name)s: %(cause)s", name=name, cause=fault) for fault in result.faults]
    figures = []
    for key in FIGURE_NAMES:
        if own := [figure for figure in result.figures if figure.key == key]:
            figures.append(_figure_row(own))
            # A fault is the cause of what it leaves unmeasured, and is enough to say.
            failed = [one for one in own if not one.passed and (one.value is not None or not result.faults)]
            causes += [_not_met(name, failed[0])] if failed else []
    return {"name": name, "figures": figures}


def _replicate(context: SequenceContext, injection: Injection, row: SuitabilityLimit) -> Replicate:
    with naming_file(injection.run):
        found = locate(context, injection, row.peak)
        if found.doubt:
            raise InputError(found.doubt)
        if found.peak and PeakFlag.CLIPPED in found.peak.flags:
            raise InputError("The peak of %(name)s is clipped by the detector.", name=row.peak.name)
    peak, calibration = found.peak, context.cached(("calibration", row.peak_id), row.peak.calibration)
    if peak and calibration and calibration.internal_standard:
        # Beside an internal standard only the ratio to it has to repeat.
        internal = read_peak(context, injection, calibration.internal_standard)
        if internal.doubt or not internal.area:
            raise InputError(
                internal.doubt or about_file(internal.file, missing(calibration.internal_standard.name))
            )
        peak = replace(peak, area=peak.area / internal.area)
    return Replicate.among(peak, context.integrated(injection, row.peak.channel)[1].peaks)


def _figure_row(figures: list[Figure]) -> dict[str, Any]:
    measured = [figure.value for figure in figures if figure.value is not None]
    return {
        "key": figures[0].key,
        "limit": str(figures[0].bounds or ""),
        "passed": all(figure.passed for figure in figures),
        "mean": fmean(measured) if measured else None,
        "results": [
            {
                "value": figure.value,
                "reported": _reported(figure),
                "passed": figure.passed,
                "note": figure.note.to_json() if figure.note else None,
            }
            for figure in figures
        ],
    }


def _not_met(name: str, first: Figure) -> Message:
    return Message(
        "%(figure)s of %(name)s: %(result)s, against a limit of %(limit)s.",
        figure=FIGURE_NAMES[first.key],
        name=name,
        result=_reported(first) or first.note,
        limit=str(first.bounds),
    )


def _reported(figure: Figure) -> str | None:
    reported = figure.judgement.reported if figure.judgement else None
    return None if reported is None else f"{reported:f}"
