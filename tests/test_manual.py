"""The manual says what the site says, in both languages, and every link in it leads somewhere."""

import re
from collections import defaultdict
from pathlib import Path
from urllib.parse import unquote, urlsplit

import django
import pytest
from babel.messages import mofile
from lxml import html

from fpqc.web.manual import pages, parts
from tests.routes.walking import routes
from tests.support.servers import ROOT

ENGLISH, CHINESE = pages.names("en"), pages.names("zh-hans")
FILES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


def tree(name, language):
    return html.fragment_fromstring(pages.page(name, language).html, create_parent=True)


def get(client, address, language):
    return client.get(address, headers={"Accept-Language": language})


def controls(path):
    rows = re.findall(r"(?m)^\| (\d+) \|.*\|(.*)\|$", (ROOT / path).read_text("utf-8"))
    return [(int(number), re.findall(r"`([^`]+?)::(\w+)`", cell)) for number, cell in rows]


def test_each_control_names_tests_that_exist():
    rows = controls("docs/records.md")
    assert len(rows) >= 40
    assert [number for number, _tests in rows] == list(range(1, len(rows) + 1))
    for number, named in rows:
        assert named, number
        for file, test in named:
            assert f"\ndef {test}(" in (ROOT / "tests" / file).read_text("utf-8"), test
    assert controls("docs/zh/records.md") == rows


def test_in_the_repository_every_link_leads_to_a_file_and_a_heading():
    tokens = {path: pages.MARKDOWN.parse(path.read_text("utf-8")) for path in FILES}
    links = [
        (path, urlsplit(child.attrs.get("href") or child.attrs["src"]))
        for path in FILES
        for token in tokens[path]
        for child in token.children or ()
        if child.type in ("link_open", "image")
    ]
    broken = []
    for path, link in links:
        target = (path.parent / link.path).resolve() if link.path else path
        anchors = {"", *(heading.anchor for heading in pages.headings_of(tokens.get(target, [])))}
        if not link.scheme and not (target.exists() and unquote(link.fragment) in anchors):
            broken.append((path.relative_to(ROOT).as_posix(), unquote(link.geturl())))
    assert links
    assert broken == []


@pytest.mark.parametrize("language", pages.FOLDERS)
def test_in_the_site_every_link_and_every_part_leads_to_a_page_and_a_heading(language):
    trees = {pages.address(name): tree(name, language) for name in ENGLISH}
    places = {*trees, *(f"{address}#{id_}" for address, one in trees.items() for id_ in one.xpath(".//@id"))}
    links = {
        unquote(address + link if link.startswith("#") else link)
        for address, one in trees.items()
        for link in one.xpath(".//a/@href")
        if not urlsplit(link).scheme
    }
    links |= {pages.address(*part.split("#")) for part in parts.PARTS.values()}
    assert links - places == set()


def test_the_index_leads_to_every_page():
    for language in pages.FOLDERS:
        listed = {link.partition("#")[0] for link in tree(pages.INDEX, language).xpath(".//a/@href")}
        assert listed == {pages.address(name) for name in ENGLISH if name != pages.INDEX}


def test_every_page_of_the_site_has_its_part():
    no_pages = ("admin/autocomplete/", "admin/jsi18n/", "admin/r/")
    patterns = [
        route.pattern
        for route in routes()
        if route.pattern.startswith(("admin/", "accounts/")) and not route.pattern.startswith(no_pages)
    ]
    assert patterns
    assert [pattern for pattern in patterns if parts.part_for(pattern) is None] == []


def test_a_translation_has_the_headings_tables_and_steps_of_its_original():
    def outline(name, language):
        return [one.tag for one in tree(name, language).iter("h1", "h2", "h3", "tr", "li", "pre", "img")]

    assert {"tutorial", "workbench", "glossary", "analyst", "reviewer", "auditor"} <= set(CHINESE)
    assert [name for name in CHINESE if outline(name, "en") != outline(name, "zh-hans")] == []


@pytest.fixture(scope="module")
def site_words():
    """Each English text of the site, in lower case, with its translations."""
    words = defaultdict(set)
    for app in (ROOT / "analyses", Path(django.__file__).parent / "contrib/admin"):
        with (app / "locale/zh_Hans/LC_MESSAGES/django.mo").open("rb") as file:
            for message in mofile.read_mo(file):
                if isinstance(message.id, str):
                    words[message.id.lower().rstrip(":")].add(message.string.rstrip("："))
    return dict(words)


@pytest.mark.parametrize("name", CHINESE)
def test_what_is_in_bold_is_a_name_on_the_site_and_the_same_in_both_languages(name, site_words):
    english, chinese = (
        {" ".join(one.text_content().split()) for one in tree(name, language).iter("strong")}
        for language in pages.FOLDERS
    )
    translated = {text: site_words.get(text.lower(), set()) for text in english}
    assert {text: known for text, known in translated.items() if not known & chinese} == {}
    assert chinese - set().union(*translated.values()) == set()
    # Markdown leaves the stars where punctuation inside them touches a Chinese word outside.
    assert "**" not in tree(name, "zh-hans").text_content()


@pytest.mark.django_db
def test_the_manual_opens_without_a_login_in_the_readers_language(client):
    assert "<h1" in get(client, "/help/", "en").text
    assert "From the first start to a released batch" in get(client, "/help/tutorial/", "en").text
    chinese = get(client, "/help/tutorial/", "zh-CN").text
    assert "从首次启动到批次放行" in chinese
    assert "本页只有英文版" not in chinese
    untranslated = get(client, "/help/operator/", "zh-CN").text
    assert "本页只有英文版" in untranslated
    assert "<td>PostgreSQL</td>" in untranslated


@pytest.mark.django_db
def test_only_the_manuals_pages_and_images_are_served(client):
    (source,) = tree("workbench", "zh-hans").xpath(".//img/@src")
    image = client.get(source)
    assert image["Content-Type"] == "image/png"
    assert image.getvalue() == (ROOT / "docs/images/workbench.png").read_bytes()
    for address in ("/help/nothing/", "/help/zh/", "/help/images/make.py", "/help/images/..%2Findex.md"):
        assert client.get(address).status_code == 404


@pytest.mark.django_db
def test_a_page_links_to_its_own_part(client):
    assert 'href="/help/auditor/#accounts"' in client.get("/admin/login/").text
    review = "admin/analyses/batch/<int:pk>/review/"
    assert parts.address_for(review) == "/help/reviewer/#reviewing-a-batch"
    assert parts.address_for("admin/analyses/batch/<int:pk>/history/") == "/help/auditor/#history"
    assert parts.address_for("admin/analyses/sequence/<int:pk>/correct/") == "/help/analyst/#correcting"
