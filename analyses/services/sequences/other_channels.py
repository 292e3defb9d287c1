"""The channels that named peaks are measured on, beside the method's own.

A fingerprint keeps only the method's channel, so these are integrated again from the raw file to be shown.
"""

from collections.abc import Iterable
from contextlib import suppress

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.fingerprints import Fingerprinted
from analyses.models.results import Fingerprint
from analyses.models.sequences import Injection, PeakCorrection
from fpqc.audit.errors import Refusal
from fpqc.messages import InputError


def other_channels(injection: Injection, corrections: Iterable[PeakCorrection]) -> dict[str, Fingerprint]:
    """Unsaved fingerprints, by the channel as the method names it. One that the file cannot give is left out."""
    context, found = SequenceContext(injection.sequence), {}
    context.corrections = list(corrections)
    with suppress(InputError, Refusal):  # the verdict says why the file cannot be read
        for selector in context.other_selectors(injection):
            with suppress(InputError):
                values = Fingerprinted(*context.integrated(injection, selector)).values()
                found[selector] = Fingerprint(injection=injection, **values)
    return found
