import re

from tests.support.servers import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def test_each_of_the_40_controls_names_tests_that_exist():
    rows = re.findall(r"(?m)^\| (\d+) \|.*\|(.*)\|$", (ROOT / "docs/records.md").read_text("utf-8"))
    assert [int(number) for number, _tests in rows] == list(range(1, 41))
    for number, cell in rows:
        named = re.findall(r"`(.+?)::(\w+)`", cell)
        assert named, number
        for file, test in named:
            assert f"\ndef {test}(" in (ROOT / "tests" / file).read_text("utf-8"), test


def test_every_link_leads_to_a_file():
    links = [
        (page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
