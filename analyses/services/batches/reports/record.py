"""The test record (检验原始记录): all that lies behind a report, the results that no longer count included."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from analyses import installed
from analyses.calculation import pictures, typed
from analyses.calculation.details import SUITABILITY
from analyses.calculation.validity.suitability import FIGURE_NAMES
from analyses.models.base.preparation import SAMPLE_FIELDS
from analyses.models.batches import Batch
from analyses.models.certificates import Certificate
from analyses.models.results import Fingerprint, Verdict
from analyses.models.sequences import Injection
from analyses.models.standards import StandardComponent
from analyses.models.typed_results import Attachment, TypedResult
from analyses.models.verdict_status import typed_with_status
from analyses.reports import blocks, customer_report, results
from analyses.reports.blocks import Block, Words
from analyses.reports.customer_report import Statement
from analyses.reports.limit_words import with_unit
from analyses.reports.typed_results import typed_blocks
from analyses.reports.typesetting import typeset
from analyses.services.batches.reports.curves import against_reference, single_chromatograms
from analyses.services.jobs.queue import Progress
from analyses.services.verdicts.batch_standing import Standing
from analyses.services.verdicts.item_table import Line, Row, item_table
from fpqc.audit.signing import signatures_of
from fpqc.translation import translate

TITLE = _("Test record")
_DIGEST_WIDTHS = (3.4, 2.1, 10)
_PHOTOGRAPH_PX = 1200  # about 350 dots an inch, at half the page's width


def record_pdf(
    report: Certificate, standing: Standing, statement: Statement, progress: Progress = lambda *_steps: None
) -> bytes:
    batch = report.batch
    investigations = [case.investigation for case in standing.cases]
    content = [
        *customer_report.opening_notices(report),
        *_opening(report, statement),
        *_items(batch, standing),
        *_typed_results(batch, standing, progress),
        *(block for verdict in standing.shown for block in _verdict(verdict)),
        *_earlier_results(batch, standing),
        *results.changes(batch, most=None),
        *_investigations(standing),
        *_warnings(batch),
        *blocks.signatures(signatures_of(batch, *investigations)),
    ]
    mark = None if report.is_report else _("DRAFT")
    return typeset(
        blocks.document(TITLE, str(batch), content, customer_report.footer(report), mark), report.made_at
    )


def _opening(report: Certificate, statement: Statement) -> Iterator[Block]:
    batch = report.batch
    yield blocks.facts(
        [
            (_("Report number"), report.number),
            *customer_report.lot_facts(batch, statement.days, report.made_at),
            *blocks.fields_of(batch, ("supplier", "specification")),
            (_("Reissue"), customer_report.reissue_note(report)),
            (blocks.field_name(report, "reason"), report.reason),
        ]
    )
    yield blocks.heading(_("Conclusion"))
    yield blocks.paragraph(statement.sentence)


def _items(batch: Batch, standing: Standing) -> Iterator[Block]:
    def cells(row: Row, line: Line) -> list[Words]:
        name = blocks.either(row.name, row.item.name_english if row.item else "")
        is_text = row.item is not None and row.item.kind == row.item.Kind.TEXT
        is_judged = line.passed is not None and row.state in ("pass", "fail")
        return [
            lambda: " · ".join(filter(None, (name(), line.label and translate(line.label)))),
            "" if is_text else line.limit,
            line.internal_limit,
            "" if is_text else lambda: with_unit(line.result, line.unit) if line.result else "",
            (_("Met") if line.passed else _("Not met")) if is_judged else row.state.label,
        ]

    head = (
        pgettext_lazy("on a report", "Test"),
        _("Limit"),
        _("Internal limit"),
        _("Result"),
        _("Conclusion"),
    )
    rows = (cells(row, line) for row in item_table(batch, standing) for line in row.lines or [Line(None, "")])
    yield blocks.table(head, rows, (5, 2, 2, 2, 2.4))


def _typed_results(batch: Batch, standing: Standing, progress: Progress) -> Iterator[Block]:
    """In the report's order, with each photograph under the first result that has it."""
    attachments = {one.pk: one for one in batch.attachments.all()}
    order = {item.key: place for place, item in enumerate(standing.items.items)}
    stored = typed_with_status(batch.typed_results.all()).select_related("balance")
    every = sorted(stored, key=lambda one: (order.get(one.item.key, len(order)), one.item.key, one.pk))
    unprinted = {pk: one for pk, one in attachments.items() if one.is_picture}
    if every:
        yield blocks.heading(_("Typed results"))
    for done, result in enumerate(every):
        progress(done, len(every))
        yield from typed_blocks(result, typed.measurements_of(result), attachments)
        yield from _photographs([unprinted.pop(pk) for pk in result.attachments if pk in unprinted])
    if attachments:
        yield blocks.heading(_("Attachments"))
        rows = ([one.file_name, one.media_type, one.sha256] for one in attachments.values())
        yield blocks.table((_("File"), _("Format"), "SHA-256"), rows, _DIGEST_WIDTHS)
        yield from _photographs(list(unprinted.values()))


def _photographs(attachments: list[Attachment]) -> Iterator[Block]:
    if attachments:
        yield blocks.photographs(
            (pictures.as_jpeg(one.raw_file.content(), _PHOTOGRAPH_PX), one.file_name) for one in attachments
        )


def _verdict(verdict: Verdict) -> Iterator[Block]:
    yield from results.verdict_blocks(
        verdict, against_reference(verdict) if verdict.sequence.version.reference else ()
    )
    if verdict.reason:
        yield blocks.facts(blocks.fields_of(verdict, ["reason"]))
    yield from _suitability(verdict)
    yield from _weighings(verdict)
    for working in installed.load(installed.PRINTED_WORKINGS):
        yield from working(verdict)
    yield from single_chromatograms(verdict)


def _suitability(verdict: Verdict) -> Iterator[Block]:
    def row(name: str, figure: Mapping[str, Any]) -> list[Words]:
        def measured() -> str:
            each = figure["results"]
            return " · ".join(
                translate(one["note"]) if one["note"] else one["reported"] or "–" for one in each
            )

        outcome = _("Met") if figure["passed"] else _("Not met")
        return [name, partial(translate, FIGURE_NAMES[figure["key"]]), figure["limit"], measured, outcome]

    peaks = SUITABILITY.of(verdict)["peaks"] if SUITABILITY.find(verdict) else []
    if rows := [row(peak["name"], figure) for peak in peaks for figure in peak["figures"] if figure["limit"]]:
        head = (_("Peak"), _("System suitability"), _("Limit"), _("Result"), _("Conclusion"))
        yield blocks.table(head, rows, (2, 3, 2, 5, 2))


def _weighings(verdict: Verdict) -> Iterator[Block]:
    ids = Fingerprint.objects.filter(pk__in=verdict.fingerprints).values("injection")
    injections = list(Injection.objects.filter(pk__in=ids).select_related("run").order_by("position"))
    if samples := [one for one in injections if one.batch_id]:
        names = [name for name in SAMPLE_FIELDS if any(getattr(one, name) is not None for one in samples)]
        head = [_("File"), *(blocks.field_name(samples[0], name) for name in names)]
        rows = ([one.run.file_name, *(blocks.field_value(one, name) for name in names)] for one in samples)
        yield blocks.table(head, rows, [2, *[1] * len(names)])
    solutions = {one.standard_id for one in injections}
    if weighed := list(StandardComponent.objects.filter(solution__in=solutions, voided=False).order_by("pk")):
        names = ["solution", "lot", "weighed_mg", "volume_ml", "dilution"]
        head = [blocks.field_name(weighed[0], name) for name in names]
        yield blocks.table(
            head, ([blocks.field_value(one, name) for name in names] for one in weighed), (2, 2, 1, 1, 1)
        )
    if injections:
        files = ((one.run.file_name, one.get_purpose_display, one.run.sha256) for one in injections)
        yield blocks.table((_("File"), _("Purpose"), "SHA-256"), files, _DIGEST_WIDTHS)


def _earlier_results(batch: Batch, standing: Standing) -> Iterator[Block]:
    """Verdicts that no longer count, and all results of an earlier record of this lot."""
    earlier: list[Verdict | TypedResult] = [one for one in standing.verdicts if one not in standing.shown]
    for predecessor in batch.predecessors():
        earlier += [*predecessor.verdicts.all(), *predecessor.typed_results.all()]
    for result in earlier:
        yield blocks.heading(_("Earlier result"))
        yield blocks.facts(
            [(_("Record"), str(result)), *blocks.fields_of(result, ["outcome", "made_at", "reason"])]
        )
        yield from (blocks.notice(partial(translate, problem)) for problem in result.problems)
        yield from [results.checks_table(result.checks)] if result.checks else ()


def _investigations(standing: Standing) -> Iterator[Block]:
    for investigation in (case.investigation for case in standing.cases):
        yield blocks.heading(_("Investigation"))
        names = [
            "state",
            "verdict",
            "typed_result",
            "opened_at",
            "plan",
            "planned_retests",
            "cause",
            "evidence",
        ]
        yield blocks.facts(
            [(_("Record"), f"INV-{investigation.pk}"), *blocks.fields_of(investigation, names)]
        )
        # A text has no figure, and is printed in full above.
        if missed := [
            one for one in investigation.failure.checks if not one["passed"] and (one["low"] or one["high"])
        ]:
            yield results.checks_table(missed)


def _warnings(batch: Batch) -> Iterator[Block]:
    rows: list[list[Words]] = [
        [partial(translate, one.warning), one.comment, one.user.full_name, blocks.moment(one.at)]
        for one in batch.acknowledgements.select_related("user")
    ]
    if rows:
        yield blocks.heading(_("Warnings"))
        yield blocks.table((_("Warning"), _("Comment"), _("Who"), _("Time")), rows, (7, 5, 2, 3))
