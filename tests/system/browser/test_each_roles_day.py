"""One batch through every role, in the language that the browser asks for."""

import pytest
from django.utils import translation

from analyses.demo.stage import password_of
from analyses.services.jobs import queue as jobs
from tests.support.lab import HERB


@pytest.mark.parametrize(("locale", "released"), [("en", "Released"), ("zh-CN", "已放行")])
def test_each_role_starts_from_the_home_page(lab, live_server, visit, locale, released):
    def _(text):
        with translation.override(translation.get_supported_language_variant(locale.lower())):
            return translation.gettext(text)

    def log_in(role):
        person.log_in(role, password_of(role))
        person.screenshot(f"home-{role}-{locale}")

    lab.batch("L0")
    person = visit(live_server.url, locale=locale, color_scheme="light" if locale == "en" else "dark")
    name, content = lab.file("L1", HERB, "Sample Amount\t1.0020")

    log_in("analyst")
    person.press(_("Start a sequence"))
    person.drop([{"name": name, "mimeType": "text/plain", "buffer": content}])
    person.press(_("Import and calculate"))
    jobs.run_waiting()
    person.sees(_("Pass"), "#verdicts")

    log_in("reviewer")
    person.press("Herb L1")
    person.press(_("Sign the review"))
    for comment in person.page.get_by_placeholder(_("Your comment on this warning")).all():
        comment.fill("已核对")
    person.page.get_by_label(_("I have read the history above")).check()
    person.sign()

    log_in("releaser")
    person.press("Herb L1")
    person.press(_("Release"))
    person.sign()
    person.sees(released, "h1")
    person.screenshot(f"released-{locale}")

    log_in("auditor")
    person.press(_("Exceptions in the history"))
    person.page.get_by_label(_("Exceptions only")).uncheck()
    with person.page.expect_navigation():
        person.page.locator("[name=record]").press("Enter")
    person.sees("Herb L1")

    log_in("administrator")
    person.press(_("Manage the accounts"))
    person.sees("releaser")
