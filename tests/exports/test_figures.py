import pytest

from fpqc.exports.figures import figure_bytes, new_figure

pytestmark = pytest.mark.filterwarnings("error:Glyph")


def titled(title):
    figure = new_figure(3, 1)
    figure.suptitle(title)
    return figure


@pytest.mark.parametrize(("file_format", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_any_name_is_drawn(file_format, start):
    assert figure_bytes(titled("赤芍 µAU $\\broken{$ \x00\t\udcb3"), file_format).startswith(start)


def test_chinese_names_are_told_apart():
    assert figure_bytes(titled("赤芍")) != figure_bytes(titled("栀子"))


def test_the_same_figure_gives_the_same_pdf():
    assert figure_bytes(titled("赤芍"), "pdf") == figure_bytes(titled("赤芍"), "pdf")
