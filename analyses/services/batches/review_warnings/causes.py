"""One cause takes one comment, however many injections it touched and whatever followed from it."""

from collections.abc import Iterable
from dataclasses import dataclass

from analyses.services.batches.review_warnings.base import ReviewWarning
from fpqc.audit.canonical import digest_of

_CHANGES = ("manual", "voided", "moved_in", "moved_away")
# A kind that follows from another joins the first of these that the batch has.
_FOLLOWS_FROM = {
    "failure_to_pass": ("invalidated",),
    "moved_away": ("invalidated",),
    "reprocessed": (*_CHANGES, "invalidated"),
    "invalid": (*_CHANGES, "voided_sequence", "reprocessed"),
    "unsuitable_again": ("voided_sequence",),
}
# True of the method or of the instrument's day, under a key that is the same for every lot.
_SHARED = {"factor_in_doubt", "retired_version", "gap", "overlap"}


@dataclass(frozen=True)
class Cause:
    warnings: list[ReviewWarning]

    @property
    def key(self) -> str:
        """It changes when a warning joins, so that a comment typed before then does not answer it."""
        keys = [warning.key for warning in self.warnings]
        return keys[0] if len(keys) == 1 else f"several-{digest_of(keys)[:16]}"

    @property
    def is_shared(self) -> bool:
        return all(warning.kind in _SHARED for warning in self.warnings)


def by_cause(warnings: Iterable[ReviewWarning]) -> list[Cause]:
    warnings = list(warnings)
    present = {warning.cause or warning.kind for warning in warnings}

    def origin(cause: str) -> str:
        earlier = next((one for one in _FOLLOWS_FROM.get(cause, ()) if one in present), None)
        return origin(earlier) if earlier else cause

    groups: dict[str, list[ReviewWarning]] = {}
    for warning in warnings:
        groups.setdefault(origin(warning.cause or warning.kind), []).append(warning)
    return [Cause(group) for group in groups.values()]
