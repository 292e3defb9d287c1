"""What is typed once: a weighing for its preparation, and the water for its lot."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from analyses.models.base.identity import identity_of
from analyses.models.sequences import Injection
from analyses.services.sequences.editing import Row

OF_A_PREPARATION = ("amount", "final_volume_ml", "dilution")
OF_A_LOT = ("moisture_percent", "tablet_mass_g")
SHARED = (*OF_A_PREPARATION, *OF_A_LOT)


def share(rows: Sequence[Row], names: Iterable[str] = SHARED) -> list[tuple[int, str, Any]]:
    """Fills each empty value from the row that has it. Returns the contradictions: row, field and cause."""
    cells = [{**vars(row.injection), "lot_number": row.lot_number} for row in rows]
    contradictions = []
    for name in names:
        for group in _groups(cells, name):
            given = [at for at in group if cells[at][name] is not None]
            if any(cells[at][name] != cells[given[0]][name] for at in given):
                contradictions += [(at, name, _cause(name)) for at in given]
            elif given:
                for at in set(group).difference(given):
                    setattr(rows[at].injection, name, cells[given[0]][name])
    return contradictions


def without_repeats(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """For a table: a value that all rows of a group share stays in the first, and is typed or changed there."""
    for name in SHARED:
        for first, *others in _groups(cells, name):
            if all(cells[at].get(name) == cells[first].get(name) for at in others):
                for at in others:
                    cells[at].pop(name, None)
    return cells


def _groups(cells: Sequence[dict[str, Any]], name: str) -> list[list[int]]:
    groups: dict[tuple[str, int | None], list[int]] = {}
    for at, row in enumerate(cells):
        if row["purpose"] == Injection.Purpose.SAMPLE:
            key = (identity_of(row["lot_number"]), row["preparation"] if name in OF_A_PREPARATION else None)
            groups.setdefault(key, []).append(at)
    return list(groups.values())


def _cause(name: str) -> Any:
    if name in OF_A_LOT:
        return _("A lot has one such value. Type it once.")
    return _("The injections of one preparation share this. Type it once, or number the preparations apart.")
