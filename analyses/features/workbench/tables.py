"""A comparison's tables in the reader's language, rounded once. The page, the workbook and Word all show these."""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from analyses.features.workbench.details import PeakChoice
from analyses.features.workbench.patterns import Patterns
from analyses.features.workbench.results import ComparedRun, Results
from analyses.templatetags.laboratory import grade_in_words, significant
from fpqc.exports.spreadsheet import Cell, Sheet
from fpqc.messages import Message
from fpqc.science.anomalies import sentences_for
from fpqc.science.limits import Rounding, round_like
from fpqc.science.statistics import rsd_percent
from fpqc.science.trace import Floats
from fpqc.translation import translate

REFERENCE = "R"
LINKAGES = {"ward": gettext_lazy("Ward's method"), "average": gettext_lazy("Average linkage")}
_MOST_COMPONENTS = 6


def similarity(results: Results) -> Sheet:
    grouped, rule = any(one.entry.group for one in results.graded), results.saved.rounding
    header = [
        _("No."),
        _("Batch"),
        _("Similarity"),
        _("Grade"),
        "Sm",
        "Pm (%)",
        "α",
        _("Non-common area (%)"),
    ]
    rows: list[list[Cell]] = [
        [
            *(
                one.run.label,
                one.run.entry.name,
                _fixed(one.similarity, 3, rule),
                grade_in_words(one.grade) or None,
            ),
            *(_fixed(one.measures.s_m, 3, rule), _fixed(one.measures.p_m, 1, rule)),
            *(_fixed(one.measures.alpha, 3, rule), _fixed(one.measures.non_common_area, 1, rule)),
            *[one.run.entry.group] * grouped,
        ]
        for one in results.gradings
    ]
    return Sheet(_("Similarity to the reference"), [*header, *[_("Group")] * grouped], rows)


def anomalies(results: Results) -> Sheet:
    rows = [
        [one.run.label, one.run.entry.name, translate(sentence)]
        for one in results.gradings
        for sentence in sentences_for(one.anomalies)
    ]
    return Sheet(_("Anomalies"), [_("No."), _("Batch"), _("Anomaly")], rows)


def pairs(results: Results) -> Sheet:
    labels, rule = [*(one.label for one in results.graded), REFERENCE], results.saved.rounding
    rows = zip(labels, results.pairs.tolist(), strict=True)
    return Sheet(
        _("Similarity of each pair"),
        [_("No."), *labels],
        [[label, *(_fixed(value, 3, rule) for value in row)] for label, row in rows],
    )


def peaks(results: Results) -> Sheet:
    times, areas = _relative(results, results.times_min), _relative(results, results.areas)
    rows: list[list[Cell]] = [
        [
            *(label, results.names.get(index, ""), _fixed(results.reference_times_min[at], 3)),
            *(_fixed(_mean(times[:, at]), 3), _fixed(_rsd(times[:, at]), 2)),
            *(_fixed(_mean(areas[:, at]), 4), _fixed(_rsd(areas[:, at]), 2)),
            int(np.count_nonzero(results.areas[:, at])),
        ]
        for at, (label, index) in enumerate(zip(peak_labels(results), results.counted, strict=True))
    ]
    header = [_("Peak"), _("Name"), _("Time (min)"), _("Relative retention"), "RSD (%)"]
    return Sheet(_("Common peaks"), [*header, _("Relative area"), "RSD (%)", _("Batches that have it")], rows)


def by_batch(results: Results) -> list[Sheet]:
    """A row for each batch and a column for each peak, as programs for statistics want them."""
    times, areas = (
        np.r_[results.times_min, [results.reference_times_min]],
        np.r_[results.areas, [results.reference_areas]],
    )
    return [
        _by_batch(results, _("Relative retention times"), _relative(results, times), 3),
        _by_batch(results, _("Relative peak areas"), _relative(results, areas), 4),
        _by_batch(results, _("Retention times (min)"), times, 3),
        _by_batch(results, _("Peak areas"), areas, None),
    ]


def components(results: Results, patterns: Patterns) -> list[Sheet]:
    found = patterns.components
    names = [f"PC{number + 1}" for number in range(min(len(found.eigenvalues), _MOST_COMPONENTS))]
    variances = zip(
        names, found.eigenvalues, found.explained_percent, found.explained_percent.cumsum(), strict=False
    )
    scores = zip(results.graded, patterns.clustering.clusters, found.scores[:, : len(names)], strict=True)
    loadings = zip(peak_labels(results), found.loadings[: len(names)].T, strict=True)
    return [
        Sheet(
            _("Explained variance"),
            [_("Principal component"), _("Eigenvalue"), _("Variance (%)"), _("Cumulative (%)")],
            [
                [name, _fixed(value, 3), _fixed(own, 2), _fixed(total, 2)]
                for name, value, own, total in variances
            ],
        ),
        Sheet(
            _("Clusters and scores"),
            [_("No."), _("Batch"), _("Cluster"), *names],
            [
                [one.label, one.entry.name, cluster, *(_fixed(x, 3) for x in row)]
                for one, cluster, row in scores
            ],
        ),
        Sheet(
            _("Loadings"),
            [_("Peak"), *names],
            [[label, *(_fixed(x, 3) for x in row)] for label, row in loadings],
        ),
    ]


def peak_labels(results: Results) -> list[str]:
    return [f"{label}(S)" if at == results.marker else label for at, label in enumerate(results.labels)]


def definition(results: Results) -> str:
    return {
        PeakChoice.MARKED: _("The similarity is the cosine over the %(count)d marked peaks."),
        PeakChoice.COMMON: _("The similarity is the cosine over the %(count)d common peaks."),
        PeakChoice.ALL: _("The similarity is the cosine over all peaks, of which %(count)d are common."),
    }[results.peak_choice] % {"count": len(results.counted)}


def remarks_on(results: Results, one: ComparedRun) -> Iterator[str]:
    if "problem" in one.found:
        yield translate(one.found["problem"])
    yield from map(translate, one.found.get("warnings", ()))
    if "matching" not in one.found:
        return
    doubtful = [
        label for label, at in zip(results.labels, results.counted, strict=True) if one.matching.doubtful[at]
    ]
    if not one.matching.aligned:
        yield translate(Message("It is too unlike the reference to be aligned: every match is doubtful."))
    elif doubtful:
        yield translate(Message("Doubtful matches: common peaks %(peaks)s.", peaks=", ".join(doubtful)))


def _by_batch(results: Results, title: str, values: Floats, decimals: int | None) -> Sheet:
    """The last row of `values` is the reference's, which is in neither the mean nor the RSD."""

    def cells(row: Iterable[float | None]) -> list[Cell]:
        return [_area(value) if decimals is None else _fixed(value, decimals) for value in row]

    labels = [*(one.label for one in results.graded), REFERENCE]
    rows = [[label, *cells(row)] for label, row in zip(labels, values.tolist(), strict=True)]
    rows.append([_("Mean"), *cells(map(_mean, values[:-1].T))])
    rows.append(["RSD (%)", *(_fixed(_rsd(column), 2) for column in values[:-1].T)])
    return Sheet(title, [_("No."), *peak_labels(results)], rows)


def _relative(results: Results, values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return values / values[:, [results.marker]]


def _mean(column: Floats) -> float | None:
    return float(column[np.isfinite(column)].mean()) if np.isfinite(column).any() else None


def _rsd(column: Floats) -> float | None:
    return rsd_percent(column[np.isfinite(column)].tolist())


def _fixed(value: float | None, decimals: int, rule: Rounding = Rounding.HALF_EVEN) -> Decimal | None:
    if value is None or not math.isfinite(value):
        return None
    return round_like(
        value, Decimal(1).scaleb(-decimals), Rounding.HALF_EVEN if rule == Rounding.NONE else rule
    )


def _area(value: float | None) -> Decimal | None:
    return None if value is None else Decimal(significant(value, 6))
