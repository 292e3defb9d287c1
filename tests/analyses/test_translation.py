"""The site in Chinese, and the scans that keep English from slipping past the catalogue."""

import ast
import re
import runpy
from html.parser import HTMLParser
from pathlib import Path

import pytest
from babel.messages import Catalog
from django.template.base import Lexer, TokenType

from analyses.models.batches import Batch
from tests.support.lab import HERB

ROOT = Path(__file__).resolve().parents[2]
CHINESE = {"Accept-Language": "zh-CN,zh;q=0.9,en;q=0.8"}
# Written the same in both languages. Single letters are symbols too.
SYMBOLS = {
    *("fpqc", "English", "API", "CSV", "SHA", "xls", "xlsx"),
    *("RSD", "SF", "Sm", "Pm", "TZ", "min", "nm", "mg", "mL", "ng"),
    *("SEQ", "ST"),  # the prefixes of records' numbers
}
SPOKEN_ATTRIBUTES = {"alt", "aria-label", "placeholder", "title"}


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(ROOT / ".ci/translations.py"))


def test_the_browser_chooses_the_language(lab):
    client, url = lab.client(lab.analyst), lab.batch().get_absolute_url()
    chinese, english = client.get(url, headers=CHINESE).text, client.get(url).text
    assert 'lang="zh-hans"' in chinese
    assert "宏定性相似度" in chinese
    assert "Macro qualitative similarity" not in chinese
    assert "Macro qualitative similarity" in english


@pytest.mark.parametrize(
    ("browser", "button", "shown"), [({}, "中文", "首页"), (CHINESE, "English", "Home")], ids=["zh", "en"]
)
def test_the_switch_in_the_header_overrules_the_browser(lab, browser, button, shown):
    client, url = lab.client(lab.analyst), "/admin/analyses/batch/"
    page = client.get(url, headers=browser).text
    assert f">{shown}</a>" not in page
    action, form = re.search(r'(?s)action="([^"]+)" id="language"(.*?)</form>', page).groups()
    language = re.search(rf'value="([^"]+)"[^>]*>{button}<', form)[1]
    response = client.post(action, {"language": language, "next": url}, headers=browser)
    assert response.url == url
    assert f">{shown}</a>" in client.get(url, headers=browser).text


def test_our_wording_replaces_that_of_the_stock_admin(lab):
    page = lab.client(lab.analyst).get("/admin/analyses/batch/", headers=CHINESE).text
    assert "添加批次" in page


def test_a_stored_message_is_shown_in_the_language_of_each_reader(lab):
    version = lab.approved(injections_per_batch=2)
    lab.import_rows(version, [lab.sample(version, "L1", lab.run("L1", HERB))])
    client, url = lab.client(lab.reviewer), Batch.objects.get(lot_number="L1").get_absolute_url()
    assert "方法要求 2 次，序列中有 1 次" in client.get(url, headers=CHINESE).text
    assert "the method needs 2, and the sequence has 1" in client.get(url).text


@pytest.mark.parametrize(
    ("name", "source", "texts"),
    [
        ("a.py", 'Message("A %(b)s", b=Message("B", c=f"{c:g}"))', [("A %(b)s", None), ("B", None)]),
        ("a.py", 'translation.pgettext("peak", "From"); _(name)', [("From", "peak")]),
        ("a.html", """<p>(It's {% translate "Water's (%)" %}""", [("Water's (%%)", None)]),
        (
            "a.html",
            '{% translate "From" context "peak" %}{{ a|default:_("B") }}',
            [("From", "peak"), ("B", None)],
        ),
        (
            "a.html",
            "{% blocktranslate count n=n %}A run{% plural %}{{ n }} runs{% endblocktranslate %}",
            [(("A run", "%(n)s runs"), None)],
        ),
    ],
)
def test_marked_texts_are_extracted(script, tmp_path, name, source, texts):
    (tmp_path / name).write_text(source)
    assert list(script["marked_texts"](tmp_path / name)) == texts


@pytest.mark.parametrize(
    ("chinese", "fault"),
    [
        ("", "untranslated"),
        ("%(m)d 份", "the fields differ"),
        ("%(n)d%", "the fields differ"),
        ("%(n)d%%", ""),
    ],
)
def test_a_missing_or_broken_translation_is_a_fault(script, chinese, fault):
    catalog = Catalog()
    catalog.add("%(n)d %%", chinese)
    assert "".join(script["faults"](catalog)).partition(":")[0] == fault


def words_in(text):
    text = re.sub(r"\w+\.jsonl?\b", "", text)  # the names of an archive's files
    return [word for word in re.findall(r"\b[A-Za-z]{2,}\b", text) if word not in SYMBOLS]


class VisibleWords(HTMLParser):
    def __init__(self):
        super().__init__()
        self.words, self.code_tag = [], None

    def handle_starttag(self, tag, attrs):
        if tag in ("script", "style", "code"):
            self.code_tag = tag
        spoken = SPOKEN_ATTRIBUTES | ({"value"} if tag == "input" and ("type", "submit") in attrs else set())
        self.words += words_in(" ".join(value or "" for name, value in attrs if name in spoken))

    def handle_endtag(self, tag):
        if tag == self.code_tag:
            self.code_tag = None

    def handle_data(self, data):
        if not self.code_tag:
            self.words += words_in(data)


def unmarked_words(template):
    template = re.sub(r"(?s){% (blocktranslate|comment)\b.*?{% end\1 %}", " ", template)
    # These blocks fill attributes of the stock admin's pages.
    template = re.sub(r"(?s){% block (bodyclass|coltype) %}.*?{% endblock %}", " ", template)
    tokens = Lexer(template).tokenize()
    page = VisibleWords()
    page.feed(" ".join(token.contents for token in tokens if token.token_type == TokenType.TEXT))
    page.close()
    return page.words


def test_templates_hold_no_unmarked_english():
    assert unmarked_words('<a title="Open">{% translate "Run" %} {{ n }} nm wide</a>') == ["Open", "wide"]
    found = {path: unmarked_words(path.read_text("utf-8")) for path in ROOT.glob("templates/**/*.html")}
    assert found
    assert {path: words for path, words in found.items() if words} == {}


def literals_in(node):
    """What an expression spells out itself, short of any call such as gettext."""
    match node:
        case ast.Constant(value=str(text)):
            return [text]
        case (
            ast.Dict(values=parts)
            | ast.JoinedStr(values=parts)
            | ast.BoolOp(values=parts)
            | ast.List(elts=parts)
        ):
            pass
        case ast.IfExp(body=first, orelse=second) | ast.BinOp(left=first, right=second):
            parts = [first, second]
        case ast.Call(func=ast.Attribute(attr="format", value=template)):
            parts = [template]
        case _:
            parts = []
    return [text for part in parts for text in literals_in(part)]


def unmarked_refusals(source):
    return [
        text
        for call in ast.walk(ast.parse(source))
        if isinstance(call, ast.Call) and call.args
        if ast.unparse(call.func).endswith(("Refusal", "ValidationError"))
        for text in literals_in(call.args[0])
        if words_in(text)
    ]


def test_refusals_hold_no_unmarked_english():
    example = 'Refusal(f"{a} is void"); forms.ValidationError({"lot": "Taken", "day": _("Late")})'
    assert unmarked_refusals(example) == [" is void", "Taken"]
    folders = ("fpqc/audit", "analyses/models", "analyses/services", "analyses/admin")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    found = {path: unmarked_refusals(path.read_text("utf-8")) for path in paths}
    assert found
    assert {path: texts for path, texts in found.items() if texts} == {}
