"""Every route of the URL configuration, as addresses on the demo's records."""

import re
from contextlib import contextmanager
from dataclasses import dataclass

from django.apps import apps
from django.db import transaction
from django.test import Client
from django.urls import get_resolver

from fpqc.audit.models import User
from fpqc.web.base.pages import RecordPage

_PARAMETER = re.compile(r"<[^>]+>")


@dataclass(frozen=True)
class Route:
    pattern: str
    page: type | None

    def address(self, user=None):
        """On a record for which the page is offered, if there is one."""
        number = "1"
        if "<" in self.pattern and (named := re.match(r"admin/(analyses|audit)/(\w+)/", self.pattern)):
            records = list(apps.get_model(*named.groups()).objects.order_by("-pk")[:60])
            fitting = iter(())
            if user and self.page and issubclass(self.page, RecordPage) and self.page.admits(user):
                fitting = (record for record in records if self.page.is_offered(record, user))
            elif self.pattern.endswith("/change/"):
                fitting = (record for record in records if not record.lock_reason())
            number = str(next(fitting, records[0]).pk) if records else number
        return "/" + _PARAMETER.sub(number, self.pattern)


def routes(patterns=None, prefix=""):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        pattern = prefix + str(entry.pattern)
        if hasattr(entry, "url_patterns"):
            yield from routes(entry.url_patterns, pattern)
        elif "(?P" not in pattern:  # the admin's catch-all, and its index of an app, which leads home
            yield Route(pattern, getattr(entry.callback, "view_class", None))


def client_of(name):
    client = Client(raise_request_exception=False)
    if name != "anonymous":
        client.force_login(User.objects.get(username=name), "django.contrib.auth.backends.ModelBackend")
    return client


def is_admitted(response):
    to_login = response.status_code == 302 and response.url.startswith("/admin/login/")
    return response.status_code not in (401, 403) and not to_login


@contextmanager
def rolled_back(client):
    block, cookies = transaction.atomic(), client.cookies.output()
    block._from_testcase = True
    with block:
        yield
        transaction.set_rollback(True)
    client.cookies.load(cookies.replace("Set-Cookie: ", ""))
