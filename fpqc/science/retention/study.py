"""The column study: which reference substances and which predictor find a method's peaks on most columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science.retention.fitting import learn
from fpqc.science.retention.library import ColumnReport, Library, RetentionTable, build_library
from fpqc.science.retention.predictor import Predictor, PredictorKind, check_names, terms
from fpqc.science.trace import Floats

_FEWEST_TO_FIT = 4
_FEWEST_TO_TRUST = 8
_NARROW_PAIR_SHARE = 0.25


@dataclass(frozen=True)
class Score:
    """How predictions fared on columns left out. A reference substance's own time is no prediction."""

    good: int
    predictions: int
    columns_passing: int
    columns: int
    max_error_min: float
    mean_error_min: float
    good_within_5_percent: int
    columns_passing_within_5_percent: int


@dataclass(frozen=True)
class RankedPair:
    pair: tuple[str, str]
    span_min: float
    score: Score


@dataclass(frozen=True)
class Trial:
    """One predictor, learnt from all used columns, and its record with each of them left out in turn.

    `errors_min` is predicted minus measured, by column and compound. `window_min` is a search window
    that would have held every peak.
    """

    predictor: Predictor
    score: Score
    errors_min: dict[str, dict[str, float]]
    passing: tuple[str, ...]
    window_min: float

    def causes_against(self, column: ColumnReport) -> tuple[Message, ...]:
        """Why the column is unsuitable under this predictor; empty if it is suitable."""
        if column.faults or column.name in self.passing:
            return column.faults
        name, error = max(self.errors_min[column.name].items(), key=lambda item: abs(item[1]))
        return (
            Message("The prediction of %(name)s is off by %(error).2f min.", name=name, error=abs(error)),
        )


@dataclass(frozen=True)
class ColumnStudy:
    """`pairs` is ranked for `two_reference`, best first. `trials` lacks `fitted` if columns are too few.

    A column is suitable if it has no fault and passes under the recommended predictor.
    """

    standard_rt_min: dict[str, float]
    columns: tuple[ColumnReport, ...]
    pairs: tuple[RankedPair, ...]
    pair: tuple[str, str]
    marker: str
    tolerance_min: float
    trials: dict[PredictorKind, Trial]
    recommended: PredictorKind
    suitable: tuple[str, ...]
    unsuitable: dict[str, tuple[Message, ...]]
    warnings: tuple[Message, ...]


def study_columns(
    table: RetentionTable,
    *,
    pair: Sequence[str] | None = None,
    marker: str | None = None,
    tolerance_min: float = 0.5,
    merged_within_min: float | None = None,
) -> ColumnStudy:
    """Without `pair` it takes the best for `two_reference`; without `marker`, the middle compound."""
    if not 0 < tolerance_min < math.inf:
        raise InputError("The tolerance must be above zero.")
    library = build_library(table, merged_within_min)
    compounds, warnings = library.compounds, list(library.warnings)
    pairs = _rank_pairs(library, tolerance_min)
    first, second = _chosen_pair(library, pairs, pair, warnings)
    marker = compounds[len(compounds) // 2] if marker is None else marker
    check_names([marker], compounds)

    references = {PredictorKind.RELATIVE: [marker], PredictorKind.TWO_REFERENCE: [first, second]}
    if len(library.columns) >= _FEWEST_TO_FIT:
        references[PredictorKind.FITTED] = [first, second]
    trials = {kind: _try(kind, library, names, tolerance_min) for kind, names in references.items()}
    if len(library.columns) < _FEWEST_TO_TRUST:
        warnings.append(
            Message(
                "Too few columns (%(count)d) for firm figures: the fitted predictor needs %(fit)d to be "
                "tried, and %(trust)d to be recommended.",
                count=len(library.columns),
                fit=_FEWEST_TO_FIT,
                trust=_FEWEST_TO_TRUST,
            )
        )
    recommended = _recommend({kind: trial.score for kind, trial in trials.items()})
    causes = {report.name: trials[recommended].causes_against(report) for report in library.reports}
    return ColumnStudy(
        standard_rt_min=dict(zip(compounds, library.times_min.mean(axis=0).tolist(), strict=True)),
        columns=library.reports,
        pairs=pairs,
        pair=(first, second),
        marker=marker,
        tolerance_min=tolerance_min,
        trials=trials,
        recommended=recommended,
        suitable=tuple(name for name, found in causes.items() if not found),
        unsuitable={name: found for name, found in causes.items() if found},
        warnings=tuple(warnings),
    )


def _rank_pairs(library: Library, tolerance_min: float) -> tuple[RankedPair, ...]:
    """Every pair that stays apart and in order on all used columns."""
    times = library.times_min
    others = (times.sum(axis=0) - times) / (len(times) - 1)
    ranked = []
    for a, b in combinations(range(len(library.compounds)), 2):
        gap = times[:, [b]] - times[:, [a]]
        if gap.min() > library.merged_within_min:
            predicted = times[:, [a]] + (others - others[:, [a]]) * gap / (others[:, [b]] - others[:, [a]])
            score = _score(predicted - times, times, [a, b], tolerance_min)
            ranked.append(RankedPair((library.compounds[a], library.compounds[b]), float(gap.mean()), score))
    if not ranked:
        raise InputError("No two compounds stay apart and in one order on every column.")
    ranked.sort(key=lambda each: (each.score.columns_passing, each.score.good, each.span_min), reverse=True)
    return tuple(ranked)


def _chosen_pair(
    library: Library, ranked: Sequence[RankedPair], asked: Sequence[str] | None, warnings: list[Message]
) -> tuple[str, str]:
    chosen: RankedPair | None = ranked[0]
    if asked is not None:
        check_names(asked, library.compounds)
        if len(asked) != 2 or asked[0] == asked[1]:
            raise InputError("The pair must be two different compounds.")
        chosen = next((each for each in ranked if set(each.pair) == set(asked)), None)
    if chosen is None:
        raise InputError("The two reference peaks are too close together: some columns swap or merge them.")
    first, second = chosen.pair
    if asked is not None and asked[0] != first:
        warnings.append(
            Message(
                "The pair was given in the wrong order: %(first)s elutes before %(second)s.",
                first=first,
                second=second,
            )
        )
    if chosen.span_min < _NARROW_PAIR_SHARE * np.ptp(library.times_min.mean(axis=0)):
        warnings.append(
            Message(
                "%(first)s and %(second)s are close together (%(span).2f min), so a small error in either "
                "grows for distant peaks. A pair near the two ends is safer.",
                first=first,
                second=second,
                span=chosen.span_min,
            )
        )
    return chosen.pair


def _try(kind: PredictorKind, library: Library, references: list[str], tolerance_min: float) -> Trial:
    times, compounds = library.times_min, library.compounds
    indexes = [compounds.index(name) for name in references]
    errors = np.empty_like(times)
    for left_out, measured in enumerate(times):
        rest = learn(kind, compounds, np.delete(times, left_out, axis=0), indexes)
        predicted = np.array(rest.weights) @ terms(kind, measured[indexes], np.array(rest.library_min))
        errors[left_out] = predicted - measured
    score = _score(errors, times, indexes, tolerance_min)
    by_column = {
        column: {name: error for name, error in zip(compounds, row, strict=True) if name not in references}
        for column, row in zip(library.columns, errors.tolist(), strict=True)
    }
    passes = _within(np.abs(errors).max(axis=1), tolerance_min)
    return Trial(
        predictor=learn(kind, compounds, times, indexes),
        score=score,
        errors_min=by_column,
        passing=tuple(name for name, passed in zip(library.columns, passes, strict=True) if passed),
        window_min=max(tolerance_min, math.ceil(10 * score.max_error_min) / 10),
    )


def _within(sizes: Floats, limit: float | Floats) -> np.ndarray:
    return sizes <= limit + 1e-9


def _score(errors: Floats, times: Floats, references: list[int], tolerance_min: float) -> Score:
    sizes = np.abs(np.delete(errors, references, axis=1))
    good, near = _within(sizes, tolerance_min), _within(sizes, 0.05 * np.delete(times, references, axis=1))
    return Score(
        good=int(good.sum()),
        predictions=sizes.size,
        columns_passing=int(good.all(axis=1).sum()),
        columns=len(sizes),
        max_error_min=float(sizes.max()),
        mean_error_min=float(sizes.mean()),
        good_within_5_percent=int(near.sum()),
        columns_passing_within_5_percent=int(near.all(axis=1).sum()),
    )


def _recommend(scores: dict[PredictorKind, Score]) -> PredictorKind:
    """The paper's method, unless another is better on one count and worse on none."""

    def merits(kind: PredictorKind) -> Floats:
        score = scores[kind]
        share = score.good / score.predictions
        return np.round([score.columns_passing, share, -score.mean_error_min, -score.max_error_min], 6)

    usual = PredictorKind.TWO_REFERENCE
    contenders = [
        kind
        for kind, score in scores.items()
        if np.all(merits(kind) >= merits(usual))
        and (kind != PredictorKind.FITTED or score.columns >= _FEWEST_TO_TRUST)
    ]
    return max([usual, *contenders], key=lambda kind: tuple(merits(kind)))
