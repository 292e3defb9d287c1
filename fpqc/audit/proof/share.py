"""What one day's verification reads: all that is new, and the next share of the old, in turn."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from math import ceil
from typing import Any

from django.db.models import Max, Model

from fpqc.audit import history, keys, triggers
from fpqc.audit.canonical import canonical_json
from fpqc.audit.models import Entry
from fpqc.audit.seals import public_hex, seal_holds

# About a minute's work. A shorter history is verified whole every day.
ENTRIES_A_DAY = 200_000
_IDS_AT_ONCE = 5000


@dataclass(frozen=True)
class Checkpoint:
    """Where a verification ended. For each table: its last id, and the id up to which the old have had their turn."""

    head: str
    last_ids: dict[str, int]
    turns: dict[str, int]

    @classmethod
    def now(cls, turns: dict[str, int] | None = None) -> "Checkpoint":
        """Call inside the snapshot that is verified."""
        last_ids = {
            model._meta.label_lower: model.objects.aggregate(last=Max("pk"))["last"] or 0
            for model in triggers.guarded_models()
        }
        return cls(history.chain_head()[1], last_ids, turns or {})

    def sealed(self) -> dict[str, Any]:
        """Empty without the site key: whoever owns the database could move an unsealed one past what they altered."""
        if (key := keys.current_key()) is None:
            return {}
        return {"state": asdict(self), "key": public_hex(key), "seal": key.sign(self._bytes()).hex()}

    @classmethod
    def unsealed(cls, stored: Any) -> "Checkpoint | None":
        try:
            found = cls(**stored["state"])
            holds = stored["key"] in keys.trusted_keys() and seal_holds(
                stored["key"], stored["seal"], found._bytes()
            )
        except (LookupError, TypeError, ValueError):
            return None
        return found if holds else None

    @property
    def head_number(self) -> int:
        return self.last_ids[Entry._meta.label_lower]

    def _bytes(self) -> bytes:
        return canonical_json(["fpqc checkpoint", asdict(self)]).encode()


@dataclass(frozen=True)
class Share:
    since: Checkpoint

    @property
    def days(self) -> int:
        """In which every old row has its turn."""
        return max(ceil(self.since.head_number / ENTRIES_A_DAY), 1)

    @cached_property
    def _changed(self) -> set[tuple[str, Any]]:
        since = Entry.objects.filter(number__gt=self.since.head_number).exclude(kind=Entry.Kind.EVENT)
        return set(since.values_list("record_type", "record_id"))

    def turn_of(self, label: str) -> tuple[int, int]:
        """Today's old ids lie above the first, up to the second."""
        last, after = self.since.last_ids.get(label, 0), self.since.turns.get(label, 0)
        return after, min(after + ceil(last / self.days), last)

    def next_turns(self) -> dict[str, int]:
        return {
            label: until
            for label, last in self.since.last_ids.items()
            if (until := self.turn_of(label)[1]) < last
        }

    def conditions(self, model: type[Model]) -> Iterator[str]:
        """SQL that selects each id once, with `{id}` for its column: new, in turn, or changed since."""
        label = model._meta.label_lower
        last, (after, until) = self.since.last_ids.get(label, 0), self.turn_of(label)
        yield f"{{id}} > {last}"
        yield f"{{id}} > {after} AND {{id}} <= {until}" if after else f"{{id}} <= {until}"
        ids = (pk for kind, pk in self._changed if kind == label and isinstance(pk, int))
        changed = sorted(pk for pk in ids if pk <= last and not after < pk <= until)
        for start in range(0, len(changed), _IDS_AT_ONCE):
            yield f"{{id}} IN ({', '.join(map(str, changed[start : start + _IDS_AT_ONCE]))})"


def conditions_of(model: type[Model], share: Share | None) -> Iterator[str]:
    return share.conditions(model) if share else iter(["1 = 1"])
