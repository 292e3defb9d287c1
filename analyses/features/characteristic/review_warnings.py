"""What a signer should know of a characteristic chromatogram."""

from collections.abc import Iterator

from analyses.features.characteristic.details import CHARACTERISTIC, InjectionDetails, SoughtPeak
from analyses.models.results import Fingerprint, Verdict
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning
from fpqc.messages import Message
from fpqc.science.characteristic import FLOOR_PERCENT, unusual_share
from fpqc.science.versions import CALCULATIONS


def ambiguous_peaks(review: ReviewContext) -> Iterator[ReviewWarning]:
    for verdict in review.standing.current:
        if names := dict.fromkeys(row["name"] for row in _peaks(verdict) if row["ambiguous"]):
            message = Message(
                "%(verdict)s: more than one peak fits these characteristic peaks: %(peaks)s.",
                verdict=str(verdict),
                peaks=", ".join(names),
            )
            yield ReviewWarning.of("ambiguous", [verdict.pk], message)


def unusual_peaks(review: ReviewContext) -> Iterator[ReviewWarning]:
    for verdict in review.standing.current:
        for name, row in {row["name"]: row for row in _peaks(verdict) if row.get("unusual")}.items():
            cause = unusual_share(name, row["rt_min"] or 0, row["percent"], row["usual_percent"] or 0)
            message = Message("%(verdict)s: %(cause)s", verdict=str(verdict), cause=cause)
            yield ReviewWarning.of("unusual_peak", [verdict.pk, name], message)


def peaks_below_the_floor(review: ReviewContext) -> Iterator[ReviewWarning]:
    """A method that was approved before there was a floor still takes any bump for a peak."""
    for verdict in review.standing.current:
        if CALCULATIONS[verdict.calculation_version].sizes_of_characteristic_peaks:
            continue
        small = {
            row["name"]: f"{row['name']} ({row['rt_min']:.2f} min, {percent:.2f} %)"
            for injection in CHARACTERISTIC.find(verdict) or ()
            for row, percent in _with_shares(verdict, injection)
            if percent < FLOOR_PERCENT
        }
        if small:
            message = Message(
                "%(verdict)s: these characteristic peaks have less than %(floor)s %% of the area, so they may be "
                "mere bumps that stand in for missing peaks: %(peaks)s.",
                verdict=str(verdict),
                floor=str(FLOOR_PERCENT),
                peaks=", ".join(small.values()),
            )
            yield ReviewWarning.of("below_floor", [verdict.pk], message)


def _with_shares(verdict: Verdict, injection: InjectionDetails) -> list[tuple[SoughtPeak, float]]:
    """The peaks that were found. Release 0.1.0 stored no shares, so they come from its fingerprint."""
    found = [row for row in injection["peaks"] if row["area"]]
    if all("percent" in row for row in found):
        return [(row, row["percent"]) for row in found]
    stored = Fingerprint.objects.filter(pk__in=verdict.fingerprints, injection=injection["injection"])
    peaks = stored.defer("drawing").get().peak_list
    left_out = verdict.sequence.version.named_peaks.filter(voided=False, left_out=True)
    ignored = {named.index_in(peaks) for named in left_out}
    total = sum(peak.area for index, peak in enumerate(peaks) if index not in ignored)
    return [(row, 100 * (row["area"] or 0) / total) for row in found]


def measured_peaks(verdict: Verdict) -> Iterator[tuple[str, list[str]]]:
    return ((row["name"], row["flags"]) for row in _peaks(verdict))


def _peaks(verdict: Verdict) -> list[SoughtPeak]:
    return [row for injection in CHARACTERISTIC.find(verdict) or () for row in injection["peaks"]]
