"""The second step: a smooth curve through the anchors, and how far it can be trusted."""

from dataclasses import dataclass

import numpy as np

from fpqc.science.matching.anchors import JITTER
from fpqc.science.trace import Floats, Indices

# Both in peak widths. The pair that explains the anchors best is taken.
_BENDS = np.geomspace(0.2, 100, 12)[:, None, None]
_JITTERS = np.geomspace(0.04, 0.6, 9)[None, :, None]


@dataclass(frozen=True, eq=False)
class Drift:
    """For each reference peak, the shift that the other peaks predict, and its standard error."""

    shift_min: Floats
    error_min: Floats


def fit_drift(rt_min: Floats, width_min: Floats, anchors: Indices, shift_min: Floats) -> Drift:
    """Gaussian process regression of the anchors' shifts on time, with strays weighted down.

    No peak vouches for itself: an anchor's shift is predicted with that anchor left out.
    """
    width = np.median(width_min)
    span = max(np.ptp(rt_min), 50 * width)
    apart = np.abs(rt_min[:, None] - rt_min[anchors]) / (span / 2)
    shape = (1 + apart) * np.exp(-apart) + 4
    level = np.median(shift_min)
    shifts, among = shift_min - level, shape[anchors]
    looseness = np.ones(len(anchors))
    for _ in range(4):
        noise = width_min[anchors] * looseness
        bend, jitter = _likeliest_scales(among * width**2, noise, shifts)
        prior = (bend * width) ** 2
        inverse = np.linalg.inv(prior * among + np.diag((jitter * noise) ** 2))
        weights, precision = inverse @ shifts, np.diag(inverse)
        left_out = weights / precision
        variance = 1 / precision - (jitter * width_min[anchors]) ** 2 * (looseness**2 - 1)
        previous, looseness = looseness, np.maximum(1, left_out**2 / variance / 4)
        if np.allclose(previous, looseness, rtol=0.2):
            break
    cross = prior * shape
    shift = cross @ weights
    error = 5 * prior - ((cross @ inverse) * cross).sum(axis=1) + (jitter * width_min) ** 2
    shift[anchors], error[anchors] = shifts - left_out, variance
    return Drift(level + shift, np.sqrt(error))


def _likeliest_scales(shape: Floats, noise: Floats, shifts: Floats) -> tuple[float, float]:
    values, vectors = np.linalg.eigh(shape / np.outer(noise, noise))
    variance = _BENDS**2 * np.maximum(values, 0) + _JITTERS**2
    misfit = ((vectors.T @ (shifts / noise)) ** 2 / variance + np.log(variance)).sum(axis=2)
    # With few anchors the data cannot say, and usual values prevail.
    misfit += (np.log(_BENDS / 3) ** 2 / 3 + np.log(_JITTERS / JITTER) ** 2)[:, :, 0]
    bend, jitter = np.unravel_index(misfit.argmin(), misfit.shape)
    return float(_BENDS.flat[bend]), float(_JITTERS.flat[jitter])
