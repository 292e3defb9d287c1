"""Registering many products, instruments, columns, reference lots or batches from a spreadsheet."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.base.identity import identity_of
from analyses.models.batches import Batch
from analyses.models.laboratory import Product
from analyses.models.standards import Substance
from analyses.services.batches.release import amend_batch
from analyses.services.laboratory.bulk_import_columns import LAYOUTS, Layout
from analyses.services.runs.typed_tables import read_apart
from fpqc import formats
from fpqc.audit import editing, history
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.fields import ExactDecimalField
from fpqc.audit.models import Entry, Role, User
from fpqc.formats.names import name_key, plain
from fpqc.formats.tables.table import Row, Table, read_table
from fpqc.messages import InputError, Message
from fpqc.translation import translate

# The rows are written in one transaction, during which nobody else can save.
MOST_ROWS = 2000
_DAMAGE = re.compile(r"[\x00-\x08\x0e-\x1f\ufffd]")
_FORMULA_GUARD = re.compile(r"^'(?=\s*[=+\-@＝＋－＠])")  # as our own CSV files have it
_SHORTENED_BY_EXCEL = re.compile(r"\d(?:[.,]\d+)?E\+\d+", re.IGNORECASE)

COMPLETED = gettext_noop("Filled in from a table")


@dataclass
class Line:
    number: int
    values: dict[str, Any] = field(default_factory=dict)  # as understood; a cell in error stays text
    typed: dict[str, str] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)  # they stop nothing
    known: Any = None  # the record, if it is registered already
    filled_in: dict[str, Any] = field(default_factory=dict)  # what the line adds to it

    @property
    def cells(self) -> list[tuple[Any, str]]:
        """Each value, with the typed text if that differs from it."""
        return [
            (value, "" if self.typed[name] == str(value) else self.typed[name])
            for name, value in self.values.items()
        ]

    @property
    def new_substance(self) -> Substance | None:
        substance = self.values.get("substance")
        return substance if isinstance(substance, Substance) and substance.pk is None else None


@dataclass(frozen=True)
class Preview:
    fields: list[Any]
    lines: list[Line]
    warnings: list[Message]
    has_doubts: bool  # about the decimal mark or the code page, which the user may settle

    @property
    def errors_first(self) -> list[Line]:
        return sorted(self.lines, key=lambda line: (not line.errors, not line.questions))

    @property
    def faulty(self) -> list[Line]:
        return [line for line in self.lines if line.errors]

    @property
    def new(self) -> list[Line]:
        return [line for line in self.lines if not line.errors and (line.filled_in or not line.known)]


def preview(model: Any, data: bytes, options: formats.ReadOptions) -> Preview:
    """Stores nothing. Raises `InputError` for a fault of the whole file, and `AmbiguityError` for a question."""
    layout = LAYOUTS[model]
    return _checked(layout, _table(layout, data, options))


def _table(layout: Layout, data: bytes, options: formats.ReadOptions) -> Table:
    known_headings = [heading for name in layout.headings for heading in layout.headings_of(name)]
    return read_apart(read_table, data, options, known_headings=known_headings, as_shown=True)


def _checked(layout: Layout, table: Table) -> Preview:
    columns = _columns(layout, table)
    if not 0 < len(table.rows) <= MOST_ROWS:
        raise InputError("The table must have from 1 to %(most)d rows below its header.", most=MOST_ROWS)
    reader = _Reader(layout, table, columns)
    # The header may come again: at the top of each printed page, or as the lower half of merged cells.
    rows = [
        row
        for row in table.rows
        if any(row.cells[at] not in ("", table.header[at]) for at in range(len(row.cells)))
    ]
    lines = [reader.line(row) for row in rows]
    warnings = list(table.warnings)
    if doubtful := sum(bool(line.questions) for line in lines):
        warnings.append(
            Message(
                "Rows with a date in the future: %(count)d. Check them before you import.", count=doubtful
            )
        )
    if unused := [name for at, name in enumerate(table.header) if name and at not in columns.values()]:
        warnings.append(Message("These columns are not imported: %(names)s.", names=", ".join(unused)))
    return Preview(
        [layout.model._meta.get_field(name) for name in columns], lines, warnings, bool(table.warnings)
    )


def import_table(user: User, model: Any, data: bytes, options: formats.ReadOptions) -> int:
    """All rows or none; returns how many were new, or added to a lot. The same table again changes nothing."""
    authorise(user, Role.ANALYST)
    table = _table(LAYOUTS[model], data, options)
    checked_at, _hash = history.chain_head()
    new = _new_lines(model, table)
    with history.writing():
        actor = authorise(user, Role.ANALYST)
        if _clashes_may_have_changed(model, checked_at):
            new = _new_lines(model, table)
        for line in (line for line in new if line.known):
            amend_batch(user, line.known, line.filled_in, _(COMPLETED))
        count, new = len(new), [line for line in new if not line.known]
        substances = {id(line.new_substance): line.new_substance for line in new}
        history.create_all(actor, editing.REGISTER, list(filter(None, substances.values())))
        history.create_all(actor, editing.REGISTER, [model(**line.values) for line in new])
    return count


def _new_lines(model: Any, table: Table) -> list[Line]:
    checked = _checked(LAYOUTS[model], table)
    if checked.faulty:
        raise Refusal(_("Nothing was imported. Correct the rows that are marked, and choose the file again."))
    return checked.new


def _clashes_may_have_changed(model: Any, since: int) -> bool:
    """A batch that only moved on to another state or outcome clashes with nothing new."""
    types = [one._meta.label_lower for one in (model, Product, Substance)]
    written = Entry.objects.filter(number__gt=since, record_type__in=types).values_list("new", flat=True)
    return any(set(new or ()) - set(Batch.open_fields) for new in written)


def _columns(layout: Layout, table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for name in layout.headings:
        required = not layout.model._meta.get_field(name).blank
        at = (table.column if required else table.find_column)(*layout.headings_of(name))
        if at is not None:
            columns[name] = at
    return columns


class _Reader:
    def __init__(self, layout: Layout, table: Table, columns: dict[str, int]) -> None:
        self.layout, self.table, self.columns = layout, table, columns
        self.first_lines: dict[tuple[str, ...], int] = {}
        self.linked: dict[str, dict[str, list[Any]]] = {}
        self.stored: dict[Any, dict[str, dict[str, int]]] = {}

    def line(self, row: Row) -> Line:
        line = Line(row.line, typed={name: row.cells[column] for name, column in self.columns.items()})
        for name, column in self.columns.items():
            try:
                line.values[name] = self._value(self.layout.model._meta.get_field(name), row, column)
            except formats.AmbiguityError:
                raise
            except InputError as error:
                line.values[name] = row.cells[column]
                line.errors.append(translate(error.message))
        if any(
            cell and not heading
            for heading, cell in list(zip(self.table.header, row.cells, strict=False))[1:]
        ):
            line.errors.append(_("This row has a value in a column without a heading."))
        if not line.errors:
            self._check(line)
            days = (line.values.get(name) for name in ("made_on", "received_on", "sampled_on"))
            if any(day and day > timezone.localdate() for day in days):
                line.questions.append(_("This date is in the future. Is it right?"))
        return line

    def _value(self, model_field: Any, row: Row, column: int) -> Any:
        text = unicodedata.normalize("NFC", row.cells[column].strip())
        text = _FORMULA_GUARD.sub("", text)
        if not isinstance(model_field, models.TextField):
            text = re.sub(r"\s*[\t\r\n]\s*", " ", text)  # a cell that was wrapped by hand
        if isinstance(model_field, models.DateField):
            return self.table.date(row, column)
        if isinstance(model_field, ExactDecimalField):
            return self._percent(row, column)
        if model_field.is_relation:
            return self._link(model_field.related_model, text)
        if _SHORTENED_BY_EXCEL.fullmatch(text):
            raise InputError(
                "The spreadsheet has shortened a long number to %(value)s. Format the column as text.",
                value=text,
            )
        if text.startswith(("#FORMULA?", "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!")) or _DAMAGE.search(
            text
        ):
            raise InputError("The cell holds an error and no value: %(value)s", value=repr(text[:40]))
        # A lot typed in full-width digits is the lot that the instrument's files name in plain ones.
        return plain(text) if model_field.name == "lot_number" else text

    def _percent(self, row: Row, column: int) -> Any:
        cells = tuple(plain(cell).removesuffix("%").strip() for cell in row.cells)
        value = self.table.decimal(replace(row, cells=cells), column)
        if value is not None and 0 < value <= 1 and "%" not in plain(row.cells[column]):
            raise InputError(
                "%(value)s looks like a fraction. Give 99.8 for 99.8 %%, in a cell that is not formatted as a percentage.",
                value=str(value),
            )
        return value

    def _link(self, model: Any, text: str) -> Any:
        """A product must exist, since a slip would start another. A substance is registered with its first lot."""
        if model.__name__ not in self.linked:
            names = self.linked[model.__name__] = {}
            for record in model.objects.filter(voided=False):
                for name in {name_key(record.name), name_key(getattr(record, "code", ""))} - {""}:
                    names.setdefault(name, []).append(record)
        names = self.linked[model.__name__]
        if model is Substance and text:
            names.setdefault(name_key(text), [Substance(name=text)])
        found = names.get(name_key(text), [])
        found = [record for record in found if record.name == text] or found
        if len(found) == 1 or not text:
            return found[0] if found else None
        if model is Product and not found:
            raise InputError("No product has the name or code “%(name)s”. Register it first.", name=text)
        raise InputError("“%(name)s” fits more than one record. Give the exact name.", name=text)

    def _check(self, line: Line) -> None:
        layout, new_substance = self.layout, line.new_substance
        try:
            if new_substance:
                new_substance.clean_fields()
            record = layout.model(**line.values)
            # A link that is given was read from the database a moment ago.
            record.clean_fields(exclude=[name for name in ("substance", "product") if line.values.get(name)])
            if isinstance(record, Batch):
                record.clean()
        except ValidationError as error:
            for name, causes in error.message_dict.items():
                label = capfirst(
                    layout.model._meta.get_field(name if name in line.values else "substance").verbose_name
                )
                cause = (
                    _("This field is required.")
                    if line.values.get(name, "?") in (None, "")
                    else " ".join(causes)
                )
                line.errors.append(f"{label}: {cause}")
            return
        identity = {name: line.values[name] for name in layout.identity}
        spell = identity_of if layout.model in (Batch, Product) else str
        first = self.first_lines.setdefault(
            tuple(spell(str(value)) for value in identity.values()), line.number
        )
        if not spell(str(identity[layout.identity[-1]])):
            label = capfirst(layout.model._meta.get_field(layout.identity[-1]).verbose_name)
            line.errors.append(f"{label}: {_('This field is required.')}")
        elif first != line.number:
            line.errors.append(_("The same record is on line %(line)d.") % {"line": first})
        elif known := None if new_substance else self._stored(identity):
            line.known = known
            differing = {
                n: value for n, value in line.values.items() if value not in (None, "", getattr(known, n))
            }
            # A lot is often first known from its sequence, by its number alone.
            if (
                isinstance(known, Batch)
                and not known.is_signed
                and not any(getattr(known, n) for n in differing)
            ):
                line.filled_in = differing
            elif differing:
                line.errors.append(
                    _("%(record)s is registered already, with other particulars.") % {"record": known}
                )

    def _stored(self, identity: dict[str, Any]) -> Any:
        """The record that is spelt the same, or else the oldest of the same identity."""
        records = self.layout.model.objects.filter(voided=False)
        if self.layout.model not in (Batch, Product):
            return records.filter(**identity).first()
        name, product = self.layout.identity[-1], identity.get("product")
        # One reading for each product, since a search for each row would read its lots each time.
        if product not in self.stored:
            spellings = self.stored[product] = {}
            among = records.filter(product=product) if product else records
            for pk, text in among.order_by("pk").values_list("pk", name):
                spellings.setdefault(identity_of(text), {})[text] = pk
        twins = self.stored[product].get(identity_of(identity[name]))
        return twins and records.get(pk=twins.get(identity[name], min(twins.values())))
