"""The annual review as a workbook and as a PDF, both in the reader's language."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from analyses.features.trends import figures, tables
from analyses.features.trends.annual_review import AnnualReview
from analyses.features.trends.selection import Dating
from analyses.features.trends.services import Series, Trend
from analyses.features.trends.tables import Table
from analyses.models.laboratory import Laboratory
from analyses.reports import blocks
from analyses.reports.blocks import Block
from analyses.reports.typesetting import typeset
from fpqc.audit import history
from fpqc.exports.spreadsheet import xlsx_bytes
from fpqc.science.control_charts import FEWEST_VALUES

_MOST_PRINTED_LOTS, _MOST_NAMED_SIGNALS = 1000, 12


def workbook(review: AnnualReview, trends: Sequence[Trend], made_by: str, at: datetime) -> bytes:
    overview = review.overview()
    facts = [*_facts(review, made_by, at), *zip(overview.header, overview.cells()[0], strict=True)]
    if Laboratory.objects.filter(is_demo=True).exists():
        facts.append(
            (
                _("SIMULATED"),
                _("Demo laboratory: its chromatograms are simulated, and its records are not real."),
            )
        )
    first = Table.of(overview.title, [_("Annual review"), ""], facts)
    sources = map(review.sources, tables.GROUPINGS)
    listed = [first, review.lots(), *sources, *review.events(), *tables.all_of(trends)]
    return xlsx_bytes(table.sheet() for table in listed)


def pdf(review: AnnualReview, trends: Sequence[Trend], made_by: str, at: datetime) -> bytes:
    overview = review.overview()
    content = [
        blocks.facts(_facts(review, made_by, at)),
        *_printed(overview),
        *_printed(review.rejections, (3, 3.5, 2, 2.2, 2.2, 6)),
        *_printed(review.investigations, (1.8, 2.6, 2.2, 5, 2.4, 5)),
        *_printed(review.changes, (2.2, 3.2, 1.8, 4, 6, 2)),
        *(block for field in _stated(review) for block in _printed(review.sources(field), (3, 1, 1, 1, 1))),
        *(block for trend in trends for block in _trend(trend, review)),
        blocks.paragraph(_how_to_read() if trends else _("There is no valid result in this period.")),
        *_lots(review),
        blocks.heading(_("Conclusion and actions")),
        blocks.paragraph(
            _("fpqc compiled this review from its records. The conclusion is for the quality unit to write.")
        ),
        blocks.table([_("Conclusion"), _("Signed by"), _("Date")], [["\n" * 5, "", ""]], (4, 1, 1)),
    ]
    number, digest = history.chain_head()
    footer = [
        f"{review.product} · {_('Annual review')} · {_days(review)}",
        _("The history then ended at entry %(number)d: %(digest)s") % {"number": number, "digest": digest},
    ]
    return typeset(blocks.document(_("Annual review"), str(review.product), content, footer), at)


def _days(review: AnnualReview) -> str:
    return f"{review.period.first_day} – {review.period.last_day}"


def _facts(review: AnnualReview, made_by: str, at: datetime) -> list[tuple[str, str]]:
    return [
        (_("Product"), str(review.product)),
        (_("Period"), _days(review)),
        (_("Go by"), str(Dating(review.period.by).label)),
        (_("Compiled by"), f"{made_by} · {blocks.moment(at)}"),
    ]


def _how_to_read() -> str:
    return _(
        "Failures count, beside their retests; invalid tests and invalidated results do not. Ppk is the distance "
        "from the mean to the nearer limit, in three standard deviations. It needs %(fewest)d results, and is "
        "rough below 25."
    ) % {"fewest": FEWEST_VALUES}


def _stated(review: AnnualReview) -> list[str]:
    return [field for field in tables.GROUPINGS if any(getattr(one, field) for one in review.batches)]


def _printed(table: Table, widths: Sequence[float] = ()) -> Iterator[Block]:
    yield blocks.heading(table.title)
    rows = table.texts()
    yield blocks.table(table.header, rows, widths) if rows else blocks.paragraph(_("None."))


def _trend(trend: Trend, review: AnnualReview) -> Iterator[Block]:
    summary = tables.summary(trend).without(*tables.control_names())
    yield from _printed(
        Table(f"{_('Trends')}: {summary.title}", summary.frame), (3.2, 1.8, 1.1, *[1.4] * 4, 1.2, 1.2, 1.2)
    )
    for series in (one for one in trend.series if len(one.charted) > 1):
        yield {"kind": "drawing", "svg": figures.printed_chart(series, review.period.by)}
        yield from _signals(series)
    for field in tables.GROUPINGS:
        if len(set(tables.groups_of([one.batch for one in trend.findings], field))) > 1:
            compared = tables.comparisons([trend], field).without(_("Test item"))
            yield from _printed(
                Table(f"{compared.title}: {summary.title}", compared.frame), (3.4, 3, *[1.2] * 6)
            )


def _signals(series: Series) -> Iterator[Block]:
    """A line for each rule that was broken, with the last lots that broke it."""
    lines = []
    for rule, words in tables.RULES.items():
        lots = [
            series.charted[at].finding.batch.lot_number for at, own in series.signals.items() if rule in own
        ]
        if lots:
            named = ["…"] * (len(lots) > _MOST_NAMED_SIGNALS) + lots[-_MOST_NAMED_SIGNALS:]
            lines.append(f"{capfirst(words)}: {', '.join(named)}")
    if lines:
        yield blocks.paragraph("\n".join(lines))


def _lots(review: AnnualReview) -> Iterator[Block]:
    lots = review.lots()
    if len(lots.frame) > _MOST_PRINTED_LOTS:
        yield blocks.heading(lots.title)
        yield blocks.paragraph(_("There are too many lots to print. The workbook lists them all."))
    else:
        yield from _printed(lots, (2.6, 1.6, 1.4, 2, 3.6, 3, 1.5, 1.7))
