"""A lot's page opens with the outcome, its reason and the table of items, and folds no warning away."""

import re
from datetime import timedelta
from html.parser import HTMLParser

from analyses.admin.batches import item_lines
from analyses.models.laboratory import Instrument
from fpqc.audit import editing
from tests.support.lab import HERB
from tests.support.specified_lab import ASH, DESCRIPTION, LEAD, WATER, Specified


class Seen(HTMLParser):
    """The words of a lot's page: of its banner, of each line of its items, and all that is not folded."""

    def __init__(self, lab, batch, page=""):
        super().__init__()
        self.words, self.folds = [], 0
        self.html = lab.client(lab.reviewer).get(batch.get_absolute_url() + page).text
        self.feed(self.html)
        self.in_view = " ".join(self.words)
        banner, _found, rest = self.html.partition('id="standing">')[2].partition('id="items"')
        self.banner = _plain(banner)
        self.lines = [_plain(row) for row in rest.partition("</table>")[0].split("</tr>")[1:-1]]

    def handle_starttag(self, tag, attributes):
        self.folds += tag == "details"

    def handle_endtag(self, tag):
        self.folds -= tag == "details"

    def handle_data(self, data):
        self.words += [] if self.folds else data.split()


def _plain(html):
    return " ".join(re.sub(r"<[^>]*>?", " ", html).split())


def test_a_half_tested_lot_lists_every_item_and_whom_it_waits_for(lab):
    specified = Specified(lab, DESCRIPTION, WATER, ASH, LEAD | {"internal_high": "2"})
    batch = specified.lot()
    specified.describe(batch)
    specified.weigh(batch, "Water", "1.8000")
    specified.number(batch, "Lead", "3")
    seen = Seen(lab, batch)
    assert seen.lines == [
        "Description Description A brown root. A brown root. Met",
        "Tests Water ≤ 13.0 % 10.0 % Met",
        "Ash ≤ 5.0 % Not tested yet Analyst",
        "Lead ≤ 5 mg/kg Internal limit ≤ 2 mg/kg 3 mg/kg Met Outside the internal limit",
    ]
    assert seen.banner.startswith("Not complete These items have no result yet: Ash.")
    assert "Every item meets" not in seen.in_view
    assert "(40.0137 + 2.0000" in seen.html
    assert "40.0137" not in seen.in_view
    items = lab.client(lab.analyst).get(batch.get_absolute_url()).text.partition('id="items"')[2]
    assert items.count(f'href="{batch.get_absolute_url()}results/"') == 1


def test_a_failure_on_ash_alone_is_named_and_has_no_grade_beside_it(lab):
    method = lab.version.method
    fingerprint = {"name": "Fingerprint", "section": "fingerprint", "kind": "method", "method": method}
    specified = Specified(lab, ASH, fingerprint, product=method.product)
    good, bad = lab.test(lab.version, {name: HERB.lot(name, 1) for name in ("good", "bad")})
    specified.weigh(good, "Ash", "0.0800")
    specified.weigh(bad, "Ash", "0.1240")
    assert Seen(lab, good).banner.startswith("Pass Grade I Best Every item meets its limit.")
    for page in ("", "review/"):
        seen = Seen(lab, bad, page)
        assert seen.banner.startswith("Fail Ash · 6.2 % (Limit ≤ 5.0 %) The batch cannot be released")
        assert "Best" not in seen.in_view
        assert seen.lines[0] == "Tests Ash ≤ 5.0 % 6.2 % Not met Reviewer"
        assert [line.endswith(" Met") for line in seen.lines[1:]] == [True] * 3
    together = lab.client(lab.reviewer).get(f"{good.sequences()[0].get_absolute_url()}review-together/")
    assert [card["batch"] for card in together.context["clean"]] == [good]
    assert "Ash · 6.2 %" in _plain(together.text)
    assert "Ash ≤ 5.0 % 4.0 % Met" in _plain(together.text)

    lab.reject(bad, "Returned to the <supplier>")
    assert re.match(
        "Rejected Returned to the &lt;supplier&gt; Releaser .* Ash · 6.2 %", Seen(lab, bad).banner
    )


def test_the_banner_names_the_internal_limit_that_decided_and_counts_what_it_has_no_room_for(lab):
    metals = [LEAD | {"name": name} for name in ("Arsenic", "Copper", "Mercury")]
    specified = Specified(lab, LEAD | {"internal_high": "2", "decided_by": "internal"}, *metals)
    batch = specified.lot()
    specified.number(batch, "Lead", "3")
    for metal in metals:
        specified.number(batch, metal["name"], "9")
    seen = Seen(lab, batch)
    assert seen.banner.startswith(
        "Fail Lead · 3 mg/kg (Internal limit ≤ 2 mg/kg) Arsenic · 9 mg/kg (Limit ≤ 5"
    )
    assert "not met: 1." in seen.banner
    assert ["Not met" in line for line in seen.lines] == [True] * 4


def test_the_figures_of_an_invalid_test_meet_nothing(lab):
    lapsed = Instrument(name="HPLC-2", qualified_until=lab.clock.date() - timedelta(days=9))
    rows = [
        lab.sample(lab.version, name, lab.run(name, HERB.lot(name, one)))
        for name, one in (("A", 1), ("B", 0.6))
    ]
    lab.import_rows(lab.version, rows, instrument=editing.register(lab.analyst, lapsed))
    within, outside = (Seen(lab, one) for one in lab.version.method.product.batches.order_by("pk"))
    assert "HPLC-2" in within.banner
    assert all("Invalid" in line and "Met" not in line and "Outside" not in line for line in within.lines)
    assert ["Outside its limit" in line for line in outside.lines] == [False, True, False]


def test_detail_folds_away_unless_it_holds_a_warning(lab):
    good = lab.batch("good")
    assert "Common peaks" in Seen(lab, good).html
    assert "Common peaks" not in Seen(lab, good).in_view
    adulterated = lab.batch("odd", changed={2: 0.001})
    for page in ("", "review/"):
        assert (
            "Anomalies, which the similarity and the grade may not show"
            in Seen(lab, adulterated, page).in_view
        )


def test_a_long_row_folds_only_what_is_plainly_met(lab, monkeypatch):
    monkeypatch.setattr(item_lines, "_MOST_LINES", 2)
    monkeypatch.setattr(item_lines, "_LINES_KEPT", 1)
    good, weak = lab.test(lab.version, {"good": HERB.lot("good", 1), "weak": HERB.lot("weak", 0.6)})
    assert "80 – 125" not in Seen(lab, good).in_view
    assert re.match(
        r"2 more results, which are all met .* Pm · 100 % \(80 – 125 %\)", Seen(lab, good).lines[1]
    )
    assert Seen(lab, weak).lines[1].endswith("Pm 80 – 125 % 60 % Not met")
