"""A method version on paper: every setting and every part, whatever their kinds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

import fpqc
from analyses import installed
from analyses.models.methods import KINDS, MethodPart, MethodVersion
from analyses.reports import blocks
from analyses.reports.blocks import Block, Curve
from analyses.reports.typesetting import typeset
from fpqc.audit.models import Record
from fpqc.audit.signing import signatures_of
from fpqc.science.grades import NUMERALS
from fpqc.science.reference import Reference

State = MethodVersion.State
_MOST_COLUMNS = 8


def method_pdf(
    version: MethodVersion, reference: Reference | None, curves: Sequence[Curve], made_at: datetime
) -> bytes:
    """`reference` is without the peaks that the version leaves out, as pages number them."""
    marks = {
        State.APPROVED.value: None,
        State.RETIRED.value: _("WITHDRAWN") if version.is_withdrawn else _("RETIRED"),
    }
    apart = (
        "method",
        "number",
        "state",
        "conditions",
        "revision_reason",
        "grade_scale",
        *(f"for_{kind}" for kind in KINDS),
    )
    content = [
        blocks.facts(
            [
                (_("Product"), str(version.method.product)),
                (_("Method"), version.method.name),
                *blocks.fields_of(version, ("number", "state", "revision_reason")),
            ]
        ),
        *(
            [blocks.heading(_("Conditions")), blocks.paragraph(version.conditions)]
            if version.conditions
            else []
        ),
        blocks.heading(_("Settings")),
        blocks.facts(blocks.fields_of(version, _printed_fields(version, *apart))),
        *_parts(version),
        *(block for more in installed.load(installed.METHOD_PRINTS) for block in more(version)),
        *(_grade_scale(version) if version.is_for("fingerprint") or version.reference_id else ()),
        *(_reference(version, reference, curves) if reference else ()),
        *blocks.signatures(signatures_of(version)),
    ]
    footer = [f"{version} · {blocks.moment(made_at)} · fpqc {fpqc.__version__}"]
    mark = marks.get(version.state, _("DRAFT"))
    return typeset(blocks.document(_("Test method"), str(version), content, footer, mark), made_at)


def _grade_scale(version: MethodVersion) -> Iterator[Block]:
    yield blocks.heading(_("Grade scale"))
    yield blocks.table(
        (_("Grade"), "Sm ≥", "Pm (%) ≥", "Pm (%) ≤", "α ≤"),
        ([numeral, *limits] for numeral, limits in zip(NUMERALS, version.grade_scale, strict=False)),
    )


def _parts(version: MethodVersion) -> Iterator[Block]:
    kinds = defaultdict(list)
    for part in version.parts():
        kinds[type(part)].append(part)
    for parts in sorted(kinds.values(), key=lambda parts: not parts[0].is_limit):
        yield from _kind(parts)


def _kind(parts: list[MethodPart]) -> Iterator[Block]:
    first = parts[0]
    yield blocks.heading(lambda: capfirst(str(first._meta.verbose_name_plural)))
    values = [part.snapshot() for part in parts]
    names = [
        name
        for name in _printed_fields(first, "version", "voided")
        if any(row[name] not in (None, "", [], {}) for row in values)
    ]
    if len(names) > _MOST_COLUMNS and len(parts) > 1:
        # What all rows share is said once, so that the rest fits the page.
        alike = [name for name in names if all(row[name] == values[0][name] for row in values)]
        yield blocks.facts(blocks.fields_of(first, alike))
        names = [name for name in names if name not in alike]
    if len(names) > _MOST_COLUMNS:
        yield from (blocks.facts(blocks.fields_of(part, names)) for part in parts)
    elif names:
        rows = ([blocks.field_value(part, name) for name in names] for part in parts)
        yield blocks.table([blocks.field_name(first, name) for name in names], rows)


def _printed_fields(record: Record, *left_out: str) -> list[str]:
    """What names a row comes before its figures."""
    hidden = ("id", *left_out, *record.digested_fields)
    fields = [field for field in record._meta.concrete_fields if field.name not in hidden]
    if isinstance(record, MethodPart):
        fields.sort(key=lambda field: not (field.is_relation or field.choices or field.name == "name"))
    return [field.name for field in fields]


def _reference(version: MethodVersion, reference: Reference, curves: Sequence[Curve]) -> Iterator[Block]:
    yield blocks.heading(_("Reference fingerprint"))
    if curves and version.reference:
        yield blocks.chart(curves, version.reference.unit)
    cells = [
        [str(number), f"{peak.rt_min:.2f}", f"{peak.area * version.nominal_load:.6g}"]
        for number, peak in enumerate(reference.common_peaks, start=1)
    ]
    height = -(-len(cells) // 3)
    cells += [["", "", ""]] * (3 * height - len(cells))
    rows = ([cell for peak in cells[row::height] for cell in peak] for row in range(height))
    yield blocks.table((_("Common peak"), _("Time (min)"), _("Area")) * 3, rows)
