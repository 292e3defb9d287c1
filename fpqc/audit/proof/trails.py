"""Fetching the trails of stored records."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from operator import attrgetter
from typing import TypeVar

from fpqc.audit.models import Record
from fpqc.audit.models.record import defaults_of
from fpqc.audit.plain_words import model_of
from fpqc.audit.proof import stored
from fpqc.audit.proof.chain import StoredEntry
from fpqc.audit.proof.trail import Trail

T = TypeVar("T")


def trail_of(model: type[Record], entries: Iterable[StoredEntry]) -> Trail:
    return Trail(entries, defaults_of(model), immutable=model.append_only)


def trails_of(keys: Iterable[str]) -> dict[str, Trail]:
    """By record key, with one query for each model. A record without history is left out."""
    return {
        f"{model._meta.label_lower}:{record_id}": trail_of(model, entries)
        for model, ids in by_model(keys).items()
        for record_id, entries in groupby(
            stored.entries_of(model._meta.label_lower, ids), attrgetter("record_id")
        )
    }


def by_model(keys: Iterable[str]) -> dict[type[Record], list[int]]:
    """Keys that name no kind of record are left out."""
    ids = defaultdict(list)
    for key in set(keys):
        record_type, _colon, record_id = key.partition(":")
        if record_id.isdecimal():
            ids[record_type].append(int(record_id))
    models = {record_type: model_of(record_type) for record_type in ids}
    return {model: ids[name] for name, model in models.items() if model and issubclass(model, Record)}


def in_groups(items: Iterable[T], size: int) -> Iterator[list[T]]:
    remaining = iter(items)
    while group := list(islice(remaining, size)):
        yield group
