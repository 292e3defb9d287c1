"""Checks runs against a characteristic chromatogram: peaks at retention times relative to a marker."""

import argparse
import math
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from functools import partial

from fpqc.commands._files import Document, load, read_options, report_each
from fpqc.commands._output import figure, print_table, warn
from fpqc.commands._processing import add_processing_options, check_processing_options, integrate_run
from fpqc.formats import Chromatogram
from fpqc.messages import InputError, naming_file
from fpqc.science.characteristic import (
    FLOOR_PERCENT,
    USUAL_TOLERANCE_PERCENT,
    Characteristic,
    Finding,
    Marker,
    NamedPeak,
    check_characteristic,
    usual_in,
)

_MARKER = "S"
_MARKER_WINDOW_MIN = 0.3  # as for a named peak of a new method


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--marker", type=float, required=True, metavar="MINUTES", help="the time of peak S")
    parser.add_argument(
        "--relative",
        type=_number,
        nargs="+",
        action="extend",
        required=True,
        metavar="RRT",
        help="each other peak's time, divided by the marker's",
    )
    parser.add_argument(
        "--tolerance",
        type=_number,
        default=USUAL_TOLERANCE_PERCENT,
        metavar="PERCENT",
        help="of each relative retention, either way (%(default)s)",
    )
    parser.add_argument(
        "--genuine", nargs="+", action="extend", metavar="FILE", help="runs that give each peak's usual share"
    )
    parser.add_argument(
        "--floor",
        type=_number,
        default=FLOOR_PERCENT,
        metavar="PERCENT",
        help="a peak with less of the run's area is not present (%(default)s)",
    )
    parser.add_argument(
        "--marker-window",
        type=float,
        default=_MARKER_WINDOW_MIN,
        metavar="MINUTES",
        help="how far from its time the marker is looked for (%(default)s)",
    )
    add_processing_options(parser)


def run(options: argparse.Namespace) -> int:
    check_processing_options(options)
    method = _method(options)
    if options.genuine:
        method = _with_usual_shares(method, options)
    elif not options.json:
        warn("Without --genuine runs only positions are judged, and another plant can have peaks there too.")
    return report_each("characteristic", options.files, options, partial(_describe, method, options), _show)


def _number(text: str) -> Decimal:
    try:
        number = Decimal(text)
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise argparse.ArgumentTypeError(f"{text!r} is not a number")
    return number


def _name(relative: Decimal) -> str:
    return _MARKER if relative == 1 else f"RRT {relative}"


def _method(options: argparse.Namespace) -> Characteristic:
    if not 0 < options.marker_window < options.marker < math.inf:
        raise InputError("The marker %(name)s needs a time and a search window.", name=_MARKER)
    peaks = [NamedPeak(_name(one), _MARKER, one, options.tolerance) for one in options.relative if one != 1]
    marker = Marker(_MARKER, options.marker, 100 * options.marker_window / options.marker)
    return Characteristic([marker], peaks, floor_percent=options.floor)


def _with_usual_shares(method: Characteristic, options: argparse.Namespace) -> Characteristic:
    results = {}
    for path in options.genuine:
        with naming_file(path):
            for entry, genuine in load(path, read_options(options)):
                if not isinstance(genuine, Chromatogram):
                    raise InputError("It is a table of areas, and a run is needed.")
                peaks = integrate_run(genuine, options)[1].peaks
                results[f"{path}: {entry}" if entry else path] = check_characteristic(method, peaks)
    for path, result in results.items():
        if absent := [name for name, finding in result.findings.items() if not finding.peak]:
            warn(f"{path}: this genuine run lacks {', '.join(absent)}.")
    usual = usual_in(results.values())
    if not usual.percent:
        raise InputError("No genuine run has the marker near %(time).2f min.", time=options.marker)
    return replace(method, usual=usual)


def _describe(method: Characteristic, options: argparse.Namespace, run: Chromatogram) -> Document:
    integration = integrate_run(run, options)[1]
    result = check_characteristic(method, integration.peaks)
    return {
        "passed": result.passed,
        "unusual": bool(result.unusual),
        "marker": _peak(Decimal(1), result.findings[_MARKER]),
        "peaks": [_peak(relative, result.findings[_name(relative)]) for relative in options.relative],
        "warnings": list(result.warnings),
        "integration_warnings": [*run.warnings, *integration.warnings],
    }


def _peak(relative: Decimal, finding: Finding) -> Document:
    return {
        "relative": float(relative),
        "rt_min": finding.peak and finding.peak.rt_min,
        "percent": finding.percent,
        "found_relative": finding.relative_retention,
        "usual_percent": finding.usual_percent,
        "unusual": finding.is_unusual,
    }


def _show(run: Document) -> None:
    print("fails" if not run["passed"] else "passes, but is unusual" if run["unusual"] else "passes")
    peaks = {peak["relative"]: peak for peak in (run["marker"], *run["peaks"])}
    print_table(
        ("specified", "found", "min", "area %", "usual %", "note"),
        (
            (
                _MARKER if relative == 1 else f"{relative:g}",
                figure(peak["found_relative"], ".3f"),
                figure(peak["rt_min"], ".2f"),
                figure(peak["percent"] or None, ".2f"),
                figure(peak["usual_percent"], ".2f"),
                "missing" if peak["rt_min"] is None else "unusual" if peak["unusual"] else "",
            )
            for relative, peak in sorted(peaks.items())
        ),
    )
    for warning in dict.fromkeys([*run["integration_warnings"], *run["warnings"]]):
        warn(f"{run['file']}: {warning}")
