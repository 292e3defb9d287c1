"""Integrate runs, and list their peaks with the figures of system suitability."""

import argparse
from dataclasses import fields
from functools import partial

from fpqc.commands._files import Document, report_each
from fpqc.commands._output import figure, print_table, warn
from fpqc.commands._processing import add_processing_options, check_processing_options, integrate_run
from fpqc.formats import Chromatogram
from fpqc.science.peak import Peak

_KEYS = [field.name for field in fields(Peak)]
_COLUMNS = (
    ("min", "rt_min", ".3f"),
    ("from", "start_min", ".3f"),
    ("to", "end_min", ".3f"),
    ("height", "height", ".7g"),
    ("area", "area", ".8g"),
    ("area %", "area_percent", ".2f"),
    ("plates", "plates", ".0f"),
    ("tailing", "tailing", ".2f"),
    ("resolution", "resolution", ".2f"),
    ("S/N", "signal_to_noise", ".0f"),
    ("p/v", "peak_to_valley", ".1f"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    add_processing_options(parser)


def run(options: argparse.Namespace) -> int:
    check_processing_options(options)
    return report_each("peaks", options.files, options, partial(_describe, options), _show)


def _describe(options: argparse.Namespace, run: Chromatogram) -> Document:
    channel, integration = integrate_run(run, options)
    total_area = sum(peak.area for peak in integration.peaks)
    return {
        "channel": channel.name,
        "unit": channel.unit,
        "noise": integration.noise if integration.trace else None,
        "warnings": [*run.warnings, *integration.warnings],
        "integration_warnings": list(integration.warnings),
        "peaks": [
            {key: getattr(peak, key) for key in _KEYS} | {"area_percent": 100 * peak.area / total_area}
            for peak in integration.peaks
        ],
    }


def _show(run: Document) -> None:
    unit = run["unit"] or "the signal's unit"
    if run["peaks"]:
        print(f"{run['channel']}: heights in {unit}, areas in {unit} × s")
        print_table(
            ("peak", *(heading for heading, _, _ in _COLUMNS), "flags"),
            (
                (number, *(figure(peak[key], form) for _, key, form in _COLUMNS), " ".join(peak["flags"]))
                for number, peak in enumerate(run["peaks"], start=1)
            ),
        )
    else:
        print(f"{run['channel']}: no peaks")
    for warning in run["integration_warnings"]:
        warn(f"{run['file']}: {warning}")
