import pytest

from analyses.models.verifications import Verification
from analyses.services.jobs import queue as jobs
from analyses.services.oversight import alarms
from fpqc.audit import history
from fpqc.audit.errors import Refusal

URL = "/admin/analyses/verification/verify/"
UNKNOWN = "ab" * 16


def verify_on_page(lab, **typed):
    response = lab.client(lab.auditor).post(URL, typed)
    jobs.run_waiting()
    return response


def is_alarmed(lab):
    return 'id="alarm"' in lab.client(lab.releaser).get("/admin/").text


def test_a_mistyped_head_is_put_back_to_the_person_and_alarms_nobody(lab):
    asked = verify_on_page(lab, head=UNKNOWN).text
    assert all(
        text in asked for text in ("Check what you typed", UNKNOWN, 'type="checkbox" name="is_checked"')
    )
    assert not Verification.objects.exists()
    verify_on_page(lab, head=history.chain_head()[1][:20].upper())
    assert (Verification.objects.get().is_intact, is_alarmed(lab)) == (True, False)


def test_a_confirmed_alarm_stays_until_its_explanation_is_signed(lab):
    verify_on_page(lab, head=UNKNOWN, is_checked="on")
    alarm = Verification.objects.get()
    verify_on_page(lab)
    assert (Verification.objects.first().is_intact, is_alarmed(lab)) == (True, True)
    with pytest.raises(Refusal, match="Say what caused"):
        alarms.explain_alarm(lab.signing(lab.reviewer, alarm), alarm)
    lab.sign_on_page(
        lab.reviewer, f"{alarm.get_absolute_url()}explain/", comment="It is the other plant's head"
    )
    assert not is_alarmed(lab)

    verify_on_page(lab, head=UNKNOWN, is_checked="on")
    assert not is_alarmed(lab), "the same findings need no second explanation"
    verify_on_page(lab, head="cd" * 16, is_checked="on")
    assert is_alarmed(lab)
