"""Running every case, and the PDF for the validation file."""

import platform
import socket
from importlib.metadata import version
from pathlib import Path

from django.db import connection
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _

import fpqc
from analyses.decisions import DECISIONS
from analyses.qualification import controls, numbers
from analyses.qualification.case import Case
from analyses.reports import blocks
from analyses.reports.blocks import Words
from analyses.reports.typesetting import typeset
from fpqc.formats.versions import READERS
from fpqc.science.versions import CALCULATIONS

Sections = list[tuple[Words, list[Case]]]
_LIBRARIES = ("django", "numpy", "scipy", "pandas", "netCDF4", "celery", "cryptography", "typst")
_ROOM_TO_WRITE = "\n\n"


def run_cases(folder: Path) -> Sections:
    """The database must be a scratch one."""
    found: list[Case] = []
    with translation.override("en"):  # refusals are recognised by their words
        try:
            found += controls.controls(folder)
        except Exception as error:
            found.append(Case(_("Controls on records"), "", repr(error)[:200]))
    return [
        (_("Worked cases of the formulas"), list(numbers.formulas())),
        (_("A simulated sample of each file format"), list(numbers.file_formats())),
        (_("Controls on records"), found),
    ]


def report_pdf(sections: Sections) -> bytes:
    cases, now = [case for _title, own in sections for case in own], timezone.now()
    passed = sum(case.passed for case in cases)
    database = f"{connection.display_name} {'.'.join(map(str, connection.get_database_version()))}"
    content = [
        blocks.conclusion(
            [
                (_("Result"), _("Met") if passed == len(cases) else _("Not met")),
                (_("Cases that gave their known answer"), f"{passed} / {len(cases)}"),
            ]
        ),
        blocks.paragraph(
            _(
                "These cases ran on this installation, in a scratch database and on simulated runs. "
                "The laboratory's records were not touched."
            )
        ),
        blocks.facts(
            [
                (_("Version"), f"fpqc {fpqc.__version__}"),
                (_("Time"), blocks.moment(now)),
                (_("Computer"), f"{socket.gethostname()}, {platform.platform()}"),
                (_("Database"), database),
                (_("version of the reader"), str(READERS.newest)),
                (_("version of the calculation"), str(CALCULATIONS.newest)),
                (_("version of the decision"), str(DECISIONS.newest)),
                (
                    "Python",
                    ", ".join(
                        [platform.python_version(), *(f"{name} {version(name)}" for name in _LIBRARIES)]
                    ),
                ),
            ]
        ),
    ]
    for title, own in sections:
        rows = (
            [case.name, case.expected, case.found, _("Met") if case.passed else _("Not met")] for case in own
        )
        content += [
            blocks.heading(title),
            blocks.table(
                (_("Case"), _("Expected"), _("Result"), _("Conclusion")), rows, (4.6, 3.6, 3.6, 2.4)
            ),
        ]
    signers = ((who, _ROOM_TO_WRITE, "", "") for who in (_("Performed by"), _("Approved by")))
    content += [
        blocks.heading(_("Signatures")),
        blocks.table(("", _("Printed name"), _("Signature"), _("Date")), signers),
    ]
    footer = [f"{blocks.moment(now)} · fpqc {fpqc.__version__}"]
    return typeset(
        blocks.document(_("Operational qualification"), socket.gethostname(), content, footer), now
    )
