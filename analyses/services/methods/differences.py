"""What changed from one version of a method or a specification to another, whatever kinds of part they have."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from analyses.calculation.context import reference_in_use
from analyses.models.methods import MethodPart, MethodVersion
from analyses.models.specifications import Specification
from fpqc.audit.models import Record
from fpqc.audit.plain_words import FieldChange, value_in_words
from fpqc.formats import same_unit
from fpqc.messages import InputError
from fpqc.science.comparison import compare_peaks
from fpqc.science.grades import NUMERALS
from fpqc.science.peak import Peak
from fpqc.science.similarity import Measures

_NOT_SETTINGS = ("id", "version", "voided", "method", "number", "state", "revision_reason", "grade_scale")


@dataclass(frozen=True)
class Difference:
    kind: str  # "added", "removed" or "changed"
    subject: str
    name: str
    changes: list[FieldChange]


@dataclass(frozen=True)
class ReferenceShift:
    """The new reference, measured as if it were a sample under the old."""

    measures: Measures
    lost_min: list[float]
    gained_min: list[float]


def version_before(version: MethodVersion) -> MethodVersion | None:
    """The last earlier version that was in force."""
    once_approved = (MethodVersion.State.APPROVED, MethodVersion.State.RETIRED)
    return version.method.versions.filter(number__lt=version.number, state__in=once_approved).first()


def specification_before(specification: Specification) -> Specification | None:
    """As `version_before`, of the same strength."""
    return specification.product.specifications.filter(
        strength=specification.strength,
        number__lt=specification.number,
        state__in=(Specification.State.APPROVED, Specification.State.RETIRED),
    ).first()


def differences(old: MethodVersion, new: MethodVersion) -> list[Difference]:
    settings = [*_changes(old, new), *_grade_changes(old, new)]
    found = [Difference("changed", _("Settings"), "", settings)] if settings else []
    before, after = ([part for part in version.parts() if not part.is_evidence] for version in (old, new))
    return found + _of_parts(before, after)


def of_specifications(old: Specification, new: Specification) -> list[Difference]:
    settings = _changes(old, new)
    found = [Difference("changed", _("Settings"), "", settings)] if settings else []
    return found + _of_parts(old.listed_items(), new.listed_items())


def _of_parts(before: list[Any], after: list[Any]) -> list[Difference]:
    found = []
    for model in dict.fromkeys(type(part) for part in (*after, *before)):
        own = ([part for part in parts if type(part) is model] for parts in (before, after))
        for was, now in _paired(*own):
            if changes := _changes(was, now):
                kind = "changed" if was and now else "added" if now else "removed"
                found.append(
                    Difference(kind, str(capfirst(model._meta.verbose_name)), _label(now or was), changes)
                )
    return found


def reference_shift(old: MethodVersion, new: MethodVersion) -> ReferenceShift | None:
    try:
        before, after = reference_in_use(old), reference_in_use(new)
    except InputError:
        return None  # every peak is left out, which the draft's gaps say
    if not (before and after and old.reference and new.reference) or before == after:
        return None
    peaks = [Peak(peak.rt_min, peak.area, half_width_min=peak.half_width_min) for peak in after.common_peaks]
    found = compare_peaks(before, peaks, max_shift_min=float(new.max_shift_min))
    units = (version.reference.unit or None for version in (old, new) if version.reference)
    has_scale = same_unit(*units) and old.amount_unit == new.amount_unit
    matched = found.matching.indices
    return ReferenceShift(
        found.measures if has_scale else found.measures.without_content(),
        [peak.rt_min for peak, index in zip(before.common_peaks, matched, strict=True) if index is None],
        [peak.rt_min for index, peak in enumerate(peaks) if index not in matched],
    )


def _paired(before: list[MethodPart], after: list[MethodPart]) -> Iterator[tuple[Any, Any]]:
    """Equal parts first, then those that are recognisably the same. None stands for no partner."""
    for key_of in (_content, _identity):
        waiting: dict[str, list[MethodPart]] = {}
        for part in before:
            waiting.setdefault(key_of(part), []).append(part)
        unpaired = []
        for part in after:
            if partners := waiting.get(key_of(part)):
                yield partners.pop(0), part
            else:
                unpaired.append(part)
        before, after = [part for parts in waiting.values() for part in parts], unpaired
    yield from ((part, None) for part in before)
    yield from ((None, part) for part in after)


def _content(part: Record) -> str:
    return repr(_values(part))


def _identity(part: MethodPart) -> str:
    fields = part._meta.concrete_fields
    names = part.known_by or [f.name for f in fields if f.is_relation or f.choices or f.name == "name"]
    return repr([value for name, value in _values(part).items() if name in names])


def _values(record: Record) -> dict[str, Any]:
    """A link to another part goes by that part's identity, because each version has its own copy."""
    ignored = (
        _NOT_SETTINGS
        if isinstance(record, MethodVersion | Specification)
        else ("version", "specification", "voided")
    )
    values = {name: value for name, value in record.snapshot().items() if name not in ignored}
    linked = record.linked_parts() if isinstance(record, MethodPart) else {}
    return values | {name: _identity(part) for name, part in linked.items()}


def _changes(old: Record | None, new: Record | None) -> list[FieldChange]:
    before, after = (_values(record) if record else {} for record in (old, new))
    changes = []
    for name in after or before:
        if old and new and before[name] == after[name]:
            continue
        value = (after or before)[name]
        if (old and new) or not (value is None or value is False or value in ("", [], {})):
            field: Any = (new or old)._meta.get_field(name)  # type: ignore[union-attr]
            changes.append(FieldChange(capfirst(field.verbose_name), _words(old, field), _words(new, field)))
    return changes


def _words(record: Record | None, field: Any) -> str:
    if record is None:
        return ""
    if field.is_relation:
        return _label(getattr(record, field.name))
    value = record.snapshot()[field.name]
    if field.name == "measurements":
        constant = (f" ≤ {one['constant_mg']} mg" if one.get("constant_mg") else "" for one in value)
        return "; ".join(
            f"{one['name']} ({one['unit']}){mg}" for one, mg in zip(value, constant, strict=True)
        )
    if field.name == "inhibited_min":
        return "; ".join("–".join(map(str, ends)) for ends in value)
    return str(value or "")[:19] if field.name in record.digested_fields else value_in_words(field, value, {})


def _label(record: Record | None) -> str:
    if isinstance(record, MethodPart):
        return str(record).removeprefix(str(record.version)).removeprefix(" · ")
    return "" if record is None else str(record)


def _grade_changes(old: MethodVersion, new: MethodVersion) -> Iterator[FieldChange]:
    for numeral, was, now in zip(NUMERALS, old.grade_scale, new.grade_scale, strict=False):
        if was != now:
            limits = ("Sm ≥ {}, Pm {} – {}, α ≤ {}".format(*grade) for grade in (was, now))
            yield FieldChange(_("Grade %(numeral)s") % {"numeral": numeral}, *limits)
