"""Where the guide's peaks lie in one run, and which of them it has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fpqc.science.guided.profile import Profile, Tops
from fpqc.science.matching.assignment import Assignment, assign
from fpqc.science.matching.guide import FreePeak, Guide
from fpqc.science.matching.pattern import LARGE_PEAK, MAIN_PEAK, MISSING, Pattern, pattern_of, usable_widths
from fpqc.science.peak import Peak
from fpqc.science.trace import Floats, Indices, Mask
from fpqc.science.versions import CalculationRules

# A top must bulge by this many deviations of the noise. That is about a signal-to-noise ratio of 3.
_PRESENT_IN_NOISE = 4
# In a run so noisy that the peak itself could hardly do that, this share of its usual bulge is enough, down to
# a bulge that the noise gives half of the time. A top within this factor of the usual is sought further off too.
_LIKE_USUAL, _LEAST_IN_NOISE = 0.15, 1.5
# Where a peak should be, a bump under this share of its size is something else. Matching has the same limit.
_MERE_TRACE = 1 / 30
# A peak is common only where it passes both tests by this factor, so that no trifle can make it missing.
_CLEAR_MARGIN = 4
# For the same reason it must lie well inside the reach of the search.
_CLEAR_IN_WIDTHS = 0.4
# A bulge within this factor of the usual one, right at the peak's place, is hardly a neighbour's by chance.
_AS_USUAL = 2
# Two tops that are closer than this many widths are one top, found twice.
_APART_IN_WIDTHS = 0.5
# The run's strength is judged on peaks above this share of the largest: the rest may be the system's own.
_TELLS_STRENGTH = 0.01
# A freely integrated peak shows the drift if at least this share of the reference runs have it.
USUAL_SHARE = 0.5
# A doubtful match shows it too if its size is within a factor of 3, unless it is so small that many peaks are.
_ALIKE, _SIZE_TELLS_FROM = np.log(3), 0.001
# Between two large peaks that are this many widths apart or less, drift is even to a fraction of a width.
_EVEN_DRIFT_IN_WIDTHS = 15


@dataclass(frozen=True, eq=False)
class Warp:
    """From the reference's times to one run's, straight between pairs of times that both rise."""

    reference_min: Floats
    run_min: Floats

    def __call__(self, rt_min: Floats) -> Floats:
        return rt_min + np.interp(rt_min, self.reference_min, self.run_min - self.reference_min)


@dataclass(frozen=True, eq=False)
class Alignment:
    """A run's free peaks against the guide's. `partner` has, for each of those, an index into the run's."""

    usual: Pattern
    found: Assignment
    partner: Indices
    warp: Warp


@dataclass(frozen=True, eq=False)
class Placing:
    """For each of the guide's peaks. `strength` is the run's signal over the guide's."""

    warp: Warp
    top_min: Floats
    width_min: Floats
    crest: Floats
    is_present: Mask
    is_clear: Mask
    strength: float


def align(
    free_peaks: Sequence[FreePeak],
    peaks: Sequence[Peak],
    pins: Mapping[int, int],
    max_shift_min: float,
    rules: CalculationRules,
    on_column: tuple[Floats, Floats] | None = None,
) -> Alignment:
    """`pins` maps `free_peaks` to `peaks`. `on_column` has their expected times and their room."""
    rows = [(p.rt_min, np.log(p.area), p.half_width_min, p.share, p.leeway_min) for p in free_peaks]
    rt_min, size, width_min, share, leeway_min = np.array(rows, dtype=float).T
    expected_min, room_min = on_column or (rt_min, leeway_min)
    usual = Pattern(expected_min, size, width_min, share, np.maximum(leeway_min, room_min))
    sample, order = pattern_of(peaks)
    place = np.argsort(order)
    found = assign(usual, sample, {i: int(place[j]) for i, j in pins.items()}, max_shift_min, rules)
    is_matched = found.partner != MISSING
    partner = np.full(len(usual), MISSING)
    partner[is_matched] = order[found.partner[is_matched]]
    is_alike = is_matched & (usual.area_shares > _SIZE_TELLS_FROM)
    is_alike[is_alike] = (
        np.abs(sample.size[found.partner[is_alike]] - size[is_alike] - found.strength) < _ALIKE
    )
    is_sure = ~found.doubtful | is_alike | (usual.area_shares > LARGE_PEAK) | (leeway_min > 0)
    leads = is_matched & (share >= USUAL_SHARE) & is_sure
    if leads.sum() < is_matched.sum() / 4:
        leads = is_matched
    leads = leads & ~_between_large_leads(usual, leads)
    if not leads.any():
        return Alignment(usual, found, partner, Warp(rt_min, expected_min + found.shift_min))
    # Beyond the first and the last of them, the smooth drift carries on.
    run_min = expected_min + found.shift_min
    own_min = sample.rt_min[found.partner[leads]]
    run_min += np.interp(rt_min, rt_min[leads], own_min - run_min[leads])
    first, last = np.flatnonzero(leads)[[0, -1]]
    leads[:first] = leads[last:] = True
    return Alignment(usual, found, partner, Warp(rt_min[leads], np.maximum.accumulate(run_min[leads])))


def _between_large_leads(usual: Pattern, leads: Mask) -> Mask:
    """The small peaks whose drift two large ones already show. Their own matches could only make it flicker."""
    is_large = usual.area_shares > LARGE_PEAK
    large_min = np.r_[-np.inf, np.sort(usual.rt_min[leads & is_large]), np.inf]
    gap_min = np.diff(large_min)[large_min.searchsorted(usual.rt_min) - 1]
    is_close = gap_min < _EVEN_DRIFT_IN_WIDTHS * np.median(usable_widths(usual))
    return is_close & ~is_large & (usual.leeway_min == 0)


def place(guide: Guide, profile: Profile, warp: Warp) -> Placing:
    """The test of presence: the run's own trace must have a top where the drift puts the peak."""
    start_min, end_min, top_min, width_min, crest = np.array(
        [(p.start_min, p.end_min, p.top_min, p.width_min, p.crest) for p in guide.peaks]
    ).T
    usual_size = crest * width_min

    def seek(
        warp: Warp, which: Indices | slice = slice(None), *, further: bool = False
    ) -> tuple[Floats, Tops]:
        near_min = warp(top_min)
        halfway_min = (near_min[1:] + near_min[:-1]) / 2
        from_min = np.maximum(warp(start_min), np.r_[-np.inf, halfway_min])
        to_min = np.minimum(warp(end_min), np.r_[halfway_min, np.inf])
        places = (each[which] for each in (near_min, width_min, from_min, to_min))
        return near_min, profile.tops(*places, further=further)

    near_min, tops = seek(warp)
    noise = profile.noise_at(near_min)
    telling = (tops.crest > _PRESENT_IN_NOISE * noise) & (usual_size >= _TELLS_STRENGTH * usual_size.max())
    strength = float(np.median((tops.crest / crest)[telling])) if telling.any() else 0.0
    usual = strength * crest
    least = np.maximum(_PRESENT_IN_NOISE * noise, _MERE_TRACE * usual)
    enough = (
        np.minimum(least, np.maximum(_LEAST_IN_NOISE * noise, _LIKE_USUAL * usual)) if strength else least
    )
    is_found = tops.crest > enough
    if is_found.any() and not is_found.all():
        # A free peak that was mismatched bends the drift, so the tops that were found get a say too.
        is_minor = usual_size < MAIN_PEAK * usual_size.sum()
        by_tops = Warp(top_min[is_found], tops.rt_min[is_found])
        for drift, further in ((by_tops, False), (warp, True), (by_tops, True)):
            lost = np.flatnonzero((tops.crest <= enough) & (is_minor | (not further)))
            again = seek(drift, lost, further=further)[1]
            fits = (again.crest > enough[lost]) & (
                np.abs(again.rt_min - near_min[lost]) < 2 * width_min[lost]
            )
            if further:
                fits &= (again.crest > _LIKE_USUAL * usual[lost]) & (_LIKE_USUAL * again.crest < usual[lost])
            # A neighbour never stands in.
            taken_min = np.where(tops.crest > enough, tops.rt_min, np.inf)
            fits &= np.abs(again.rt_min[:, None] - taken_min).min(axis=1) > _APART_IN_WIDTHS * width_min[lost]
            tops.rt_min[lost[fits]], tops.crest[lost[fits]] = again.rt_min[fits], again.crest[fits]
        # Beside a neighbour that bulges more, a minor peak can bulge as it should and yet have no greatest bulge.
        lost = np.flatnonzero((tops.crest <= enough) & is_minor)
        there = profile.bulge(near_min[lost], width_min[lost])
        fits = (there > usual[lost] / _AS_USUAL) & (there < _AS_USUAL * usual[lost])
        tops.rt_min[lost[fits]], tops.crest[lost[fits]] = near_min[lost[fits]], there[fits]
    margin = tops.crest / np.maximum(least, np.finfo(float).tiny ** 0.5)
    # The lines follow the tops that were found; a faint one counts less, so that none comes in with a jump.
    trust = np.clip((margin - 1) / (_CLEAR_MARGIN - 1), 0, 1)
    followed_min = np.maximum.accumulate(near_min + trust * (tops.rt_min - near_min))
    reference_min, run_min = warp.reference_min, warp.run_min
    before, after = (
        (reference_min < start_min[0]) & (run_min < followed_min[0]),
        reference_min > end_min.max(),
    )
    after &= run_min > followed_min[-1]
    followed = Warp(
        np.r_[reference_min[before], top_min, reference_min[after]],
        np.r_[run_min[before], followed_min, run_min[after]],
    )
    # At the very end of a run, a top may be no more than the detector settling.
    is_inside = (near_min - 2 * width_min > profile.first_min) & (near_min + 2 * width_min < profile.last_min)
    is_clear = (
        (margin > _CLEAR_MARGIN) & is_inside & (np.abs(tops.rt_min - near_min) < _CLEAR_IN_WIDTHS * width_min)
    )
    return Placing(followed, tops.rt_min, width_min, tops.crest, tops.crest > enough, is_clear, strength)
