"""Making a draft's reference fingerprint from runs of several batches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.integration import integrate_channel
from analyses.calculation.peaks.signal_units import refuse_mixed_signals
from analyses.calculation.plot_data import Drawing
from analyses.calculation.reading import read_run
from analyses.models.base.digests import covered_values, values_where_set
from analyses.models.methods import MethodVersion
from analyses.models.references import (
    GuideAdjustment,
    ReferenceFingerprint,
    ReferenceRun,
    issued_reference_of,
)
from analyses.services.methods.reference_from_file import fingerprint_from
from analyses.services.runs.upload import usable
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.canonical import digest_of
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.formats import Channel
from fpqc.messages import InputError, naming_file
from fpqc.science.average_trace import average_trace
from fpqc.science.comparison import compare_peaks
from fpqc.science.guided import build_guided_reference, integrate_guided
from fpqc.science.integration import Integration
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.reference import ReferenceBuild, Statistic, build_reference

ADD_RUN = Action("method.add_reference_run", gettext_noop("Added a reference run"))
ADJUST = Action("method.adjust_guide", gettext_noop("Adjusted the drop lines"), is_own_reason=True)
MAKE = Action("method.make_reference", gettext_noop("Made the reference fingerprint"), is_own_reason=True)

INTEGRATION_SETTINGS = (
    *("channel", "window_from_min", "window_to_min", "inhibited_min", "baseline"),
    *("least_height", "least_area", "least_area_percent", "subtract_blank", "vendor_peaks"),
    *("calculation_version", "integration"),
)
SETTINGS_THAT_SHAPE_IT = (
    *INTEGRATION_SETTINGS,
    *("max_shift_min", "dried_basis", "amount_unit", "reference_statistic", "reference_share_percent"),
    "least_common_percent",
)


@dataclass(frozen=True)
class Candidate:
    source: ReferenceRun
    channel: Channel
    free: Integration
    load: float
    guided: Integration | None = None

    @property
    def integration(self) -> Integration:
        return self.guided or self.free


@dataclass(frozen=True)
class Proposal:
    """The reference that a draft's runs and settings give. Nothing is stored until it is made.

    Under guided integration the candidates hold their guided peaks, and `mean` is their mean trace with its lines.
    """

    candidates: list[Candidate]
    build: ReferenceBuild
    inputs_digest: str
    mean: Integration | None = None

    def common_peaks_of(self, position: int) -> list[Peak | None]:
        peaks = self.candidates[position].integration.peaks
        return [None if index is None else peaks[index] for index in self.build.members[position]]


@history.writing()
def add_reference_runs(user: User, version: MethodVersion, sources: Sequence[ReferenceRun]) -> None:
    actor = authorise(user, Role.ANALYST)
    for source in sources:
        run = usable(source.run)
        if version.reference_runs.filter(voided=False, run__signal_digest=run.signal_digest).exists():
            raise Refusal(_("%(file)s is among the reference runs already.") % {"file": run})
        source.version = version
        history.create(actor, ADD_RUN, source)


def integrate_candidates(version: MethodVersion, sources: Sequence[ReferenceRun]) -> list[Candidate]:
    blank = version.reference_runs.filter(voided=False, is_blank=True, left_out_because="").last()
    if version.subtract_blank and blank is None:
        raise InputError("The method subtracts a blank, and there is none among the runs.")
    blank_run = read_run(blank.run) if blank and version.subtract_blank else None
    candidates = []
    for source in sources:
        with naming_file(source.run):
            channel, integration = integrate_channel(
                version, read_run(source.run), version.channel, blank_run
            )
            if not integration.peaks:
                raise InputError("No peak was found in the method's window.")
            candidates.append(Candidate(source, channel, integration, source.load(version.dried_basis)))
    return candidates


def propose_reference(version: MethodVersion, tried: Sequence[GuideAdjustment] = ()) -> Proposal:
    """`tried` are adjustments that are not saved yet."""
    digest = inputs_digest(version)
    sources = version.reference_runs.filter(voided=False, is_blank=False, left_out_because="")
    if (issued := issued_reference_of(version)) and issued.content:
        raise InputError("The reference comes from a file, and was not made from this draft's runs.")
    if issued and sources.count() != 1:
        raise InputError("An issued chromatogram must be the draft's only reference run.")
    candidates = integrate_candidates(version, list(sources.select_related("run")))
    if not candidates:
        raise InputError("Add runs of several batches first.")
    if len({len(candidate.source.marked_min) for candidate in candidates}) > 1:
        raise InputError("Mark the same number of peaks in every run, or none.")
    share = float(version.reference_share_percent / 100)
    adjustments = [*version.guide_adjustments.filter(voided=False), *tried]
    return replace(proposal_from(version, candidates, share, adjustments), inputs_digest=digest)


def proposal_from(
    version: MethodVersion,
    candidates: Sequence[Candidate],
    share: float,
    adjustments: Sequence[GuideAdjustment] = (),
) -> Proposal:
    refuse_mixed_signals([(candidate.source.run, candidate.channel) for candidate in candidates])
    marks = [[*map(float, candidate.source.marked_min)] for candidate in candidates]
    options: dict[str, Any] = {
        "loads": [candidate.load for candidate in candidates],
        "statistic": Statistic(version.reference_statistic),
        "share": share,
        "least_percent": float(version.least_common_percent),
        "pins": list(zip(*marks, strict=True)) if len(set(map(len, marks))) == 1 else (),
        "max_shift_min": float(version.max_shift_min),
    }
    runs = [candidate.free for candidate in candidates]
    if not version.is_guided or any(run.baseline is None for run in runs):
        build = build_reference([run.peaks for run in runs], version=version.calculation_version, **options)
        return Proposal(list(candidates), build, "")
    changes = [adjustment.as_change() for adjustment in adjustments]
    made = build_guided_reference(runs, adjustments=changes, **options)
    guided = [replace(one, guided=own) for one, own in zip(candidates, made.integrations, strict=True)]
    return Proposal(guided, made.build, "", made.mean)


def adjust_guide(user: User, adjustment: GuideAdjustment) -> None:
    """`adjustment` is not saved yet. One that the mean trace does not allow is refused."""
    if propose_reference(adjustment.version, [adjustment]).mean is None:
        raise Refusal(_("This method integrates each run alone, so it has no drop lines to adjust."))
    with history.writing():
        history.create(authorise(user, Role.ANALYST), ADJUST, adjustment)


@history.writing()
def undo_adjustment(user: User, version: MethodVersion, seen: str) -> None:
    """Only the last, since later ones build on it. `seen` is its id on the page."""
    actor, last = authorise(user, Role.ANALYST), version.guide_adjustments.filter(voided=False).last()
    if last is None or str(last.pk) != seen:
        raise Refusal(_("The adjustments have changed since this page was shown. Look again."))
    history.void(actor, ADJUST, last, "")


def calculate_reference(version: MethodVersion) -> ReferenceFingerprint:
    """Not saved, and without its number."""
    if (issued := issued_reference_of(version)) and issued.file:
        return fingerprint_from(version, issued.file, inputs_digest(version))
    proposal = propose_reference(version)
    channels, drawing = [candidate.channel for candidate in proposal.candidates], average_drawing(proposal)
    return ReferenceFingerprint(
        method=version.method,
        calculation_version=version.calculation_version,
        inputs_digest=proposal.inputs_digest,
        unit=channels[0].unit or "",
        wavelength_nm=next((c.wavelength_nm for c in channels if c.wavelength_nm), None),
        peaks=proposal.build.reference.to_json(),
        members=[member(proposal, position) for position in range(len(proposal.candidates))],
        outsiders=list(_outsiders(version, proposal)),
        warnings=[warning.to_json() for warning in proposal.build.warnings],
        drawing=drawing.to_bytes() if drawing else b"",
    )


def make_reference(user: User, version: MethodVersion) -> ReferenceFingerprint:
    reference = calculate_reference(version)
    with history.writing():
        version.refresh_from_db()
        actor = authorise(user, Role.ANALYST)
        if inputs_digest(version) != reference.inputs_digest:
            raise Refusal(_("The draft changed while the reference was being made. Try again."))
        if version.reference and is_current(version) and not version.lock_reason():
            return version.reference
        reference.number = version.method.references.count() + 1
        history.create(actor, MAKE, reference)
        history.change(actor, MAKE, version, {"reference": reference})
    return reference


def is_current(version: MethodVersion) -> bool:
    """Whether the stored reference is what the version's runs and settings say."""
    return version.reference is not None and version.reference.inputs_digest == inputs_digest(version)


def inputs_digest(version: MethodVersion) -> str:
    used = version.reference_runs.filter(voided=False, left_out_because="")
    runs = [{**covered_values(source), "version": None} for source in used]
    shaping = ("height_percent", "area_percent", "peak__rt_min", "peak__window_min", "peak__channel")
    thresholds = [
        list(map(str, row)) for row in version.relative_thresholds.filter(voided=False).values_list(*shaping)
    ]
    adjusted = [
        {**covered_values(one), "version": None} for one in version.guide_adjustments.filter(voided=False)
    ]
    issued = [
        [one.snapshot()["content"], version.nominal_load]
        for one in version.issued_references.filter(voided=False)
    ]
    return digest_of(
        [values_where_set(version, SETTINGS_THAT_SHAPE_IT), runs, *thresholds, *adjusted, *issued]
    )


def _outsiders(version: MethodVersion, proposal: Proposal) -> Iterator[dict[str, Any]]:
    """What the runs that were left out measure, so that the reviewer can weigh the reasons."""
    first = proposal.candidates[0]
    for source in version.reference_runs.filter(voided=False, is_blank=False).exclude(left_out_because=""):
        try:
            (one,) = integrate_candidates(version, [source])
            refuse_mixed_signals([(first.source.run, first.channel), (source.run, one.channel)])
            reference, reach_min = proposal.build.reference, float(version.max_shift_min)
            own = integrate_guided(reference, one.free, max_shift_min=reach_min)
            found = compare_peaks(reference, own.integration.peaks, load=one.load, matching=own.matching)
        except InputError:
            continue  # often the very reason why it was left out
        yield {"name": source.name, "run": source.run_id, "areas": list(found.areas)}


def member(proposal: Proposal, position: int) -> dict[str, Any]:
    candidate, peaks = proposal.candidates[position], proposal.common_peaks_of(position)
    return {
        "name": candidate.source.name,
        "run": candidate.source.run_id,
        "rt_min": [peak and peak.rt_min for peak in peaks],
        "areas": [peak.area / candidate.load if peak else 0.0 for peak in peaks],
        "uncertain": [
            at for at, peak in enumerate(peaks) if peak and PeakFlag.UNCERTAIN_BASELINE in peak.flags
        ],
    }


def average_drawing(proposal: Proposal) -> Drawing | None:
    runs = (
        (
            drawing.with_signal(drawing.above_baseline / candidate.load),
            [peak.rt_min if peak else None for peak in proposal.common_peaks_of(position)],
        )
        for position, candidate in enumerate(proposal.candidates)
        if (drawing := Drawing.of(candidate.integration))
    )
    mean = average_trace(proposal.build.reference, runs)
    return Drawing.of_trace(mean, np.zeros_like(mean.signal)) if mean else None
