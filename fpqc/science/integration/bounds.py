"""Shares out each group of fused peaks."""

from dataclasses import dataclass
from itertools import pairwise

from fpqc.science.integration.baselines import Group
from fpqc.science.integration.scales import Scale
from fpqc.science.peak import PeakFlag
from fpqc.science.trace import Floats


@dataclass
class Bounds:
    """A peak's first and last sample. `tail` is its area beyond them, under riders, in signal × samples."""

    start: int
    end: int
    flags: tuple[PeakFlag, ...] = ()
    tail: float = 0.0


def divide(group: Group, scales: list[Scale], baseline: Floats, noise: float) -> list[Bounds]:
    cuts = [group.start]
    for before, after in pairwise(group.members):
        between = slice(before.apex, after.apex + 1)
        scale = scales[min(before.level, after.level)]
        cuts.append(before.apex + int((scale.smooth[between] - baseline[between]).argmin()))
    cuts.append(group.end)
    return [
        Bounds(start, end)
        for start, end in pairwise(cuts)
        if end - start > 1 and (scales[0].smooth[start:end] - baseline[start:end]).max() > 7 * noise
    ]
