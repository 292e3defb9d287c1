"""Making a column study from a table or from stored injections, and adopting it into a draft."""

from contextlib import suppress
from dataclasses import asdict
from decimal import Decimal
from typing import Any

from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.named_peaks import locate
from analyses.calculation.peaks.retention import find_weighed
from analyses.features.column_studies.calculation import own_times
from analyses.models.limits import NamedPeak
from analyses.models.methods import Method, MethodVersion
from analyses.models.retention import ColumnStudy, RetentionRule, peak_of_compound
from analyses.models.runs import RawFile
from analyses.models.sequences import Injection, Sequence
from analyses.models.standards import Substance
from analyses.services.runs import upload as runs
from analyses.services.runs.typed_tables import read_apart
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor, authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.formats import ReadOptions
from fpqc.formats.tables.retention import read_retention_table
from fpqc.messages import InputError, Message
from fpqc.science import retention
from fpqc.science.retention import Predictor, RetentionTable
from fpqc.science.versions import CALCULATIONS

STUDY = Action("column_study.make", gettext_noop("Made a column study"))
ADOPT = Action("column_study.adopt", gettext_noop("Adopted a column study"), is_own_reason=True)

# The study is calculated while its page waits.
_MOST_COLUMNS, _MOST_COMPOUNDS, _MOST_SEQUENCES = 100, 60, 40


def study_table(
    user: User, study: ColumnStudy, file_name: str, data: bytes, options: ReadOptions
) -> ColumnStudy:
    """`study` is not saved yet, and carries the name and the tolerance."""
    study.source = file_name
    _calculate(study, read_apart(read_retention_table, data, options))
    raw_file = RawFile.of(data)
    with history.writing():
        actor = authorise(user, Role.ANALYST)
        study.raw_file = runs.store_once(actor, raw_file)
        return history.create(actor, STUDY, study)


def study_injections(user: User, study: ColumnStudy, method: Method) -> ColumnStudy:
    """From the method's last sequence on each column."""
    made = Sequence.objects.filter(version__method=method, voided=False, column__voided=False)
    last = made.order_by().values("column").annotate(last=Max("pk")).values("last")
    sequences = list(made.filter(pk__in=last).select_related("column", "version")[:_MOST_SEQUENCES])[::-1]
    times = [_times_in(SequenceContext(sequence)) for sequence in sequences]
    compounds = tuple(dict.fromkeys(name for row in times for name in row))
    if not compounds:
        raise InputError("The method has no sequence, or no named peak.")
    study.source = "; ".join(map(str, sequences))
    labels = tuple(" · ".join(filter(None, (s.column.name, s.column.model))) for s in sequences)
    _calculate(
        study, RetentionTable(compounds, labels, tuple(tuple(map(row.get, compounds)) for row in times))
    )
    return history.create(authorise(user, Role.ANALYST), STUDY, study)


def study_again(
    user: User, study: ColumnStudy, earlier: ColumnStudy, pair: tuple[str, str], marker: str
) -> ColumnStudy:
    stored = earlier.table
    table = RetentionTable(
        tuple(stored["compounds"]),
        tuple(stored["columns"]),
        tuple(map(tuple, stored["times_min"])),
        tuple(map(Message.from_json, stored["warnings"])),
    )
    study.source, study.raw_file_id = earlier.source, earlier.raw_file_id
    _calculate(study, table, pair=pair, marker=marker)
    return history.create(authorise(user, Role.ANALYST), STUDY, study)


@history.writing()
def adopt(
    user: User, study: ColumnStudy, version: MethodVersion, kind: str, column: str = ""
) -> RetentionRule:
    """Names the compounds that the draft lacks, and sets its way of locating peaks.

    Their times are those on the studied `column` of the draft's own runs. Without one, the draft's reference
    fingerprint may tell the column; and else they are the standard times.
    """
    actor, trials = authorise(user, Role.ANALYST), study.results["trials"]
    history.refuse_voided(study)
    if kind not in trials:
        raise Refusal(_("The study has too few columns for this predictor."))
    predictor = Predictor.from_json(trials[kind]["predictor"])
    own = own_times(study, version.reread(), column)
    peaks = {
        name: _named_peak(
            actor, version, name, own.get(name, rt_min), is_reference=name in predictor.references
        )
        for name, rt_min in zip(predictor.compounds, predictor.standard_rt_min, strict=True)
    }
    for name, peak in peaks.items():
        if name in own and abs(own[name] - float(peak.rt_min)) > peak.window_min:
            history.change(actor, ADOPT, peak, {"rt_min": Decimal(f"{own[name]:.3f}")})
    for earlier in version.retention_rules.filter(voided=False):
        history.void(actor, ADOPT, earlier, "")
    first, second = [*(peaks[name] for name in predictor.references), None][:2]
    rule = RetentionRule(
        version=version,
        kind=kind,
        first=first,
        second=second,
        window_min=Decimal(str(trials[kind]["window_min"])),
        residual_min=study.tolerance_min,
        study=study,
        learnt={name: trial["predictor"] for name, trial in trials.items()},
        columns=[_as_judged(column, kind) for column in study.results["columns"]],
    )
    return history.create(actor, ADOPT, rule)


def _as_judged(column: dict[str, Any], kind: str) -> dict[str, Any]:
    return {"name": column["name"], "disordered": column["disordered"], "causes": column["causes"][kind]}


def _named_peak(
    actor: Actor, version: MethodVersion, name: str, rt_min: float, is_reference: bool
) -> NamedPeak:
    substance = Substance.objects.filter(name__iexact=name, voided=False).first()
    named, by_identity = version.named_peaks.filter(voided=False), version.rules.ties_compounds_by_identity
    peak = (peak_of_compound(name, named) if by_identity else None) or named.filter(name__iexact=name).first()
    tie = {"compound": name} if by_identity else {"name": name}
    if is_reference and substance is None and not (peak and peak.substance_id):
        substance = history.create(actor, ADOPT, Substance(name=name))
    if peak:
        return history.change(actor, ADOPT, peak, {**tie, "substance": peak.substance or substance})
    new = NamedPeak(
        version=version, rt_min=Decimal(f"{rt_min:.3f}"), substance=substance, **{"name": name, **tie}
    )
    return history.create(actor, ADOPT, new)


def _times_in(context: SequenceContext) -> dict[str, float | None]:
    """A standard of the compound alone speaks first, since only that can show two peaks changing places."""
    standards = {
        injection.standard_id: injection for injection in context.injections if injection.standard_id
    }
    sources = sorted(standards.values(), key=lambda injection: len(context.substances_in(injection)))
    sources += context.of_purpose(Injection.Purpose.SAMPLE)[:1]
    return {
        peak.name: next(filter(None, (_time_in(context, one, peak) for one in sources)), None)
        for peak in context.named_peaks
    }


def _time_in(context: SequenceContext, injection: Injection, peak: NamedPeak) -> float | None:
    with suppress(InputError):
        found = (
            find_weighed(context, injection, peak.channel).get(peak.name)
            if injection.standard_id
            else locate(context, injection, peak)
        )
        if found and found.peak and not found.doubt:
            return found.peak.rt_min
    return None


def _calculate(study: ColumnStudy, table: RetentionTable, **choices: Any) -> None:
    if len(table.columns) > _MOST_COLUMNS or len(table.compounds) > _MOST_COMPOUNDS:
        raise InputError(
            "A study takes up to %(columns)d columns and %(compounds)d compounds.",
            columns=_MOST_COLUMNS,
            compounds=_MOST_COMPOUNDS,
        )
    found = retention.study_columns(table, tolerance_min=float(study.tolerance_min), **choices)
    study.made_at, study.calculation_version = timezone.now(), CALCULATIONS.newest
    study.table = {
        "compounds": list(table.compounds),
        "columns": list(table.columns),
        "times_min": [list(row) for row in table.times_min],
        "warnings": [warning.to_json() for warning in table.warnings],
    }
    study.results = _stored(found)


def _stored(found: retention.ColumnStudy) -> dict[str, Any]:
    """Lists where the order counts, because stored JSON sorts its keys."""
    return {
        "compounds": list(found.standard_rt_min),
        "standard_rt_min": list(found.standard_rt_min.values()),
        "pair": list(found.pair),
        "marker": found.marker,
        "recommended": found.recommended.value,
        "pairs": [{"pair": list(each.pair), **asdict(each.score)} for each in found.pairs],
        "trials": {
            kind.value: {
                "predictor": trial.predictor.to_json(),
                "window_min": trial.window_min,
                **asdict(trial.score),
            }
            for kind, trial in found.trials.items()
        },
        "columns": [
            {
                "name": column.name,
                "rt_min": [column.rt_min[name] for name in found.standard_rt_min],
                **{key: getattr(column.regression, key, None) for key in ("slope", "intercept", "r")},
                "disordered": column.disordered,
                "causes": {
                    kind.value: [cause.to_json() for cause in trial.causes_against(column)]
                    for kind, trial in found.trials.items()
                },
                "largest_error_min": {
                    kind.value: max(map(abs, trial.errors_min.get(column.name, {}).values()), default=None)
                    for kind, trial in found.trials.items()
                },
            }
            for column in found.columns
        ],
        "warnings": [warning.to_json() for warning in found.warnings],
    }
