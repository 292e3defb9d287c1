"""A comparison as files, in the reader's language."""

from collections.abc import Iterator
from dataclasses import replace

from django.utils.translation import gettext as _

from analyses.features.workbench import tables
from analyses.features.workbench.charts import counted_part, drawn_rows
from analyses.features.workbench.patterns import find_patterns
from analyses.features.workbench.results import Results
from analyses.models.methods import MethodVersion
from fpqc.exports.figures import figure_bytes
from fpqc.exports.spreadsheet import Sheet, xlsx_bytes
from fpqc.exports.stacked import stacked_figure
from fpqc.exports.word import WordDocument
from fpqc.messages import InputError
from fpqc.translation import translate

KINDS = ("docx", "xlsx", "svg", "pdf", "png", "fpref")
_PRINT_DPI = 600
# The matrix of more batches than this would fill dozens of pages. The workbook always has it.
_MOST_PAIRS_IN_WORD = 40


def document(kind: str, name: str, results: Results, version: MethodVersion) -> bytes:
    if kind == "fpref":
        return replace(results.saved, source=results.saved.source or name).to_bytes()
    if kind == "docx":
        return _word(name, results, version)
    if kind == "xlsx":
        notes = Sheet(_("Notes"), [name], [[note] for note in _notes(results, version)])
        return xlsx_bytes([*_sheets(results, with_pairs=True), notes])
    return _figure(kind, results, version)


def _figure(kind: str, results: Results, version: MethodVersion) -> bytes:
    rows = [
        (one.label if one else tables.REFERENCE, counted_part(t, version)) for one, t in drawn_rows(results)
    ]
    if not rows:
        raise InputError("These files hold only tables of peaks, so there is no chromatogram to draw.")
    times_min = results.reference_times_min.tolist()
    peaks = list(zip(times_min, tables.peak_labels(results), strict=True)) if results.saved.trace else []
    signal = f"{_('Signal')} ({results.saved.unit})" if results.saved.unit else _("Signal")
    return figure_bytes(stacked_figure(rows, peaks, _("Time (min)"), signal), kind, _PRINT_DPI)


def _word(name: str, results: Results, version: MethodVersion) -> bytes:
    word = WordDocument(name)
    word.add_text(_disclaimer())
    for number, sheet in enumerate(_sheets(results, len(results.graded) <= _MOST_PAIRS_IN_WORD), start=1):
        caption = _("Table %(number)d. %(title)s") % {"number": number, "title": sheet.title}
        word.add_table(sheet, caption, _("Table %(number)d, continued") % {"number": number})
    if drawn_rows(results):
        word.add_figure(
            _figure("png", results, version), _("Figure 1. The batches (S) and their reference (R)")
        )
    for note in list(_notes(results, version))[1:]:
        word.add_text(note)
    return word.to_bytes()


def _sheets(results: Results, with_pairs: bool) -> Iterator[Sheet]:
    yield tables.similarity(results)
    if with_pairs:
        yield tables.pairs(results)
    yield tables.peaks(results)
    yield from tables.by_batch(results)
    if (anomalies := tables.anomalies(results)).rows:
        yield anomalies
    if patterns := find_patterns(results)[0]:
        yield from tables.components(results, patterns)


def _disclaimer() -> str:
    return _("This comparison is an exploration. It is not a release result.")


def _notes(results: Results, version: MethodVersion) -> Iterator[str]:
    yield _disclaimer()
    yield tables.definition(results)
    if results.setup.reference_file:
        yield _("The reference comes from a file: %(source)s") % {"source": results.saved.source}
    else:
        yield _("The reference (R) is made from: %(runs)s. Average: %(statistic)s.") % {
            "runs": ", ".join(one.label for one in results.graded if one.entry.in_reference),
            "statistic": version.get_reference_statistic_display(),
        }
    start, end = ("…" if time is None else f"{time:g}" for time in results.saved.settings.window_min)
    if (start, end) != ("…", "…"):
        yield f"{_('Window (min)')}: {start}–{end}"
    if ranges := results.saved.settings.inhibited_min:
        yield f"{_('Inhibited ranges (min)')}: {'; '.join(f'{start:g}–{end:g}' for start, end in ranges)}"
    if results.setup.is_weighed and results.saved.amount:
        yield _("Areas are corrected to a weight of %(amount)g.") % {"amount": results.saved.amount}
    yield _("PCA and clustering use areas scaled to unit variance. Linkage: %(linkage)s.") % {
        "linkage": tables.LINKAGES[results.setup.linkage]
    }
    yield from map(translate, [*results.warnings, *find_patterns(results)[1]])
    for one in results.runs:
        yield from (f"{one.label} {one.entry.name}: {remark}" for remark in tables.remarks_on(results, one))
