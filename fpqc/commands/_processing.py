"""The options for integration that `peaks`, `compare` and `blend` share."""

import argparse

from fpqc.channel_peaks import find_peaks
from fpqc.commands._files import add_read_options, naming_the_flag, read_options
from fpqc.formats import Channel, Chromatogram, read_path
from fpqc.messages import InputError
from fpqc.science.integration import Baseline, Integration, IntegrationSettings


def add_processing_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("integration")
    group.add_argument("--channel", metavar="NAME_OR_NM", help="the first channel, unless named")
    group.add_argument(
        "--window", nargs=2, type=float, metavar=("FROM", "TO"), help="the minutes to integrate"
    )
    group.add_argument(
        "--inhibit",
        action="append",
        nargs=2,
        type=float,
        metavar=("FROM", "TO"),
        help="leave out peaks in these minutes; may be repeated",
    )
    group.add_argument(
        "--baseline",
        choices=[str(baseline) for baseline in Baseline],
        default=Baseline.ENVELOPE,
        help="envelope (default) follows humps; straight is what data systems draw",
    )
    group.add_argument("--vendor-peaks", action="store_true", help="take the data system's own peak table")
    group.add_argument("--least-height", type=float, default=0, metavar="SIGNAL")
    group.add_argument("--least-area", type=float, default=0, metavar="AREA", help="in signal × seconds")
    group.add_argument("--least-area-percent", type=float, default=0, metavar="PERCENT")
    group.add_argument("--blank", metavar="FILE", help="a run to subtract first")
    add_read_options(parser)


def check_processing_options(options: argparse.Namespace) -> None:
    """Refuses bad options once, before any file is blamed for them."""
    integration_settings(options)
    _blank(options)


def integrate_run(chromatogram: Chromatogram, options: argparse.Namespace) -> tuple[Channel, Integration]:
    channel = chromatogram.channel(options.channel)
    integration = find_peaks(
        channel, integration_settings(options), vendor_peaks=options.vendor_peaks, blank=_blank(options)
    )
    return channel, integration


def integration_settings(options: argparse.Namespace) -> IntegrationSettings:
    if "saved_settings" in options:  # those of a reference file
        return options.saved_settings
    return IntegrationSettings(
        window_min=options.window or (None, None),
        baseline=options.baseline,
        inhibited_min=options.inhibit or (),
        least_height=options.least_height,
        least_area=options.least_area,
        least_area_percent=options.least_area_percent,
    )


def _blank(options: argparse.Namespace) -> Channel | None:
    """Read once, and kept with the options for the other files of the command."""
    if options.blank is None:
        return None
    if "blank_channel" not in options:
        try:
            with naming_the_flag():
                run = read_path(options.blank, read_options(options))
            options.blank_channel = run.channel(options.channel)
        except InputError as error:
            raise InputError(
                "The blank %(file)s: %(cause)s", file=options.blank, cause=error.message
            ) from error
    return options.blank_channel
