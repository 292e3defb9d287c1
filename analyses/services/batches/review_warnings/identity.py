"""Is each run what it is said to be?"""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import PurePosixPath

from django.db.models import Q

from analyses import installed
from analyses.calculation.context import reference_in_use
from analyses.models.batches import Batch
from analyses.models.references import ReferenceRun
from analyses.models.runs import Run
from analyses.models.sequences import Injection
from analyses.services.batches.review_warnings.base import MOST_NAMED, ReviewContext, ReviewWarning, listed
from analyses.services.runs import upload as runs
from fpqc.formats.names import name_key
from fpqc.messages import Message
from fpqc.science.comparison import compare_peaks

Purpose = Injection.Purpose
# A mixed standard has the large peaks but few of the others; carry-over has them all, but faintly.
_TRIAL_SHARE_OF_PEAKS, _TRIAL_COSINE, _TRIAL_AREA_PERCENT = 2 / 3, 0.8, 10
# These bound the searches, however large the database grows.
_NEIGHBOURING_RUNS, _MOST_WORDS = 500, 12
# A shorter lot number of another product is more likely a vial's or a replicate's number.
_TELLING_LENGTH = 4


def reused_runs(review: ReviewContext) -> Iterator[ReviewWarning]:
    digests = {injection.run.signal_digest for injection in review.counted}
    elsewhere = Injection.objects.filter(run__signal_digest__in=digests).order_by("pk").select_related("run")
    own = [injection.run.signal_digest for injection in review.counted]
    shared = elsewhere.exclude(pk__in=[injection.pk for injection in review.counted]).order_by()
    reused = {*shared.values_list("run__signal_digest", flat=True).distinct()}
    for digest in (one for one in dict.fromkeys(own) if one in reused or own.count(one) > 1):
        # A sequence that was voided and imported again has a warning of its own.
        replaced = [one.pk for one in review.injections if one not in review.counted]
        users = list(elsewhere.filter(run__signal_digest=digest).exclude(pk__in=replaced)[: MOST_NAMED + 1])
        if len(users) > 1:
            message = Message(
                "The same data stands for more than one injection: %(injections)s.", injections=listed(users)
            )
            yield ReviewWarning.of("reused", [injection.pk for injection in users], message)
    versions = {sequence.version_id for sequence in review.sequences.values()}
    in_reference = ReferenceRun.objects.filter(version__in=versions, voided=False)
    names = dict(in_reference.values_list("run__signal_digest", "name"))
    for sample in review.samples:
        if name := names.get(sample.run.signal_digest):
            message = Message(
                "%(injection)s holds the same data as the reference run %(name)s.",
                injection=str(sample),
                name=name,
            )
            yield ReviewWarning.of("reference_run", [sample.pk], message)


def trial_injections(review: ReviewContext) -> Iterator[ReviewWarning]:
    """A suitability injection is left alone: many methods prescribe the product for it."""
    suspects = [one for one in review.injections if one.purpose not in (Purpose.SAMPLE, Purpose.SUITABILITY)]
    for sequence in review.sequences.values():
        own = [one for one in suspects if one.sequence_id == sequence.pk and one.pk in review.fingerprints]
        version = sequence.version
        if not own or (reference := reference_in_use(version)) is None:
            continue
        enough = _TRIAL_SHARE_OF_PEAKS * len(reference.common_peaks)
        for injection in own:
            peaks = review.fingerprints[injection.pk].peak_list
            if len(peaks) < enough:
                continue
            found = compare_peaks(
                reference, peaks, load=version.nominal_load, max_shift_min=float(version.max_shift_min)
            )
            if (
                sum(area > 0 for area in found.areas) >= enough
                and (found.measures.s_f or 0) >= _TRIAL_COSINE
                and (found.measures.r or 0) >= _TRIAL_AREA_PERCENT
            ):
                message = Message(
                    "%(injection)s is not entered as a sample, but resembles the product: a trial injection?",
                    injection=str(injection),
                )
                yield ReviewWarning.of("trial", [injection.pk], message)


def unused_runs(review: ReviewContext) -> Iterator[ReviewWarning]:
    own = [injection.run for injection in review.injections if injection.batch_id]
    near = Q(pk__in=[])
    for run in own:
        near |= Q(pk__range=(run.pk - _NEIGHBOURING_RUNS, run.pk + _NEIGHBOURING_RUNS))
    left = {*runs.unused_runs().filter(near), *Run.objects.filter(near, voided=True)}
    left |= {run for find in installed.load(installed.EXPLORED_RUNS) for run in find(review.batch)}
    used, lot = {run.signal_digest for run in own}, name_key(review.batch.lot_number)
    naming = [run for run in left if run.signal_digest not in used and lot in map(name_key, _phrases(run))]
    if naming := sorted(naming, key=lambda run: run.pk):
        message = Message(
            "Files that name this batch were uploaded and not used: %(files)s.", files=listed(naming)
        )
        yield ReviewWarning.of("unused", [run.pk for run in naming], message)


def other_batches_named(review: ReviewContext) -> Iterator[ReviewWarning]:
    batch = review.batch
    for sample in review.samples:
        for name in _names(sample.run):
            phrases = _phrases_of(name)
            spellings = {spelling for one in phrases for spelling in (one, one.upper(), one.lower())}
            named = Batch.objects.filter(lot_number__in=spellings, voided=False).select_related("product")
            # Where the name holds its own lot number, only a longer one says more.
            least = len(batch.lot_number) if name_key(batch.lot_number) in map(name_key, phrases) else 0
            others = [
                other
                for other in named.exclude(pk=batch.pk).order_by("pk")[:50]
                if len(other.lot_number) > least
                and (other.product_id == batch.product_id or len(other.lot_number) >= _TELLING_LENGTH)
            ]
            if others:
                message = Message(
                    "The file of %(injection)s names another batch: %(batch)s.",
                    injection=str(sample),
                    batch=str(others[0]),
                )
                yield ReviewWarning.of("other_batch", [sample.pk, others[0].pk], message)


def _names(run: Run) -> set[str]:
    return {run.name, PurePosixPath(run.file_name).stem}


def _phrases(run: Run) -> set[str]:
    return {phrase for name in _names(run) for phrase in _phrases_of(name)}


def _phrases_of(name: str) -> set[str]:
    """Every stretch of whole words. Chinese has no spaces, so each of its characters is a word."""
    name = unicodedata.normalize("NFKC", name)
    words = list(re.finditer(r"[A-Za-z0-9]+|[^\W_]", name))
    words = words[:_MOST_WORDS] + words[_MOST_WORDS:][-_MOST_WORDS:]
    return {name} | {name[one.start() : last.end()] for at, one in enumerate(words) for last in words[at:]}
