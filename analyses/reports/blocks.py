"""The parts of a report, as the data that `templates/reports/report.typ` lays out."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from django.utils import timezone, translation
from django.utils.functional import Promise
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from analyses.models.laboratory import Laboratory, ReportLanguage
from analyses.reports.peak_labels import CHART_HEIGHT_MM, CHART_WIDTH_MM, label_places
from fpqc.audit.models import Record, Signature
from fpqc.audit.plain_words import value_in_words
from fpqc.science.trace import Trace

Block = dict[str, Any]
# Text that is translated is lazy, or a function. Plain text is the user's, and is printed once.
Words = str | Promise | Callable[[], Any]

_CHART_POINTS = 1400
_LANGUAGE = ContextVar[str]("language", default=ReportLanguage.BOTH)


@dataclass(frozen=True)
class Curve:
    name: Words
    trace: Trace
    is_reference: bool = False
    peaks: Sequence[tuple[float, str]] = ()  # time and label


@contextmanager
def printing_in(language: str) -> Iterator[None]:
    """Blocks that are made inside it have only the words of this `ReportLanguage`."""
    token = _LANGUAGE.set(language)
    try:
        yield
    finally:
        _LANGUAGE.reset(token)


def either(chinese: str, english: str) -> Callable[[], str]:
    """A user's text, with the translation that they may have given."""
    return lambda: english if english and translation.get_language() == "en" else chinese


def said(words: Words) -> str:
    """In the active language."""
    return str(words() if callable(words) else words)


def both(words: Words) -> list[str]:
    """In Chinese and then in English, or once where they read the same."""
    texts, chosen = [], _LANGUAGE.get()
    for language in ("zh-hans", "en") if chosen == ReportLanguage.BOTH else (chosen,):
        with translation.override(language):
            texts.append(said(words))
    return list(dict.fromkeys(texts))


def document(
    title: Words, subject: str, blocks: Iterable[Block], footer: Iterable[Words], mark: Words | None = None
) -> dict[str, Any]:
    """`mark` is stamped across every page."""
    laboratory = Laboratory.objects.first()
    marks = [mark] if mark else []
    if laboratory and laboratory.is_demo:
        marks.append(_("SIMULATED"))
        blocks = [
            notice(_("Demo laboratory: its chromatograms are simulated, and its records are not real.")),
            *blocks,
        ]
    return {
        "laboratory": laboratory.name if laboratory else "",
        "address": laboratory.address if laboratory else "",
        "logo": bytes(laboratory.logo) if laboratory and laboratory.logo else None,
        "language": "en" if _LANGUAGE.get() == ReportLanguage.ENGLISH else "zh",
        "title": both(title),
        "subject": subject,
        "marks": [both(one) for one in marks],
        "footer": [both(line) for line in footer],
        "blocks": list(blocks),
    }


def heading(words: Words) -> Block:
    return {"kind": "heading", "words": both(words)}


def subheading(words: Words) -> Block:
    return {"kind": "subheading", "words": both(words)}


def photographs(pictures: Iterable[tuple[bytes, Words]]) -> Block:
    """Each is a JPEG with its caption."""
    return {"kind": "photographs", "pictures": [(jpeg, both(caption)) for jpeg, caption in pictures]}


def paragraph(words: Words) -> Block:
    return {"kind": "paragraph", "words": both(words)}


def notice(words: Words) -> Block:
    return {"kind": "notice", "words": both(words)}


def conclusion(pairs: Iterable[tuple[Words, Words]]) -> Block:
    return {**facts(pairs), "kind": "conclusion"}


def facts(pairs: Iterable[tuple[Words, Words]]) -> Block:
    rows = [(both(name), both(value)) for name, value in pairs]
    return {"kind": "facts", "rows": [(name, value) for name, value in rows if any(value)]}


def table(head: Sequence[Words], rows: Iterable[Sequence[Words]], widths: Sequence[float] = ()) -> Block:
    return {
        "kind": "table",
        "widths": list(widths) or [1] * len(head),
        "head": [both(cell) for cell in head],
        "rows": [[both(cell) for cell in row] for row in rows],
    }


def field_name(record: Record, name: str) -> Words:
    field: Any = record._meta.get_field(name)
    return lambda: capfirst(str(field.verbose_name))


def field_value(record: Record, name: str) -> Words:
    field: Any = record._meta.get_field(name)
    if field.is_relation:
        return str(getattr(record, name) or "")
    value = record.snapshot()[name]
    return lambda: value_in_words(field, value, {})


def fields_of(record: Record, names: Iterable[str]) -> list[tuple[Words, Words]]:
    return [(field_name(record, name), field_value(record, name)) for name in names]


def signatures(signed: Iterable[Signature]) -> list[Block]:
    rows: list[list[Words]] = [
        [one.printed_name, one.get_role_display, moment(one.at), one.get_statement_display, one.comment]
        for one in signed
    ]
    head = (_("Signed by"), _("Role"), _("Time"), _("Meaning"), _("Comment"))
    widths = (2.4, 2.2, 3, 6, 5) if any(row[-1] for row in rows) else (2.4, 2.2, 4.4, 9)
    shown = table(head[: len(widths)], (row[: len(widths)] for row in rows), widths)
    return [heading(_("Electronic signatures")), shown] if rows else []


def moment(at: datetime) -> str:
    return f"{timezone.localtime(at):%Y-%m-%d %H:%M:%S %z}"


def chart(curves: Sequence[Curve], unit: str) -> Block:
    """With both the reference and samples, the reference is mirrored below the axis. Places run from 0 to 1."""
    is_mirrored = any(not curve.is_reference for curve in curves)
    signs = [-1 if curve.is_reference and is_mirrored else 1 for curve in curves]
    traces = [curve.trace.thinned(_CHART_POINTS) for curve in curves]
    signals = [sign * trace.signal for sign, trace in zip(signs, traces, strict=True)]
    start, end = min(t.time_min[0] for t in traces), max(t.time_min[-1] for t in traces)
    low, high = min(0, *(one.min() for one in signals)), max(0, *(one.max() for one in signals))
    margin = 0.07 * (high - low) or 1
    low, high = low - margin, high + margin

    def across(time_min: Any) -> Any:
        return np.round((time_min - start) / (end - start), 5).tolist()

    def down(signal: Any) -> Any:
        return np.round((high - signal) / (high - low), 4).tolist()

    labels = []
    for curve, sign in zip(curves, signs, strict=True):
        for time_min, label in curve.peaks:
            apex = abs(curve.trace.time_min - time_min).argmin()
            labels.append((across(curve.trace.time_min[apex]), down(sign * curve.trace.signal[apex]), label))
    places = label_places(
        [(x * CHART_WIDTH_MM, y * CHART_HEIGHT_MM, label) for x, y, label in labels],
        CHART_WIDTH_MM * np.concatenate([across(trace.time_min) for trace in traces]),
        CHART_HEIGHT_MM * np.concatenate([down(signal) for signal in signals]),
    )
    return {
        "kind": "chart",
        "curves": [
            {"name": both(c.name), "reference": c.is_reference, "x": across(t.time_min), "y": down(signal)}
            for c, t, signal in zip(curves, traces, signals, strict=True)
        ],
        "labels": [
            {"apex": (x, y), "words": label, "place": (left / CHART_WIDTH_MM, top / CHART_HEIGHT_MM)}
            for (x, y, label), (left, top) in zip(labels, places, strict=True)
        ],
        "x_ticks": [(across(tick), f"{tick:g}") for tick in _ticks(start, end, 12)],
        "y_ticks": [(down(tick), f"{abs(tick) if is_mirrored else tick:g}") for tick in _ticks(low, high, 7)],
        "x_name": both(_("Time (min)")),
        "unit": unit,
    }


def _ticks(low: float, high: float, most: int) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= most)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
