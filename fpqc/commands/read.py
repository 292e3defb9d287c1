"""Show what is read from instrument files, .D folders or a zip of a sequence."""

import argparse

from fpqc.commands._files import Document, add_read_options, report_each
from fpqc.commands._output import figure, print_table
from fpqc.formats import Channel, Chromatogram


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    add_read_options(parser)


def run(options: argparse.Namespace) -> int:
    return report_each("read", options.files, options, _describe, _show)


def _describe(run: Chromatogram) -> Document:
    spectra = run.spectra
    return {
        "format": run.format,
        "sample": run.sample,
        "acquired": run.acquired_at.isoformat() if run.acquired_at else None,
        "acquired_as_written": run.acquired,
        "warnings": list(run.warnings),
        "open_questions": list(run.open_questions),
        "spectra": spectra and {"points": len(spectra.time_min), "wavelengths": len(spectra.wavelength_nm)},
        "channels": [_describe_channel(channel) for channel in run.channels],
    }


def _describe_channel(channel: Channel) -> Document:
    trace = channel.trace
    return {
        "name": channel.name,
        "unit": channel.unit,
        "wavelength_nm": channel.wavelength_nm,
        "points": len(trace.signal) if trace else 0,
        "start_min": float(trace.time_min[0]) if trace else None,
        "end_min": float(trace.time_min[-1]) if trace else None,
        "max": float(trace.signal.max()) if trace else None,
        "max_at_min": float(trace.time_min[trace.signal.argmax()]) if trace else None,
        "vendor_peaks": [
            {"rt_min": peak.rt_min, "area": peak.area, "height": peak.height} for peak in channel.vendor_peaks
        ],
    }


def _show(run: Document) -> None:
    acquired = run["acquired"] or run["acquired_as_written"]
    print_table(("format", "sample", "acquired"), [(run["format"], run["sample"] or "-", acquired or "-")])
    if run["spectra"]:
        print("spectra: {points} times × {wavelengths} wavelengths".format(**run["spectra"]))
    if run["channels"]:
        print_table(
            ("channel", "nm", "unit", "points", "from min", "to min", "max", "at min", "vendor peaks"),
            (
                (
                    channel["name"],
                    figure(channel["wavelength_nm"]),
                    channel["unit"] or "-",
                    channel["points"],
                    figure(channel["start_min"], ".3f"),
                    figure(channel["end_min"], ".3f"),
                    figure(channel["max"], ".7g"),
                    figure(channel["max_at_min"], ".3f"),
                    len(channel["vendor_peaks"]),
                )
                for channel in run["channels"]
            ),
        )
