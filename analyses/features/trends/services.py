"""A method's results over time, for control charts and the annual product review."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

from django.db.models import Exists, Q

from analyses.calculation.details import SIMILARITY
from analyses.models.batches import Outcome
from analyses.models.methods import Method
from analyses.models.results import Verdict
from analyses.models.verdict_status import its_invalidation, later_in_its_test
from analyses.quantities import MEASURES
from fpqc.audit.search import start_of
from fpqc.messages import Message
from fpqc.science.control_charts import ControlChart, individuals_chart

if TYPE_CHECKING:
    import pandas as pd

_ALWAYS_CHARTED = ("s_m", "p_m", "alpha")


@dataclass
class Series:
    """One quantity. Both mappings go by the position of the verdict in the trend."""

    label: Message
    symbol: str
    unit: str
    values: dict[int, float] = field(default_factory=dict)
    checks: dict[int, dict[str, Any]] = field(default_factory=dict)

    @cached_property
    def control(self) -> ControlChart | None:
        return individuals_chart(list(self.values.values()))


@dataclass(frozen=True)
class Trend:
    verdicts: list[Verdict]  # oldest first
    is_cut: bool  # the period holds earlier ones too

    @cached_property
    def series(self) -> list[Series]:
        """The three measures of the grades, and all else that had a limit."""
        found: dict[tuple[str, str], Series] = {}
        for position, verdict in enumerate(self.verdicts):
            for key in _ALWAYS_CHARTED:
                if (value := verdict.measures.get(key)) is not None:
                    known = MEASURES[key]
                    new = Series(known.label, known.symbol, known.unit)
                    found.setdefault((key, known.unit), new).values[position] = value
            for check in (check for check in verdict.checks if check["value"] is not None):
                new = Series(Message.from_json(check["label"]), check["symbol"], check["unit"])
                series = found.setdefault((check["key"], check["unit"]), new)
                series.values[position], series.checks[position] = check["value"], check
        return list(found.values())

    def changes(self) -> dict[int, str]:
        """Where the method version or the column differs from the test before, and what it became."""
        found = {}
        for position in range(1, len(self.verdicts)):
            before, now = (self.verdicts[at].sequence for at in (position - 1, position))
            names = [f"v{now.version.number}"] if now.version_id != before.version_id else []
            names += [now.column.name] if now.column_id != before.column_id else []
            if names:
                found[position] = ", ".join(names)
        return found

    def peak_ratios(self) -> dict[int, list[float | None]]:
        """Of the tests under the latest reference, since peaks are numbered anew with each."""
        rows = {at: found["peaks"] for at, one in enumerate(self.verdicts) if (found := SIMILARITY.find(one))}
        times = {at: [row["reference_rt_min"] for row in peaks] for at, peaks in rows.items()}
        return {
            at: [row["ratio_percent"] for row in rows[at]] for at in rows if times[at] == times[max(rows)]
        }

    def table(self) -> "pd.DataFrame":
        """A row for each verdict and a column for each series, both by position."""
        import pandas as pd

        columns = {number: series.values for number, series in enumerate(self.series)}
        return pd.DataFrame(columns, index=range(len(self.verdicts)), dtype=float)


def trend_of(method: Method, first_day: date | None, last_day: date | None, most: int) -> Trend:
    """The last verdict of each test, and its last failure that stands. An invalid test says nothing of its batch."""
    later = later_in_its_test()
    stands = Q(outcome=Outcome.PASS, sequence__voided=False) & ~Exists(later)
    failed = (
        Q(outcome=Outcome.FAIL) & ~Exists(later.filter(outcome=Outcome.FAIL)) & ~Exists(its_invalidation())
    )
    verdicts = Verdict.objects.filter(stands | failed, batch__voided=False, sequence__version__method=method)
    if first_day:
        verdicts = verdicts.filter(made_at__gte=start_of(first_day))
    if last_day:
        verdicts = verdicts.filter(made_at__lt=start_of(last_day) + timedelta(days=1))
    links = ("batch", "sequence__version", "sequence__column", "sequence__instrument")
    newest = list(verdicts.select_related(*links).order_by("-made_at", "-pk")[: most + 1])
    in_order_tested = sorted(newest[:most], key=lambda verdict: (verdict.sequence_id, verdict.pk))
    return Trend(in_order_tested, is_cut=len(newest) > most)
