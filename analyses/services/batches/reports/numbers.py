"""The next number of a report. No number is given twice, whatever became of the pattern."""

from django.db.models import Max
from django.utils import timezone

from analyses.models.base.report_numbers import NumberPattern
from analyses.models.certificates import Certificate
from analyses.models.laboratory import Laboratory


def give_number(report: Certificate) -> None:
    """It is reserved only once the report is stored, so ask `is_taken` in that transaction."""
    typed = Laboratory.objects.values_list("report_pattern", flat=True).first() or ""
    pattern = NumberPattern(typed, timezone.localdate(report.made_at), report.batch.product.code)
    report.series = pattern.series
    report.count = Certificate.objects.filter(series=report.series).aggregate(last=Max("count"))["last"] or 0
    while not report.number or is_taken(report):
        report.count += 1
        report.number = pattern.number(report.count)


def is_taken(report: Certificate) -> bool:
    same_count = Certificate.objects.filter(series=report.series, count=report.count)
    return Certificate.objects.filter(number=report.number).exists() or same_count.exists()
