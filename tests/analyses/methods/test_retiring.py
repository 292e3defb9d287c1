import pytest

from analyses.services.batches import release
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.methods import lifecycle as methods
from fpqc.audit.errors import Refusal
from tests.proof.tampering import verify
from tests.support.lab import HERB


def kinds(batch):
    return [warning.kind for warning in review_warnings(batch.reread())]


def test_nothing_is_released_on_a_withdrawn_version_and_what_was_is_listed(lab):
    version = lab.version
    released, reviewed = lab.test(version, {"Out": HERB.lot("a", 1, 0.01), "Waiting": HERB})
    lab.release(released)
    lab.review(reviewed)
    lab.sign_on_page(lab.reviewer, f"{version.get_absolute_url()}withdraw/", comment="The window cuts a peak")
    with pytest.raises(Refusal, match="withdrawn as wrong"):
        release.release_batch(lab.signing(lab.releaser, reviewed), reviewed)
    client = lab.client(lab.auditor)
    for address in (version.get_absolute_url(), f"{version.get_absolute_url()}released-batches/"):
        page = client.get(address).text
        assert ("Herb Out" in page, "Herb Waiting" in page) == (True, False)
    assert "Method withdrawn" in client.get(released.get_absolute_url()).text
    assert (version.reread().state, verify()) == ("retired", [])


def test_a_superseded_version_is_a_warning_and_can_still_be_withdrawn(lab):
    version, batch = lab.version, lab.batch()
    assert kinds(batch) == []
    lab.approve(methods.revise_method(lab.analyst, version, "Yearly review"))
    assert kinds(batch) == ["retired_version"]
    lab.review(batch)
    assert release.release_obstacles(batch) == []
    methods.withdraw_method(lab.signing(lab.reviewer, version, "Found wrong later"), version)
    assert "withdrawn as wrong" in release.release_obstacles(batch)[0]


def test_a_test_that_was_dropped_since_the_lot_was_registered_is_a_warning(lab):
    second = lab.approved(name="Second test")
    before = lab.batch("Before")
    methods.retire_method(lab.signing(lab.reviewer, second, "No longer in the monograph"), second)
    assert (kinds(before), kinds(lab.batch("After"))) == (["dropped_test"], [])
