from datetime import timedelta

import pytest
from django.utils import timezone

from analyses.models.jobs import Job
from analyses.models.sequences import Sequence
from analyses.services.jobs import queue as jobs
from analyses.services.sequences import editing as sequences
from analyses.services.verdicts import process_sequence
from fpqc.audit.models import Entry
from tests.support.lab import HERB


@pytest.fixture
def waiting(lab):
    sequence = Sequence(version=lab.version, instrument=lab.instrument, column=lab.column)
    return sequences.import_sequence(
        lab.analyst, sequence, [lab.sample(lab.version, "L1", lab.run("a", HERB))]
    )


def test_a_job_delivered_twice_stores_one_result(waiting):
    job = Job.objects.get()
    jobs.run(job.pk)
    jobs.run(job.pk)
    assert waiting.verdicts.count() == 1


def test_a_failed_job_shows_its_cause_and_can_be_run_again(lab, waiting, monkeypatch):
    client = lab.client(lab.analyst)
    assert "Waiting for a worker" in client.get(waiting.get_absolute_url()).text
    with monkeypatch.context() as broken:
        broken.setattr(process_sequence, "judge", lambda *arguments: 1 / 0)
        jobs.run_waiting()
    assert Entry.objects.filter(action="job.fail", record_id=waiting.pk).exists()
    assert not waiting.injections.get().fingerprints.exists()
    page = client.get(waiting.get_absolute_url())
    assert "ZeroDivisionError" in page.text
    client.post(f"/admin/analyses/job/{Job.objects.get().pk}/retry/")
    jobs.run_waiting()
    assert waiting.verdicts.get().outcome == "pass"


def test_a_silent_job_is_taken_back_a_bounded_number_of_times(waiting):
    states = []
    for attempts in (1, 2, 3):
        Job.objects.update(state="running", attempts=attempts, active_at=timezone.now() - timedelta(hours=1))
        jobs.recover()
        states.append(Job.objects.get().state)
    assert states == ["queued", "queued", "failed"]


def test_a_result_from_inputs_that_changed_meanwhile_is_not_stored(lab, waiting, monkeypatch):
    judge = process_sequence.judge

    def change_the_weight_once(context, batch):
        monkeypatch.setattr(process_sequence, "judge", judge)
        sequences.amend(lab.analyst, waiting.injections.get(), {"amount": 2}, "Typing error")
        return judge(context, batch)

    monkeypatch.setattr(process_sequence, "judge", change_the_weight_once)
    jobs.run_waiting()
    assert waiting.verdicts.get().measures["p_m"] == pytest.approx(50, abs=0.5)
