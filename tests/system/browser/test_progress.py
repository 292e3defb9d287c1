"""A page that follows a job never undoes what its user is doing."""

import pytest
from playwright.sync_api import expect

from analyses.demo.stage import password_of
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods


@pytest.fixture
def reviewer(lab, live_server, visit):
    """On the approval page of a revision whose what-if waits for a worker."""
    lab.batch()
    revision = methods.revise_method(lab.analyst, lab.version, "A new column.")
    methods.submit_for_approval(lab.analyst, revision)
    person = visit(live_server.url)
    person.log_in("reviewer", password_of("reviewer"))
    person.go(f"{revision.get_absolute_url()}approve/")
    person.sees("Batches judged so far: 0 of 1.", "#what-if")
    return person


def wait_for_polls(person, count):
    for _poll in range(count):
        with person.page.expect_response(lambda answer: "x-polling" in answer.request.headers):
            pass


def test_what_was_typed_stays_when_the_job_ends(reviewer):
    reviewer.fill(comment="Half a sentence")
    jobs.run_waiting()
    reviewer.sees("The calculation has ended.", "#what-if")
    expect(reviewer.page.locator("[name=comment]")).to_have_value("Half a sentence")


def test_neither_an_outage_nor_a_click_on_its_way_is_followed_by_a_reload(reviewer):
    page, loads = reviewer.page, []
    page.on("request", lambda request: request.is_navigation_request() and loads.append(request.url))

    page.route(page.url, lambda route: route.fulfill(status=503))
    wait_for_polls(reviewer, 2)
    page.unroute(page.url)
    wait_for_polls(reviewer, 1)
    reviewer.faults[:] = [fault for fault in reviewer.faults if "503" not in fault]
    assert loads == []

    # To the page, this is a click whose answer has not come yet.
    page.evaluate("dispatchEvent(new Event('beforeunload'))")
    jobs.run_waiting()
    wait_for_polls(reviewer, 2)
    assert loads == []

    page.evaluate("dispatchEvent(new Event('pageshow'))")
    reviewer.sees("No grade and no outcome would change.", "#what-if")
