"""The single-marker assay against the external-standard method, on the same samples."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpqc.messages import InputError, Message


@dataclass(frozen=True)
class MethodComparison:
    """Differences are single marker minus external standard; relative ones are in percent of the latter.

    `p` is two-sided. `interval` is the 95 % confidence interval of the mean difference.
    """

    external: tuple[float, ...]
    single_marker: tuple[float, ...]
    relative_differences: tuple[float, ...]
    mean_difference: float
    interval: tuple[float, float]
    degrees_of_freedom: int
    t: float | None
    p: float | None
    differs: bool
    warnings: tuple[Message, ...]


def compare_methods(external: Sequence[float], single_marker: Sequence[float]) -> MethodComparison:
    """The paired t-test, at the 5 % level."""
    from scipy.special import stdtr, stdtrit

    first, second = np.array(external, dtype=np.float64), np.array(single_marker, dtype=np.float64)
    if len(first) != len(second) or len(first) < 2:
        raise InputError("The comparison needs at least two samples, each with a result by both methods.")
    if not np.isfinite([first, second]).all() or min(first.min(), second.min()) <= 0:
        raise InputError("Every content in the comparison must be a number above zero.")
    differences, freedom = second - first, len(first) - 1
    mean, error = float(differences.mean()), float(differences.std(ddof=1)) / math.sqrt(len(first))
    negligible = 1e-12 * float(first.max())
    t = mean / error if error > negligible else None
    p = None if t is None else float(2 * stdtr(freedom, -abs(t)))
    reach = float(stdtrit(freedom, 0.975)) * error
    warnings = []
    if t is None:
        warnings.append(Message("Every pair differs by the same amount, so the t-test is undefined."))
    if len(first) < 5:
        warnings.append(Message("With so few samples the t-test can miss a real difference."))
    return MethodComparison(
        external=tuple(first.tolist()),
        single_marker=tuple(second.tolist()),
        relative_differences=tuple((100 * differences / first).tolist()),
        mean_difference=mean,
        interval=(mean - reach, mean + reach),
        degrees_of_freedom=freedom,
        t=t,
        p=p,
        differs=abs(mean) > negligible if p is None else p < 0.05,
        warnings=tuple(warnings),
    )
