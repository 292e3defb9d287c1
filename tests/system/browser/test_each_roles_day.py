"""Each role's day on a small screen, in the language that the browser asks for.

People go by the words that they see, and every page that they stop at is checked for accessibility.
"""

import pyotp
import pytest
from django.utils import timezone, translation
from playwright.sync_api import expect

from analyses.demo.stage import password_of
from analyses.services.jobs import queue as jobs
from tests.support.lab import HERB
from tests.support.specified_lab import DESCRIPTION, LEAD, Specified


class Day:
    def __init__(self, lab, person, locale):
        self.lab, self.person, self.locale, self.barriers = lab, person, locale, {}
        self.language = translation.get_supported_language_variant(locale.lower())

    def words(self, text):
        with translation.override(self.language):
            return translation.gettext(text)

    def look(self, name):
        if found := self.person.barriers():
            self.barriers[name] = found
        self.person.screenshot(f"day-{name}-{self.locale}")

    def start_as(self, role):
        self.person.log_in(role, password_of(role))
        assert self.person.page.locator("#menu a, #manual").count() <= 12

    def press(self, *texts):
        for text in texts:
            self.person.press(self.words(text))

    def enter(self, values):
        for label, value in values.items():
            self.person.enter(self.words(label), value)

    def sign(self):
        self.enter({"Your user name": self.person.username, "Your password": self.person.password})
        self.press("Sign")

    def sees(self, text, within="main"):
        self.person.sees(self.words(text), within)

    def queue(self, title):
        return self.person.page.locator(".queue", has_text=self.words(title))

    def take_first_of(self, title, count):
        expect(self.queue(title).locator(".count")).to_have_text(str(count))
        with self.person.page.expect_navigation():
            self.queue(title).get_by_role("link").first.click()

    def add(self):
        with self.person.page.expect_navigation():
            self.person.content.locator(".addlink").click()

    def filter(self, title):
        self.person.page.locator(".filters summary").get_by_text(self.words(title)).click()


@pytest.mark.parametrize(("locale", "awaits_review"), [("en", "Awaiting review"), ("zh-CN", "待复核")])
def test_each_role_starts_from_the_home_page(lab, live_server, visit, locale, awaits_review):
    lab.batch("L0", 1.02)
    lab.release(lab.version.method.product.batches.get())
    colours = "dark" if locale == "en" else "light"
    person = visit(
        live_server.url, locale=locale, color_scheme=colours, viewport={"width": 1366, "height": 768}
    )
    day = Day(lab, person, locale)
    person.go("/admin/login/")
    day.look("login")

    an_analyst_tests_two_lots(day)
    person.sees(awaits_review, "h1")
    a_reviewer_signs_one_and_plans_a_retest_of_the_other(day)
    the_analyst_finds_the_retest_and_types_a_result(day)
    the_releaser_releases(day)
    an_auditor_looks_into_it(day)
    the_administrator_adds_an_account_and_a_second_factor(day)
    assert day.barriers == {}, "\n".join(f"{page}: {found}" for page, found in day.barriers.items())


def an_analyst_tests_two_lots(day):
    person = day.person
    day.start_as("analyst")
    person.menu(day.words("batches").capitalize())
    day.add()
    day.enter({"product": "Herb", "lot number": "CP-1", "supplier": "亳州药业", "received on": "2026-03-02"})
    day.look("register")
    day.press("Save")
    day.sees("Awaiting test", "h1")
    person.menu(day.words("Home"))
    expect(day.queue("Batches to test")).to_contain_text("Herb CP-1")
    day.look("home-analyst")

    day.press("Start a sequence")
    lots = {"CP-1": HERB, "CP-2": HERB.lot("CP-2", 0.6)}
    files = [day.lab.file(lot, herb, "Sample Amount\t1.0020") for lot, herb in lots.items()]
    person.drop([{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in files])
    day.look("import")
    day.press("Import and calculate")
    jobs.run_waiting()
    day.sees("Pass", "#verdicts")
    day.look("sequence")
    person.search("ｃｐ １")
    day.press("Herb CP-1")


def a_reviewer_signs_one_and_plans_a_retest_of_the_other(day):
    day.start_as("reviewer")
    day.look("home-reviewer")
    day.take_first_of("Batches to review", count=1)
    day.look("lot")
    day.press("Sign the review")
    for comment in day.person.page.get_by_placeholder(day.words("Your comment on this warning")).all():
        comment.fill("已核对")
    day.enter({"I have read the history above": True})
    day.look("review")
    day.sign()
    day.sees("Awaiting release", "h1")

    day.person.menu(day.words("Home"))
    day.take_first_of("Open investigations", count=1)
    day.look("investigation")
    day.press("Write the plan")
    day.enter({"plan": "重新制备供试品溶液", "number of retests": "1"})
    day.press("Save, and go on to sign")
    day.sign()


def the_analyst_finds_the_retest_and_types_a_result(day):
    root = Specified(day.lab, DESCRIPTION, LEAD)
    root.describe(root.lot("R-1"))
    day.start_as("analyst")
    day.take_first_of("Retests and reprocessing to do", count=1)
    day.sees("重新制备供试品溶液")

    day.person.menu(day.words("Home"))
    day.take_first_of("Batches with results still to type", count=1)
    day.press("Enter results")
    day.enter({"R-1 Lead": "１.２ mg/kg"})
    day.look("typed-results")
    day.press("Save")
    day.sees("Awaiting review", "h1")


def the_releaser_releases(day):
    day.start_as("releaser")
    day.take_first_of("Batches to release or reject", count=1)
    day.press("Release")
    day.look("release")
    day.sign()
    jobs.run_waiting()
    day.sees("Released", "h1")
    day.person.search("cp1")
    expect(day.person.page.locator("#reports")).to_contain_text("Herb CP-1")
    day.look("search")
    day.person.menu(day.words("Trends"))
    day.press("Herb")
    day.look("trends")


def an_auditor_looks_into_it(day):
    person = day.person
    day.start_as("auditor")
    day.press("Exceptions in the history")
    day.enter({"Record": "CP-2"})
    day.press("Search")
    day.sees("Opened an investigation", "table.history")
    day.look("history")

    person.menu(day.words("batches").capitalize())
    day.filter("state")
    day.press("Released")
    expect(person.page.locator("#result_list tbody th")).to_have_text(["CP-1", "L0"])
    day.filter("received on")
    day.enter({"From": "2026-03-01", "To": timezone.localdate().isoformat()})
    day.look("batches")
    day.press("Show this period")
    expect(person.page.locator("#result_list tbody th")).to_have_text(["CP-1"])
    person.menu(day.words("All lists"))
    day.look("all-lists")


def the_administrator_adds_an_account_and_a_second_factor(day):
    person = day.person
    day.start_as("administrator")
    day.press("Status of the site")
    day.look("status")
    person.menu(day.words("accounts").capitalize())
    day.add()
    day.enter({"user name": "second", "full name": "Second analyst", "Analyst": True})
    day.look("account")
    day.press("Save")
    expect(person.page.locator("#one-time-link")).to_contain_text("/accounts/password/")

    with person.page.expect_navigation():
        person.page.locator("#header").get_by_role("link", name=day.words("Second factor")).click()
    day.look("second-factor")
    code = pyotp.TOTP(person.page.locator("#secret").inner_text()).now()
    day.enter({"Code": code, "Your password": person.password})
    day.press("Save")
    day.sees("Recovery codes", "h1")


def test_the_check_of_accessibility_finds_a_barrier(lab, live_server, visit):
    person = visit(live_server.url)
    person.go("/admin/login/")
    person.content.evaluate("content => content.insertAdjacentHTML('beforeend', '<input>')")
    assert person.barriers() == ["label: <input>"]
