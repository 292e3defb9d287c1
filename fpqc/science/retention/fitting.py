"""Learning a predictor from the retention times of a library of columns."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from fpqc.science.retention.predictor import Predictor, PredictorKind, terms
from fpqc.science.trace import Floats

# Ridge penalties, strongest first so that a tie goes to the simpler form. At 1e9 a term is switched off.
_CURVE_PENALTIES = (1e9, 100, 10, 1, 0.1)
_SLOPE_PENALTIES = (*_CURVE_PENALTIES, 0.01, 0.001)


def learn(
    kind: PredictorKind, compounds: Sequence[str], times_min: Floats, references: Sequence[int]
) -> Predictor:
    """`times_min` has shape (columns, compounds); `references` index the marker, or the pair in order."""
    standard, library = times_min.mean(axis=0), times_min[:, references]
    if kind == PredictorKind.RELATIVE:
        weights = (times_min / library).mean(axis=0)[:, None]
    else:
        first, second = standard[list(references)]
        along = (standard - first) / (second - first)
        weights = np.c_[1 - along, along]
    if kind == PredictorKind.FITTED:
        corrections = _corrections(library, times_min - library @ weights.T)
        weights = np.pad(weights, ((0, 0), (1, 3))) + corrections.T
    return Predictor(
        kind,
        tuple(compounds),
        tuple(standard.tolist()),
        tuple(compounds[index] for index in references),
        tuple(map(tuple, weights.tolist())),
        tuple(map(tuple, library.tolist())),
    )


def _corrections(library: Floats, misses: Floats) -> Floats:
    """Weights, shape (terms, compounds), that explain what the two-reference line misses.

    The penalties are those that best predict each of these columns from the others. A small or erratic
    library thus falls back on the line, and a column being judged has no say in its own prediction.
    """
    design = terms(PredictorKind.FITTED, library, library)
    first, second = np.maximum(library.std(axis=0), 1e-6)
    scale = np.array([1, first, second, first**2, second**2, first * second])
    centre = np.r_[0, design[:, 1:].mean(axis=0)]
    scaled = (design - centre) / scale
    penalties = [
        np.diag([0, slope, slope, curve, curve, curve])
        for curve, slope in product(_CURVE_PENALTIES, _SLOPE_PENALTIES)
    ]
    solvers = np.linalg.inv(scaled.T @ scaled + np.array(penalties)) @ scaled.T
    leverage = np.einsum("ct,ptc->pc", scaled, solvers)
    left_out = (misses - scaled @ (solvers @ misses)) / np.maximum(1 - leverage, 1e-9)[..., None]
    weights = solvers[np.argmin((left_out**2).mean(axis=(1, 2)))] @ misses / scale[:, None]
    weights[0] -= centre @ weights
    return weights
