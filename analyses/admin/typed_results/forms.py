"""One test of one lot as a form, and what all the tests of a page share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone, translation
from django.utils.translation import gettext, pgettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from analyses.admin.typed_results.file_field import FilesField, ticket_of
from analyses.models.batches import Batch
from analyses.models.laboratory import Instrument
from analyses.models.specifications import SpecificationItem
from analyses.models.typed_results import TypedResult
from analyses.services.batches.attachments import StoredFile
from analyses.services.batches.submitted_results import MOST_READINGS, read_cells
from analyses.services.batches.typed_results import Typed
from fpqc.formats.names import printed_width
from fpqc.formats.parsing.quantities import read_quantity
from fpqc.messages import InputError
from fpqc.science.weighings import Measurement
from fpqc.web.base.forms import ReasonField
from fpqc.web.base.pages import cause_of

Kind = SpecificationItem.Kind
_JUDGEMENTS = {"yes": True, "no": False}


class _BalanceField(forms.ModelChoiceField):
    def label_from_instance(self, balance: Any) -> str:
        if balance.qualified_until and balance.qualified_until < timezone.localdate():
            words = gettext("%(balance)s (qualified only until %(day)s)")
            return words % {"balance": balance, "day": balance.qualified_until.isoformat()}
        return str(balance)


class SharedForm(forms.Form):
    tested_on = forms.DateField(
        label=_("Tested on"), widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d")
    )
    balance = _BalanceField(
        Instrument.objects.filter(voided=False, is_balance=True),
        label=_("Balance"),
        required=False,
        empty_label="—",
    )
    files = FilesField(  # type: ignore[assignment]
        label=_("Photograph for all these lots"),
        help_text=_("Such as one plate that has them all. It goes with each lot that you fill in."),
    )
    contract_laboratory = forms.CharField(
        label=_("Contract laboratory"), max_length=200, required=False, widget=forms.TextInput({"size": 36})
    )
    report = FilesField(label=_("Its report"))


class _Readings(forms.Widget):
    """Several inputs of one name. The page draws them."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        return data.getlist(name)


@dataclass(frozen=True)
class Cell:
    name: str
    value: str
    label: str
    is_wrong: bool


class ResultForm(forms.Form):
    """It adds the `test` that it was opened for, or it `corrects` a result."""

    test = forms.IntegerField(widget=forms.HiddenInput, min_value=1, max_value=9999)
    conforms = forms.ChoiceField(
        choices=[
            ("", _("Not tested yet")),
            ("yes", pgettext_lazy("judgement", "Conforms")),
            ("no", pgettext_lazy("judgement", "Does not conform")),
        ],
        required=False,
        widget=forms.RadioSelect,
    )
    text = forms.CharField(
        label=_("Observation"), max_length=2000, required=False, widget=forms.Textarea({"rows": 1})
    )
    text_english = forms.CharField(
        label=_("Observation in English"), max_length=4000, required=False, widget=forms.Textarea({"rows": 1})
    )
    by_contract = forms.BooleanField(label=_("By the contract laboratory"), required=False)
    reported = forms.CharField(
        label=_("The result in its report"),
        required=False,
        widget=forms.TextInput({"size": 10, "autocomplete": "off", "placeholder": " "}),
    )
    files = FilesField(label=_("Photographs or PDFs"))  # type: ignore[assignment]
    reason = ReasonField(required=False, widget=forms.Textarea({"rows": 1}))

    def __init__(
        self, data: Any, batch: Batch, item: SpecificationItem, test: int, corrects: TypedResult | None = None
    ) -> None:
        self.batch, self.item, self.corrects = batch, item, corrects
        super().__init__(data, prefix=f"r{batch.pk}-{item.pk}", initial={"test": test})
        self.determinations = max(item.determinations, len(corrects.readings) if corrects else 0)
        # Where the test itself is one number, the contract laboratory's goes in the same cell.
        if item.kind == Kind.TEXT or self.is_one_number:
            del self.fields["reported"]
        if item.kind != Kind.TEXT:
            del self.fields["conforms"], self.fields["text_english"]
            self.fields["text"].label = _("Remark")
        if item.needs_photograph:
            self.fields["files"].label = _("Photograph")
        if not corrects and test == 1:
            del self.fields["reason"]
        for name, _measurement in (cell for line in self._grid() for cell in line):
            self.fields[name] = forms.Field(required=False, widget=_Readings)
        if corrects:
            self.initial = {**self.initial, **self._as_stored(corrects)}
        # How many readings of each measurement have a cell. A page gives the same to forms that share a table.
        self.widths = [self._width(at, one) for at, one in enumerate(item.measured)]

    @property
    def is_one_number(self) -> bool:
        return self.item.kind == Kind.NUMBER and self.determinations == 1

    @property
    def is_filled(self) -> bool:
        """A tick for the contract laboratory, or a reason, is no result."""
        values = (field.value() for field in self if field.name not in ("test", "by_contract", "reason"))
        return any("".join(value or "").strip() for value in values)

    @property
    def has_more(self) -> bool:
        """Whether the fields that are folded away hold anything."""
        names = ["text_english" if self.item.kind == Kind.TEXT else "text"]
        names += [] if self.item.needs_photograph else ["files"]
        return any(self[name].value() or self[name].errors for name in names)

    def headings(self) -> list[tuple[Measurement, int]]:
        return list(zip(self.item.measured, self.widths, strict=True))

    def lines(self) -> Iterator[list[tuple[str, list[Cell]]]]:
        """For each determination and measurement, its name and cells."""
        for number, line in enumerate(self._grid(), start=1):
            sized = zip(line, self.widths, strict=True)
            yield [(one.name, list(self._cells(number, name, one, width))) for (name, one), width in sized]

    def clean(self) -> None:
        typed = self.cleaned_data
        if self.errors:
            return
        if self.item.kind == Kind.TEXT and not typed["conforms"]:
            raise forms.ValidationError(gettext("Say whether it conforms."))
        cells = [{one.name: typed[name] or [] for name, one in line} for line in self._grid()]
        if "reported" in typed and (typed["by_contract"] or typed["reported"]):
            is_weighed = any(text.strip() for line in cells for taken in line.values() for text in taken)
            if is_weighed or not typed["by_contract"]:
                raise forms.ValidationError(
                    gettext(
                        "Give either your own readings, or the contract laboratory's result with its tick."
                    )
                )
            cells = [{self.item.name: [typed["reported"]]}]
        try:
            self.numbers = read_cells(self.item, cells)
        except InputError as error:
            raise forms.ValidationError(cause_of(error)) from None

    def typed(self, shared: Mapping[str, Any]) -> Typed:
        own = self.cleaned_data
        conforms, text, english = (
            _JUDGEMENTS.get(own.get("conforms", "")),
            own["text"],
            own.get("text_english"),
        )
        if conforms and not text:
            text, english = self._conforming_words(), english or self._conforming_words("en")
        return Typed(
            **self.numbers,
            text=text,
            text_english=english or "",
            conforms=conforms,
            tested_on=shared["tested_on"],
            balance=shared.get("balance"),
            contract_laboratory=shared["contract_laboratory"] if own["by_contract"] else "",
        )

    def stored_files(self, shared: Mapping[str, Any]) -> list[StoredFile]:
        own = self.cleaned_data
        return [*own["files"], *shared.get("files", ()), *(shared["report"] if own["by_contract"] else ())]

    def _conforming_words(self, language: str = "") -> str:
        """They go on the report beside the requirement, so they are in its language, and not the analyst's."""
        wording = self.item.name + self.item.requirement
        with translation.override(language or ("zh-hans" if printed_width(wording) > len(wording) else "en")):
            return pgettext("judgement", "Conforms")

    def _grid(self) -> list[list[tuple[str, Measurement]]]:
        measured = list(enumerate(self.item.measured))
        lines = range(self.determinations if measured else 0)
        return [[(f"d{line}m{at}", one) for at, one in measured] for line in lines]

    def _as_stored(self, result: TypedResult) -> dict[str, Any]:
        values: dict[str, Any] = {
            "conforms": {True: "yes", False: "no", None: ""}[result.conforms],
            "by_contract": bool(result.contract_laboratory),
            "files": [ticket_of(StoredFile.of(one)) for one in result.attached()],
        }
        # Words that the page supplied must not stay behind when the judgement is changed.
        for name, language in (("text", ""), ("text_english", "en")):
            is_supplied = result.conforms and getattr(result, name) == self._conforming_words(language)
            values[name] = "" if is_supplied else getattr(result, name)
        sign = "<" if result.is_below else ""
        if result.contract_laboratory and "reported" in self.fields:
            return values | {"reported": sign + result.readings[0][result.item.name][0]}
        for line, readings in zip(self._grid(), result.readings, strict=False):
            values |= {name: [sign + text for text in readings.get(one.name, ())] for name, one in line}
        return values

    def _taken(self, name: str) -> list[str]:
        taken = list(self[name].value() or ())[:MOST_READINGS]
        while taken and not taken[-1].strip():
            taken.pop()
        return taken

    def _width(self, at: int, measurement: Measurement) -> int:
        """Where the weight is not constant yet, there is room for the next reading."""
        widths = [1 if measurement.constant_mg is None else 2]
        for line in self._grid():
            taken = self._taken(line[at][0])
            last = [value for text in taken[-2:] if (value := _value_of(text, measurement)) is not None]
            most_mg = measurement.constant_mg
            is_drifting = most_mg is not None and len(last) == 2 and 1000 * abs(last[1] - last[0]) > most_mg
            widths.append(len(taken) + is_drifting)
        return min(max(widths), MOST_READINGS)

    def _cells(self, number: int, name: str, measurement: Measurement, width: int) -> Iterator[Cell]:
        taken = self._taken(name)
        for at, text in enumerate([*taken, *[""] * (width - len(taken))], start=1):
            words = [self.batch.lot_number, self.item.name]
            if self.determinations > 1:
                words.append(gettext("Determination %(number)s") % {"number": number})
            words += [measurement.name, str(at) if width > 1 else ""]
            is_wrong = bool(text.strip()) and _value_of(text, measurement) is None
            yield Cell(self.add_prefix(name), text, " ".join(dict.fromkeys(words)).strip(), is_wrong)


def _value_of(text: str, measurement: Measurement) -> Decimal | None:
    try:
        return read_quantity(text, measurement.unit).value
    except InputError:
        return None
