"""Why a file was not read. The caller adds the file's name."""

from typing import Any

from fpqc.messages import InputError


class FormatError(InputError):
    """A file that is damaged, or of a kind that fpqc does not read."""


class AmbiguityError(FormatError):
    """A file with more than one reading: set the `ReadOptions` field `option` to one of `choices`."""

    def __init__(self, template: str, /, *, option: str, choices: tuple[str, ...], **values: Any) -> None:
        super().__init__(template, **values)
        self.option, self.choices = option, choices


def unknown_kind() -> FormatError:
    return FormatError("This is not a kind of file that can be read. Export the run as AIA/ANDI or text.")


def mass_spectrometry() -> FormatError:
    return FormatError("This is a mass-spectrometry file. Export the UV chromatogram as AIA/ANDI or text.")


def several_runs() -> FormatError:
    return FormatError("The export holds several runs. Export each run to a file of its own.")


def lists_side_by_side() -> FormatError:
    return FormatError(
        "The table holds several lists of peaks side by side. Give each its own file, or make a table of areas "
        "with a row for each batch."
    )
