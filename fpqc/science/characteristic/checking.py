"""One run against a characteristic chromatogram, and the usual shares that genuine runs give."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from fpqc.messages import Message
from fpqc.science.characteristic.requirements import AreaRatio, Characteristic
from fpqc.science.characteristic.search import Finding, Search
from fpqc.science.characteristic.usual import Usual
from fpqc.science.limits import Judgement, Rounding
from fpqc.science.peak import Peak


@dataclass(frozen=True)
class RatioFinding:
    ratio: AreaRatio
    value: float | None
    judgement: Judgement


@dataclass(frozen=True)
class CharacteristicResult:
    """`findings` are in the method's elution order. An ambiguous or unusual one passes, with a warning."""

    findings: dict[str, Finding]
    ratios: tuple[RatioFinding, ...]
    non_common_area: float | None
    non_common_judgement: Judgement | None
    warnings: tuple[Message, ...]

    @property
    def passed(self) -> bool:
        judgements = [each.judgement for each in self.findings.values()]
        judgements += [each.judgement for each in self.ratios]
        return all(each.passed for each in (*judgements, self.non_common_judgement) if each is not None)

    @property
    def unusual(self) -> list[str]:
        return [name for name, finding in self.findings.items() if finding.is_unusual]


def check_characteristic(
    method: Characteristic,
    peaks: Sequence[Peak],
    marker_rt_min: Mapping[str, float] | None = None,
    rounding: Rounding = Rounding.HALF_EVEN,
) -> CharacteristicResult:
    """Matches one to one and in order. `marker_rt_min` has the markers' times in this sequence's standards."""
    search = Search(method, peaks, rounding)
    placed = search.find_all(marker_rt_min or {})
    usual = {marker.name: marker.rt_min for marker in method.markers}
    usual |= {peak.name: float(peak.relative_retention) * usual[peak.marker] for peak in method.peaks}
    findings = {name: placed[name] for name in sorted(usual, key=usual.__getitem__)}

    areas = {name: finding.peak.area for name, finding in findings.items() if finding.peak}
    ratios = []
    for ratio in method.ratios:
        value = None
        if {*ratio.above, *ratio.below} <= set(areas):
            value = sum(areas[name] for name in ratio.above) / sum(areas[name] for name in ratio.below)
        ratios.append(RatioFinding(ratio, value, ratio.bounds.judge(value, rounding)))
    total = search.total_area
    outside = 100 * (total - math.fsum(areas.values())) / total if total else None
    judgement = method.non_common_area.judge(outside, rounding) if method.non_common_area else None
    return CharacteristicResult(findings, tuple(ratios), outside, judgement, tuple(_doubts(findings)))


def usual_in(genuine: Iterable[CharacteristicResult]) -> Usual:
    """From genuine runs that were checked without it. Each peak counts in the runs that have it."""
    found: dict[str, list[tuple[float, float]]] = {}
    rivalled = set()
    for one in (finding for result in genuine for finding in result.findings.values() if finding.peak):
        found.setdefault(one.name, []).append((one.percent, one.relative_retention or 1))
        if one.rivals:
            rivalled.add(one.name)
    return Usual.of(found, rivalled)


def _doubts(findings: Mapping[str, Finding]) -> Iterator[Message]:
    for name, finding in findings.items():
        if finding.expected_min is None:
            yield Message("%(name)s cannot be looked for, because its marker was not found.", name=name)
        elif finding.peak is None and finding.too_small_percent:
            yield Message(
                "%(name)s was not found near %(time).2f min: the peak there has only %(percent).2f %% of the area.",
                name=name,
                time=finding.expected_min,
                percent=finding.too_small_percent,
            )
        elif finding.peak is None:
            yield Message("%(name)s was not found near %(time).2f min.", name=name, time=finding.expected_min)
        elif finding.rivals:
            yield Message(
                "More than one peak fits %(name)s: %(time).2f min was taken, but it could be %(others)s min.",
                name=name,
                time=finding.peak.rt_min,
                others=" / ".join(f"{peak.rt_min:.2f}" for peak in finding.rivals),
            )
        elif finding.ambiguous:
            yield Message(
                "The peak at %(time).2f min was taken for %(name)s, but fits a neighbouring compound too.",
                name=name,
                time=finding.peak.rt_min,
            )
        if finding.peak and finding.usual_percent and finding.is_unusual:
            yield unusual_share(name, finding.peak.rt_min, finding.percent, finding.usual_percent)


def unusual_share(name: str, rt_min: float, percent: float, usual_percent: float) -> Message:
    return Message(
        "%(name)s at %(time).2f min is unusual: it has %(percent).2f %% of the area, and genuine runs have "
        "%(usual).2f %%.",
        name=name,
        time=rt_min,
        percent=percent,
        usual=usual_percent,
    )
