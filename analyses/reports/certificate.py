"""The certificate of analysis."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import fpqc
from analyses.models.batches import Batch, Outcome
from analyses.models.results import Verdict
from analyses.reports import blocks, results
from analyses.reports.blocks import Block, Curve, Words
from analyses.reports.typesetting import typeset
from analyses.templatetags.laboratory import grade_in_words
from fpqc.audit.models import Signature

_MOST_CHANGES = 40


@dataclass(frozen=True)
class Testing:
    """What a batch's tests came to. Each verdict is printed by itself: none is averaged with another."""

    outcome: Outcome | None
    grade: int | None
    deciding: Sequence[Verdict]
    curves: Mapping[Verdict, Sequence[Curve]]
    signatures: Sequence[Signature]


def certificate_pdf(
    batch: Batch, testing: Testing, head: tuple[int, str], made_at: datetime, *, is_draft: bool
) -> bytes:
    mark, content = None, []
    if is_draft:
        mark = _("DRAFT")
        content.append(blocks.notice(_("This is a draft. It does not certify that the batch is released.")))
    elif batch.state == Batch.State.WITHDRAWN:
        mark = _("WITHDRAWN")
        content.append(blocks.notice(_("The batch was withdrawn, so its certificate no longer holds.")))
    identity = [
        *blocks.fields_of(batch, ("product", "lot_number", "made_on", "origin")),
        (_("Product code"), batch.product.code),
        (_("Certificate number"), "" if is_draft else f"COA-{batch.pk}"),
    ]
    result: list[tuple[Words, Words]] = [
        (_("Result"), testing.outcome.label if testing.outcome else _("No result yet")),
        (_("Grade"), partial(grade_in_words, testing.grade)),
        (_("Batch"), batch.get_state_display),
    ]
    content += [blocks.facts(identity), blocks.conclusion(result)]
    for verdict in testing.deciding:
        content += results.verdict_blocks(verdict, testing.curves.get(verdict, ()))
    content += [
        *results.changes(batch, _MOST_CHANGES),
        *_earlier_results(batch, testing),
        *blocks.signatures(testing.signatures),
    ]
    footer: list[Words] = [
        lambda: gettext("Head of the history chain, entry %(number)d") % {"number": head[0]},
        head[1],
        f"{batch.lot_number} · {blocks.moment(made_at)} · fpqc {fpqc.__version__}",
    ]
    return typeset(blocks.document(_("Certificate of analysis"), str(batch), content, footer, mark), made_at)


def _earlier_results(batch: Batch, testing: Testing) -> Iterator[Block]:
    """A failure stays visible after it was invalidated, or its batch voided."""
    suspect = [one for one in batch.verdicts.all() if one.is_suspect and one not in testing.deciding]
    for verdict in [*(one for earlier in batch.predecessors() for one in earlier.verdicts.all()), *suspect]:
        yield blocks.heading(_("Earlier result"))
        yield blocks.facts([(_("Record"), str(verdict)), *blocks.fields_of(verdict, ["outcome", "made_at"])])
        if verdict.checks:
            yield results.checks_table(verdict.checks)
    for investigation in batch.investigations.select_related("verdict").order_by("pk"):
        yield blocks.heading(_("Investigation"))
        names = ["state", "verdict", "planned_retests"]
        names += ["cause", "evidence"] if investigation.is_invalidated else []
        yield blocks.facts(
            [(_("Record"), f"INV-{investigation.pk}"), *blocks.fields_of(investigation, names)]
        )
        if investigation.failure not in testing.deciding:
            yield results.checks_table(
                [check for check in investigation.failure.checks if not check["passed"]]
            )
