"""Correction-factor studies, from runs of a mixed standard or from a table, and their ruggedness."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.features.assay.studies.models import FactorLevel, FactorStudy, RuggednessStudy
from analyses.models.runs import RawFile
from analyses.models.standards import weighings_digest
from analyses.services.methods.standard_runs import measure_standards
from analyses.services.runs import upload as runs
from analyses.services.runs.typed_tables import read_apart
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, User
from fpqc.formats import same_unit
from fpqc.formats.chromatogram import NO_ANSWERS, ReadOptions
from fpqc.formats.names import name_key
from fpqc.formats.tables.calibration import read_calibration_table
from fpqc.messages import InputError, Message
from fpqc.science import assay as science
from fpqc.science.limits import Bounds
from fpqc.science.statistics import Line

STUDY = Action("factors.study", gettext_noop("Studied correction factors"))
ASSESS = Action("factors.assess_ruggedness", gettext_noop("Assessed the ruggedness of correction factors"))

# A concentration gives that many ng in each µL injected.
NG_PER_UNIT = {"ng": 1, "µg": 1000, "mg": 1_000_000, "ng/mL": 0.001, "µg/mL": 1, "mg/L": 1, "mg/mL": 1000}
_MOST_COMPOUNDS, _MOST_POINTS = 100, 5000


def study_runs(user: User, study: FactorStudy, levels: Sequence[FactorLevel]) -> FactorStudy:
    """`study` and `levels` are not saved yet. `study.version` names the peaks and integrates them."""
    assert study.version is not None
    study.weighings_digest = weighings_digest(levels)
    measured = measure_standards(study.version, levels, study.measured_on)
    points = {
        p.name: [(one.amount_ng, one.reading.area or 0) for one in some] for p, some in measured.items()
    }
    days = {day for level in levels if (day := level.run.acquired_on)}
    other_day = Message(
        "The files were acquired on another day: %(days)s.", days="; ".join(map(str, sorted(days)))
    )
    _calculate(study, points, [other_day] if days and study.measured_on not in days else [])
    for result, peak in zip(study.compounds, measured, strict=True):
        result["channel"] = peak.channel or study.version.channel
    with history.writing():
        actor = authorise(user, Role.ANALYST)
        history.create(actor, STUDY, study)
        for level in levels:
            level.study = study
            history.create(actor, STUDY, level)
    return study


def study_table(
    user: User,
    study: FactorStudy,
    file: tuple[str, bytes],
    amount_unit: str = "",
    injection_volume_ul: Decimal | None = None,
    answers: ReadOptions = NO_ANSWERS,
) -> FactorStudy:
    """`amount_unit` is needed where the table states none, and the volume where it is a concentration."""
    name, data = file
    table = read_apart(read_calibration_table, data, answers)
    if len(table.points) > _MOST_COMPOUNDS or sum(map(len, table.points.values())) > _MOST_POINTS:
        raise InputError("The table is too long for a calibration.")
    ng = _ng_per_unit(table.amount_unit, amount_unit, injection_volume_ul)
    points = {compound: [(ng * x, y) for x, y in levels] for compound, levels in table.points.items()}
    _calculate(study, points, table.warnings)
    with history.writing():
        actor = authorise(user, Role.ANALYST)
        study.table, study.table_name = runs.store_once(actor, RawFile.of(data)), name[-500:]
        return history.create(actor, STUDY, study)


@history.writing()
def assess_ruggedness(
    user: User, studies: Sequence[FactorStudy], most_rsd_percent: Decimal
) -> RuggednessStudy:
    """Each study is one determination. One level is enough for that, so its line need not be accepted."""
    actor = authorise(user, Role.ANALYST)
    studies = sorted({study.reread() for study in studies}, key=lambda study: study.pk)
    if len(studies) < 2:
        raise InputError("Ruggedness needs at least two determinations of the factor.")
    refuse_any(doubt for study in studies for doubt in study.doubts())
    marker = studies[0].marker
    if not all(study.is_against([marker]) for study in studies):
        raise Refusal(_("These studies are against different markers."))
    _refuse_shared_data(studies)
    names = {name_key(result["name"]): result["name"] for study in studies for result in study.compounds}
    compounds, warnings = [], []
    for name in (name for key, name in names.items() if key != name_key(marker)):
        factors = {s: found["f"] for s in studies if (found := s.result_for([name])) and found["f"]}
        if len(factors) < len(studies):
            warnings.append(Message("Not every study has a factor for %(name)s.", name=name))
        if len(factors) > 1:
            compounds.append(_ruggedness(name, factors, Bounds(high=most_rsd_percent)))
    if not compounds:
        raise Refusal(_("These studies have no compound in common but the marker."))
    stored = RuggednessStudy(
        marker=marker,
        most_rsd_percent=most_rsd_percent,
        study_ids=[study.pk for study in studies],
        compounds=compounds,
        warnings=[warning.to_json() for warning in warnings],
    )
    return history.create(actor, ASSESS, stored)


def _refuse_shared_data(studies: Sequence[FactorStudy]) -> None:
    """The same numbers twice would agree perfectly, and prove nothing."""
    owners: dict[Any, FactorStudy] = {}
    for study in studies:
        signals = study.levels.values_list("run__signal_digest", flat=True)
        for data in (*signals, repr([result["through_origin"]["y"] for result in study.compounds])):
            if owners.setdefault(data, study) != study:
                raise Refusal(
                    _("%(first)s and %(other)s rest on the same data.")
                    % {"first": owners[data], "other": study}
                )


def _ruggedness(name: str, factors: Mapping[FactorStudy, float], bounds: Bounds) -> dict[str, Any]:
    determinations = [
        science.Determination(
            science.Factor(f, science.Direction.DIVIDES), str(s.measured_on), s.instrument.name, s.column.name
        )
        for s, f in factors.items()
    ]
    found = science.assess_ruggedness(determinations, bounds)
    return {
        "name": name,
        "mean": found.mean,
        "passed": found.passed,
        "factors": {str(study.pk): f for study, f in factors.items()},
        "spreads": [
            {
                "key": spread.key,
                "held": list(spread.held),
                "count": len(spread.factors),
                "rsd": str(spread.judgement.reported),
                "passed": spread.judgement.passed,
            }
            for spread in found.spreads
        ],
        "untested": [warning.to_json() for warning in found.warnings],
    }


def _ng_per_unit(stated: str | None, chosen: str, injection_volume_ul: Decimal | None) -> float:
    spelt = (
        unicodedata.normalize("NFKC", stated or "").replace("·", "/").removesuffix("−1").removesuffix("-1")
    )
    known = next((unit for unit in NG_PER_UNIT if same_unit(unit, spelt)), None)
    if known and chosen and (NG_PER_UNIT[known], "/" in known) != (NG_PER_UNIT[chosen], "/" in chosen):
        raise InputError(
            "The units do not fit together: the table says %(stated)s, and %(chosen)s was chosen.",
            stated=known,
            chosen=chosen,
        )
    if not (unit := known or chosen):
        raise InputError("The table does not give its amounts in a unit that fpqc knows. Choose the unit.")
    if "/" not in unit:
        return NG_PER_UNIT[unit]
    if not injection_volume_ul:
        raise InputError("The amounts are concentrations, so the volume injected is needed.")
    return NG_PER_UNIT[unit] * float(injection_volume_ul)


def _calculate(
    study: FactorStudy, points: Mapping[str, Sequence[tuple[float, float]]], warnings: Sequence[Message]
) -> None:
    history.refuse_voided(study.instrument, study.column)
    study.marker = next((name for name in points if study.is_against([name])), study.marker)
    results = science.study_factors(points, study.marker, science.Estimator(study.estimator))
    study.compounds = [_result(name, result) for name, result in results.items()]
    notes = [*warnings, *(note for result in results.values() for note in result.calibration.warnings)]
    study.warnings = [note.to_json() for note in notes]


def _result(name: str, result: science.FactorResult) -> dict[str, Any]:
    line = result.calibration
    # Outwards, so that a standard at the first or the last level is inside the range.
    ends = zip(line.range, (ROUND_FLOOR, ROUND_CEILING), strict=True)
    return {
        "name": name,
        "k": result.k,
        "r": line.r,
        "f": result.factor and result.factor.dividing,
        "f_by_estimator": {how.value: factor.dividing for how, factor in result.by_estimator.items()},
        "range_ng": [f"{Context(6, mode).create_decimal(f'{ng:.12g}'):f}" for ng, mode in ends],
        "levels": len(line.ratios),
        "lod_ng": line.lod,
        "loq_ng": line.loq,
        "through_origin": _line(line.through_origin),
        "with_intercept": line.with_intercept and _line(line.with_intercept),
        "faults": [fault.to_json() for fault in result.faults],
    }


def _line(line: Line) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(line).items()}
