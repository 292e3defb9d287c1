"""A product's results over time: one series for each quantity, from verdicts and typed results alike."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

from analyses.calculation.details import SIMILARITY
from analyses.features.trends.selection import Dating, Finding, Period, typed_findings, verdict_findings
from analyses.models.base.identity import identity_of
from analyses.models.laboratory import Product
from analyses.models.methods import Method
from analyses.models.results import Verdict, bounds_of
from analyses.models.specifications import SpecificationItem
from analyses.models.typed_results import TypedResult
from analyses.quantities import MEASURES
from analyses.templatetags.laboratory import unit_in_words
from fpqc.messages import Message
from fpqc.science.control_charts import ControlChart, RunRule, individuals_chart, performance_index
from fpqc.science.limits import Bounds
from fpqc.translation import translate

_ALWAYS_CHARTED = ("s_m", "p_m", "alpha")
_INTERNAL = "internal:"


@dataclass
class Point:
    """Without a `value` it is a text, a "less than", or a compound that was not detected."""

    finding: Finding
    value: float | None
    checks: list[dict[str, Any]] = field(default_factory=list)
    internal: Bounds | None = None

    @property
    def passed(self) -> bool:
        return all(check["passed"] for check in self.checks)

    @cached_property
    def limit(self) -> Bounds | None:
        """The tighter of the method's and the specification's, on each side."""
        legal = (one for one in self.checks if not one["key"].startswith(_INTERNAL))
        limits = [bounds_of(one) for one in legal if one["low"] or one["high"]]
        if len(limits) < 2:
            return next(iter(limits), None)
        low = max((one.low for one in limits if one.low is not None), default=None)
        high = min((one.high for one in limits if one.high is not None), default=None)
        return Bounds(low, high) if low is None or high is None or low <= high else limits[-1]

    @property
    def setting(self) -> tuple[str, ...]:
        """What a chart marks when it changes."""
        result = self.finding.result
        if isinstance(result, TypedResult):
            return (f"SPEC v{result.item.specification.number}",)
        return f"v{result.sequence.version.number}", result.sequence.column.name


@dataclass
class Series:
    """One quantity of one strength. Positions count the `charted` points."""

    label: Message
    symbol: str
    unit: str
    strength: str
    method: Method | None = None
    points: list[Point] = field(default_factory=list)

    @property
    def name(self) -> str:
        unit = self.unit and f"({unit_in_words(self.unit)})"
        name = " ".join(filter(None, [translate(self.label), self.symbol, unit]))
        return " · ".join(filter(None, [name, self.strength]))

    @cached_property
    def charted(self) -> list[Point]:
        return [point for point in self.points if point.value is not None]

    @cached_property
    def values(self) -> list[float]:
        return [point.value for point in self.points if point.value is not None]

    @property
    def limit(self) -> Bounds | None:
        """That of the last test, which need not be the last point."""
        return max(self.points, key=lambda point: point.finding.place(Dating.TESTED)).limit

    @cached_property
    def control(self) -> ControlChart | None:
        return individuals_chart(self.values)

    @cached_property
    def signals(self) -> dict[int, tuple[RunRule, ...]]:
        return {at: rules for at, rules in enumerate(self.control.signals if self.control else ()) if rules}

    @property
    def ppk(self) -> float | None:
        """None for grades and counts, and where some results are no numbers, since the rest would flatter."""
        limit, is_counted = self.limit, all(isinstance(value, int) for value in self.values)
        if limit is None or is_counted or len(self.charted) < len(self.points):
            return None
        return performance_index(self.values, limit)

    def changes(self) -> dict[int, str]:
        """Where a version or the column differs from the point before, and what it became."""
        changed = (
            ", ".join(new for old, new in zip(before.setting, now.setting, strict=True) if old != new)
            for before, now in pairwise(self.charted)
        )
        return {at: names for at, names in enumerate(changed, start=1) if names}


@dataclass(frozen=True)
class Trend:
    """Of one method, or with None of the product's typed results."""

    method: Method | None
    findings: list[Finding]  # oldest first
    series: list[Series]
    is_cut: bool  # the period holds earlier ones too

    def peak_ratios(self) -> list[tuple[Finding, list[float | None]]]:
        """Of the tests under the latest reference, since peaks are numbered anew with each."""
        tests = [
            (one, one.result.sequence.version.number, found["peaks"])
            for one in self.findings
            if isinstance(one.result, Verdict) and (found := SIMILARITY.find(one.result))
        ]
        times = {number: [row["reference_rt_min"] for row in peaks] for _one, number, peaks in tests}
        return [
            (one, [row["ratio_percent"] for row in peaks])
            for one, number, peaks in tests
            if times[number] == times[max(times)]
        ]


def trends_of(
    product: Product, period: Period, most: int, method: Method | None = None, with_peaks: bool = False
) -> list[Trend]:
    """Those that have a result: the typed results, and then each method. With `method`, only that."""
    found = [] if method else [_typed_trend(*typed_findings(product, period, most))]
    items: dict[object, list[SpecificationItem]] = defaultdict(list)
    of_product = SpecificationItem.objects.filter(specification__product=product, voided=False)
    for item in of_product.exclude(quantity=""):
        items[item.specification_id, item.method_id].append(item)
    for one in [method] if method else product.methods.order_by("pk"):
        findings, is_cut = verdict_findings(one, period, most, with_peaks)
        series: dict[object, Series] = {}
        for finding in findings:
            own = items[finding.batch.specification_id, one.pk]
            for key, blank, point in _points_of_verdict(finding, own):
                blank.method = one
                series.setdefault((key, blank.unit, blank.strength), blank).points.append(point)
        found.append(Trend(one, findings, list(series.values()), is_cut))
    return [trend for trend in found if trend.findings]


def _points_of_verdict(
    finding: Finding, items: Sequence[SpecificationItem]
) -> Iterator[tuple[str, Series, Point]]:
    """The three measures of the grades, and all else that had a limit. An item's limits join their quantity."""
    verdict, specification = finding.result, finding.batch.specification
    assert isinstance(verdict, Verdict)
    strength = specification.strength if specification else ""
    quantity_of = {f"{kind}{item.name}": item.quantity for item in items for kind in ("item:", _INTERNAL)}
    internal = {item.quantity: item.internal_bounds for item in items}
    checks: dict[str, list[dict[str, Any]]] = {
        key: [] for key in _ALWAYS_CHARTED if verdict.measures.get(key) is not None
    }
    for check in verdict.checks:
        checks.setdefault(quantity_of.get(check["key"], check["key"]), []).append(check)
    for key, own in checks.items():
        if own:
            label, symbol, unit = Message.from_json(own[0]["label"]), own[0]["symbol"], own[0]["unit"]
        else:
            label, symbol, unit = MEASURES[key].label, MEASURES[key].symbol, MEASURES[key].unit
        value = own[0]["value"] if own else verdict.measures[key]
        yield key, Series(label, symbol, unit, strength), Point(finding, value, own, internal.get(key))


def _typed_trend(findings: list[Finding], is_cut: bool) -> Trend:
    series: dict[object, Series] = {}
    places, sections = {}, SpecificationItem.Section.values
    for finding in findings:
        result = finding.result
        assert isinstance(result, TypedResult)
        item, strength = result.item, result.item.specification.strength
        key = item.key, item.unit, identity_of(strength)
        value = None if result.value is None or result.is_below else float(result.value)
        blank = Series(Message("%(name)s", name=item.name), "", item.unit, strength)
        series.setdefault(key, blank).points.append(
            Point(finding, value, result.checks, item.internal_bounds)
        )
        places[key] = strength, sections.index(item.section), item.position
    return Trend(None, findings, [series[key] for key in sorted(places, key=places.__getitem__)], is_cut)
