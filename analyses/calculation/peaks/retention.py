"""Where this sequence's column puts the method's peaks, from the reference substances in its standards."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import TYPE_CHECKING

from analyses.models.limits import NamedPeak
from analyses.models.retention import RetentionRule
from analyses.models.sequences import Injection
from fpqc.messages import InputError, naming_file
from fpqc.science.named_peaks import Found, Sought, find_named_peaks
from fpqc.science.peak import Peak
from fpqc.science.reference import CommonPeak
from fpqc.science.retention import Prediction, locate_compounds

if TYPE_CHECKING:
    from analyses.calculation.context import SequenceContext

# Columns of one kind of packing differ by up to a third in retention.
_BETWEEN_COLUMNS = 0.4


def retention_rule(context: "SequenceContext") -> RetentionRule | None:
    rules = context.version.retention_rules
    return context.cached(
        "retention rule", lambda: rules.filter(voided=False).select_related("first", "second").first()
    )


def prediction_of(context: "SequenceContext") -> Prediction | None:
    """None if the method seeks its peaks at fixed times. Raises InputError if the standards cannot say."""
    rule = retention_rule(context)
    return context.cached("prediction", lambda: _predict(context, rule)) if rule else None


def on_this_column(
    context: "SequenceContext", times_min: list[float], found: Mapping[str, Found] | None = None
) -> list[float]:
    """Where peaks are expected that have these times in the method, such as its common peaks.

    Compounds that were `found` beyond doubt lead the way by their own times, and others by their predictions.
    """
    prediction = prediction_of(context)
    if prediction is None:
        return times_min
    sure = {name: one.peak.rt_min for name, one in (found or {}).items() if one.peak and not one.doubt}
    named = {peak.name: float(peak.rt_min) for peak in context.named_peaks}
    rule = retention_rule(context)
    if rule and context.version.rules.ties_compounds_by_identity:
        # A compound of the study leads the way even if no peak bears its name.
        named = rule.predictor(context.named_peaks).predict(named).rt_min | named
    return replace(prediction, rt_min=prediction.rt_min | sure).carry(times_min, named)


def room_on_this_column(
    context: "SequenceContext",
    common: Sequence[CommonPeak],
    expected_min: Sequence[float],
    found: Mapping[str, Found],
) -> list[float] | None:
    """How far each common peak may lie from where it is expected. Those that were `found` need no room.

    Compounds differ in how far another column moves them, so the others get the predictor's own window. On a
    column that moves nothing as far they get less, and a foreign peak cannot stand in for a missing one.
    """
    rule = retention_rule(context)
    if rule is None or not context.version.rules.ties_compounds_by_identity:
        return None
    moved_min = max(abs(time - peak.rt_min) for time, peak in zip(expected_min, common, strict=True))
    sure = {
        peak.index_in(common)
        for peak in context.named_peaks
        if (one := found.get(peak.name)) and one.peak and not one.doubt
    }
    return [0.0 if at in sure else min(float(rule.window_min), moved_min) for at in range(len(common))]


def find_predicted(
    context: "SequenceContext", peaks: Sequence[Peak], named: Iterable[NamedPeak]
) -> dict[str, Found]:
    """Those of `named` that the method's predictor knows, if it has one."""
    rule, prediction, names = retention_rule(context), prediction_of(context), {peak.name for peak in named}
    if rule is None or prediction is None or names.isdisjoint(prediction.rt_min):
        return {}
    here = replace(prediction, rt_min={name: rt for name, rt in prediction.rt_min.items() if name in names})
    located = locate_compounds(peaks, here, window_min=float(rule.window_min)).locations
    return {name: Found(one.peak, one.doubt, one.predicted_min) for name, one in located.items()}


def find_weighed(context: "SequenceContext", injection: Injection, selector: str) -> dict[str, Found]:
    """The named peaks whose substances were weighed into a standard, on whatever column it ran."""
    held = context.substances_in(injection)
    sought = [
        Sought(peak.name, float(peak.rt_min), _BETWEEN_COLUMNS * float(peak.rt_min), weighed=True)
        for peak in context.named_on(injection, selector)
        if peak.substance_id in held
    ]
    return find_named_peaks(context.integrated(injection, selector)[1].peaks, sought)


def _predict(context: "SequenceContext", rule: RetentionRule) -> Prediction:
    predictor = rule.predictor(context.named_peaks)
    return predictor.predict({peak.name: _measured_min(context, peak) for peak in rule.references})


def _measured_min(context: "SequenceContext", reference: NamedPeak) -> float:
    times = []
    for injection in context.injections:
        if injection.standard_id and reference.substance_id in context.substances_in(injection):
            with naming_file(injection.run):
                found = find_weighed(context, injection, reference.channel)[reference.name]
                if found.doubt:
                    raise InputError(found.doubt)
                if found.peak is None:
                    raise InputError(
                        "%(name)s was not found near %(time).2f min.",
                        name=reference.name,
                        time=found.expected_min,
                    )
            times.append(found.peak.rt_min)
    if not times:
        raise InputError(
            "The method locates its peaks by %(name)s, and no standard in the sequence holds it.",
            name=reference.name,
        )
    return median(times)
