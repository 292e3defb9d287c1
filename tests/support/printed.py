"""Reading a PDF back, as Poppler does."""

import os
import shutil
import subprocess

import pytest


def poppler(pdf, *options):
    if shutil.which("pdftotext") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("pdftotext (Poppler) is not installed")
    command = ["pdftotext", *options, "-enc", "UTF-8", "-", "-"]
    return subprocess.run(command, input=bytes(pdf), capture_output=True, check=True).stdout.decode()


def text_of(pdf):
    """Without white space."""
    return squeezed(poppler(pdf, "-raw"))


def squeezed(text):
    return "".join(text.split())


def lacking(pdf, *wanted):
    text = text_of(pdf)
    return [one for one in wanted if squeezed(one) not in text]


def printed(pdf, *unwanted):
    text = text_of(pdf)
    return [one for one in unwanted if squeezed(one) in text]
