"""Checking every signature, and that no record holds a signed state without one.

Whoever owns the database can append entries with good hashes. Only the seals are beyond their reach.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

from django.db.models import QuerySet

from fpqc.audit.canonical import digest_of
from fpqc.audit.models import Record, Signature
from fpqc.audit.proof import stored
from fpqc.audit.proof.report import Report
from fpqc.audit.proof.share import Share
from fpqc.audit.proof.trail import Trail, differing, rewritten_history, unsigned_content
from fpqc.audit.proof.trails import by_model, in_groups, trails_of
from fpqc.audit.seals import key_fingerprint, seal_holds
from fpqc.audit.signing import Meaning
from fpqc.messages import Message

_AT_ONCE = 100


@dataclass(frozen=True)
class SignedState:
    """A record comes into `state` only with a signature of this meaning.

    While it is in one of `locked_in`, what was signed must not change, and it gains no part of the `closed` kinds.
    """

    model: type[Record]
    state: str
    meaning: Meaning
    locked_in: tuple[str, ...] = ()
    closed: tuple[type[Record], ...] = ()


class SignatureCheck:
    def __init__(
        self,
        report: Report,
        trusted: Collection[str] | None,
        advance: Callable[[int], None],
        share: Share | None = None,
        correction: Meaning | None = None,
    ) -> None:
        self.report, self.trusted, self.advance, self.share = report, trusted, advance, share
        self.checked: set[int] = set()
        self.false: set[int] = set()
        # By signature and key: the record's label, and the fields that differ with the values that they have now.
        self.changed_since: dict[int, dict[str, tuple[str, set[tuple[str, str]]]]] = {}
        self.correction, self.corrected = correction, defaultdict[str, set[tuple[str, str]]](set)

    def check_all(self) -> None:
        self._check(stored.rows_in(self.share, Signature))
        if self.correction:
            self._check_out_of_turn(Signature.objects.filter(meaning=self.correction.code))

    def _check_out_of_turn(self, signatures: QuerySet[Signature]) -> None:
        """A state in its turn may rest on a signature that is not in its own."""
        if self.share and (others := set(signatures.values_list("pk", flat=True)) - self.checked):
            self._check(stored.rows(Signature, where=f"id IN ({', '.join(map(str, others))})"))

    def _check(self, unread: Iterable[tuple[Any, ...]]) -> None:
        for rows in in_groups(unread, _AT_ONCE):
            decoded = [stored.decode(Signature, row) for row in rows]
            self.checked |= {record.pk for record, _damaged in decoded} if self.share else set()
            self.false |= {record.pk for record, damaged in decoded if damaged}  # reported with its row
            signatures = [cast(Signature, record) for record, damaged in decoded if not damaged]
            seal_faults = {one: self._seal_fault(one) for one in signatures}
            covered = (key for one in signatures if not seal_faults[one] for key in one.content)
            trails = trails_of([*covered, *(one.record_key for one in signatures)])
            for signature, fault in seal_faults.items():
                if fault:
                    self.false.add(signature.pk)
                    self.report.add(fault, signature.record_key, signature)
                else:
                    self._check_content(signature, trails)
            self.report.count("signatures", len(rows))
            self.advance(len(rows))

    def check_state(self, rule: SignedState) -> None:
        record_type = rule.model._meta.label_lower
        for rows in in_groups(stored.rows_in(self.share, rule.model, ["id", "state"]), _AT_ONCE):
            states: dict[int, str] = {row[0]: row[1] for row in rows}
            trails = trails_of(f"{record_type}:{record_id}" for record_id in states)
            genuine, standing = self._genuine(rule, list(states)), {}
            for record_id, state in states.items():
                key, signatures = f"{record_type}:{record_id}", genuine[record_id]
                trail = trails.get(key) or Trail((), {})
                needed = max(trail.times_set("state", rule.state), state in (rule.state, *rule.locked_in))
                if len(signatures) < needed:
                    cause = Message(
                        "No genuine signature stands behind its state “%(state)s”.", state=rule.state
                    )
                    self.report.add(cause, key, trail.label)
                elif state in rule.locked_in:
                    standing[record_id] = signatures[-1]
            for record_id, cause in self._changes_since_signing(rule, standing):
                key = f"{record_type}:{record_id}"
                self.report.add(cause, key, trails[key].label if key in trails else "")
            self.advance(1)

    def _seal_fault(self, signature: Signature) -> Message | None:
        try:
            holds = seal_holds(signature.public_key, signature.seal, signature.sealed_bytes())
            holds = holds and digest_of(signature.content) == signature.content_digest
        except (ValueError, TypeError):
            holds = False
        if not holds:
            return Message("The seal of this signature does not hold.")
        self.report.keys.add(signature.public_key)
        if self.trusted is not None and signature.public_key not in self.trusted:
            return untrusted(signature.public_key)
        return None

    def _check_content(self, signature: Signature, trails: Mapping[str, Trail]) -> None:
        own = trails.get(signature.record_key) or Trail((), {})
        causes = [
            *unsigned_content(signature.content, own, trails),
            *rewritten_history(signature.chain_head, own),
        ]
        for cause in causes:
            self.report.add(cause, signature.record_key, signature)
        if causes:
            return
        made = own.steps[0][0].number if own.steps else 0
        for key, signed in signature.content.items():
            entry, values = trails[key].steps[-1] if key in trails and trails[key].steps else (None, {})
            if entry and entry.number > made and (names := differing(signed, values)):
                now = {(name, str(values.get(name))) for name in names}
                self.changed_since.setdefault(signature.pk, {})[key] = trails[key].label, now
        if self.correction and signature.meaning == self.correction.code:
            # It seals which field of which record may come to hold which value.
            sealed = signature.content[f"{signature.record_type}:{signature.record_id}"]
            self.corrected[f"{sealed['record_type']}:{sealed['record_id']}"].add(
                (sealed["field"], sealed["new"])
            )

    def _genuine(self, rule: SignedState, ids: Sequence[int]) -> dict[int, list[int]]:
        """The signatures of each record, oldest first. A copy of a signature is not another one."""
        signatures = Signature.objects.filter(
            record_type=rule.model._meta.label_lower, record_id__in=ids, meaning=rule.meaning.code
        )
        self._check_out_of_turn(signatures)
        found, seals = defaultdict(list), set()
        for pk, record_id, seal in signatures.order_by("pk").values_list("pk", "record_id", "seal"):
            if pk not in self.false and bytes.fromhex(seal) not in seals:
                seals.add(bytes.fromhex(seal))
                found[record_id].append(pk)
        return found

    def _changes_since_signing(
        self, rule: SignedState, standing: Mapping[int, int]
    ) -> Iterator[tuple[int, Message]]:
        """`standing` gives the signature on which each record's state rests."""
        for record_id, signature_id in standing.items():
            for key, (label, now) in self.changed_since.get(signature_id, {}).items():
                if not now <= self.corrected[key] and _is_locked(key):
                    yield record_id, Message("%(record)s was changed after it was signed.", record=label)
        contents = dict(
            Signature.objects.filter(pk__in=standing.values()).values_list("record_id", "content")
        )
        for link in rule.model._meta.related_objects:
            model: Any = link.related_model
            if issubclass(model, rule.closed) and link.field.name in model.part_of:
                parts = model.objects.filter(**{f"{link.field.name}__in": list(standing)}).order_by()
                for record_id, part_id in parts.values_list(link.field.name, "pk"):
                    if (key := f"{model._meta.label_lower}:{part_id}") not in contents[record_id]:
                        yield record_id, Message("%(record)s was added after the signature.", record=key)


def untrusted(public_key: str) -> Message:
    return Message(
        "A signature is sealed by the key %(fingerprint)s, which this site does not trust.",
        fingerprint=key_fingerprint(public_key),
    )


def _is_locked(key: str) -> bool:
    """A signature also covers records that may change later, in the open."""
    ((model, ids),) = by_model([key]).items()
    try:
        return bool(model.objects.get(pk=ids[0]).lock_reason())
    except stored.DAMAGE:
        return True
