"""Every route against every role, and against input that nobody should send."""

import os
from html.parser import HTMLParser
from pathlib import Path

import pytest

from fpqc.audit.models import Entry, Role, User
from tests.routes.walking import client_of, is_admitted, rolled_back, routes

pytestmark = pytest.mark.django_db

TABLE = Path(__file__).with_name("roles.txt")
JUNK = ("", "0", "-1", "NaN", "1e400", "9" * 40, "0001-01-01", "<b>'\"%(x)s{{", "字" * 3000, "a\0b")


@pytest.fixture(scope="module")
def clients(demo):
    User.objects.create_superuser("superuser")
    return {name: client_of(name) for name in ("anonymous", *Role.values, "superuser")}


def who_may_post(route, clients):
    admitted = []
    for name, client in clients.items():
        with rolled_back(client):
            head = Entry.objects.first().number
            response = client.post(route.address(User.objects.filter(username=name).first()))
            written = Entry.objects.filter(number__gt=head).exclude(kind=Entry.Kind.EVENT)
            assert response.status_code < 500, (route.pattern, name)
            assert name not in ("anonymous", "auditor") or not written.exists(), (route.pattern, name)
        if is_admitted(response):
            admitted.append(name)
    return admitted


def in_short(names):
    # Nobody stands above the roles: what `createsuperuser` makes is an administrator.
    assert ("superuser" in names) == ("administrator" in names)
    if "anonymous" in names:
        return "anyone"
    roles = [name for name in names if name != "superuser"]
    return "every role" if roles == Role.values else ", ".join(roles) or "nobody"


def test_every_route_admits_the_roles_that_the_table_names(clients, tmp_path):
    pages = (route for route in routes() if not route.pattern.startswith("api/v1/"))
    found = sorted(f"/{route.pattern:<66}{in_short(who_may_post(route, clients))}" for route in pages)
    (tmp_path / "roles.txt").write_text("\n".join([*found, ""]))
    assert found == TABLE.read_text().splitlines(), f"what was found is in {tmp_path / 'roles.txt'}"


def test_the_api_answers_401_without_a_token_whoever_is_logged_in(clients):
    public = {"api/v1/", "api/v1/docs", "api/v1/openapi.json"}
    guarded = [
        route for route in routes() if route.pattern.startswith("api/v1/") and route.pattern not in public
    ]
    for route in guarded:
        for name, client in clients.items():
            statuses = {client.get(route.address()).status_code, client.post(route.address()).status_code}
            assert statuses - {405} == {401}, (route.pattern, name)
    assert guarded


class FormFields(HTMLParser):
    """What the page's forms would send: `kept` as it is, and `typed` by a person."""

    def __init__(self, text):
        super().__init__()
        self.kept, self.typed, self.select = {}, set(), None
        self.feed(text[max(text.find('id="content"'), 0) :])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name, value = given.get("name"), given.get("value") or ""
        if tag == "select":
            self.select = name
        elif tag == "option" and value and ("selected" in given or self.select not in self.kept):
            self.kept[self.select] = value
        elif name and (tag == "button" or given.get("type") in ("hidden", "checkbox", "radio")):
            self.kept[name] = value or "on"
        elif (
            name and tag in ("input", "textarea") and given.get("type") not in ("file", "password", "submit")
        ):
            self.typed.add(name)


def test_no_input_gives_a_server_error(clients):
    crashes, tried, by_pattern = [], set(), {f"/{route.pattern}": route for route in routes()}
    for line in TABLE.read_text().splitlines():
        pattern, who = line.split(maxsplit=1)
        name = who.split(",")[0] if who.split(",")[0] in clients else "auditor"
        route = by_pattern[pattern]
        client, address = clients[name], route.address(User.objects.get(username=name))
        with rolled_back(client):
            page = client.get(address, headers={"Accept-Language": "zh-CN"})
        is_html = page.get("Content-Type", "").startswith("text/html")
        fields = FormFields(page.text if is_html else "")
        send = (
            client.post
            if (is_html and 'class="work' in page.text) or "/add/" in address or "/change/" in address
            else client.get
        )
        attempts = [fields.kept | dict.fromkeys(fields.typed, junk) for junk in JUNK if fields.typed]
        attempts += [dict.fromkeys([*fields.kept, *fields.typed], junk) for junk in JUNK[2::3] if fields.kept]
        statuses, kind = [page.status_code], route.page.__name__ if route.page else pattern
        if not os.environ.get("FPQC_ALL_JUNK"):  # each page gets a tenth of it, in turn
            attempts = attempts[len(tried) % 10 :: 10]
        attempts = [] if kind in tried else attempts
        tried.add(kind)
        for data in attempts:
            with rolled_back(client):
                statuses.append(send(address, data).status_code)
        if max(statuses) >= 500:
            crashes.append((address, statuses))
    assert crashes == []
