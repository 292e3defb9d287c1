import json
import os

import pytest
from django.core.management import CommandError, call_command
from django.db import OperationalError

from analyses.models.runs import Run
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.runs import inbox
from analyses.services.runs import upload as runs
from analyses.services.runs.folder_watch import Watcher
from fpqc.audit import editing
from fpqc.audit.models import Entry
from tests.formats import simulated
from tests.support.lab import HERB

INBOX = "/admin/analyses/watchedfile/"


class Exports:
    """An instrument's folder, and a watcher whose clock the test moves."""

    def __init__(self, folder):
        self.folder, self.now = folder, 0
        self.restart()

    def restart(self):
        self.watcher = Watcher(self.folder, 10, lambda: self.now)

    def write(self, name, data):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(data)

    def look(self, after=10):
        self.now += after
        return list(self.watcher.look())

    def settle(self):
        return self.look() + self.look()


@pytest.fixture
def exports(lab, tmp_path):
    (tmp_path / "exports").mkdir()
    return Exports(tmp_path / "exports")


def waiting_names():
    return sorted(run.file_name for run in runs.unused_runs())


def halves_of_plain_text():
    trace = HERB.trace("L1")
    lines = simulated.csv(trace.time_min, trace.signal).splitlines(keepends=True)
    return b"".join(lines[:600]), b"".join(lines)


def test_files_folders_and_zips_are_taken_and_the_source_is_untouched(lab, exports):
    exports.write("三月/a.txt", lab.file("A", HERB)[1])
    exports.write("seq/1.D/DAD1A.ch", simulated.agilent_ch(*simulated.trace()))
    exports.write("DAD1B.ch", simulated.agilent_ch(*simulated.trace(seed=2)))
    exports.write("day.zip", simulated.zipped(dict([lab.file("B", HERB), ("bad.cdf", b"CDF\x01")])))
    for litter in ("seq/1.D/RUN.LOG", "Thumbs.db", "~$a.xlsx", "c.txt.part", "seq/x.M/ACQ.TXT"):
        exports.write(litter, b"litter")

    def source():
        return {f: (f.read_bytes(), f.stat().st_mtime_ns) for f in exports.folder.rglob("*") if f.is_file()}

    before, arrivals = source(), exports.settle()
    assert waiting_names() == ["DAD1B.ch", "day.zip/B.txt", "seq/1.D", "三月/a.txt"]
    assert [cause[:8] for arrival in arrivals for cause in arrival.causes] == ["bad.cdf:"]
    assert source() == before

    exports.write("seq/1.D/RUN.LOG", b"litter, and more of it")
    assert [arrival.runs for arrival in exports.settle()] == [[]]


def test_a_file_waits_until_it_stands_still(lab, exports):
    name, data = lab.file("A", HERB)
    exports.write(name, b"")
    assert exports.settle() == []
    for size in (100, 5000, len(data)):
        exports.write(name, data[:size])
        assert exports.look() + exports.look(after=9) == []
    assert exports.look(after=1)[0].runs[0].raw_file.content() == data


def test_a_file_that_will_not_open_is_tried_again_and_not_refused(lab, exports, monkeypatch):
    exports.write(*lab.file("A", HERB))

    def locked(*_arguments):
        raise PermissionError(13, "In use by another process")

    with monkeypatch.context() as patch:
        patch.setattr(type(exports.folder), "open", locked)
        assert exports.settle() == []
    assert "In use" in exports.watcher.locked["A.txt"]
    assert len(exports.look()[0].runs) == 1


def test_nothing_is_taken_twice(lab, exports):
    exports.write(*lab.file("A", HERB))
    exports.write(*(by_hand := lab.file("B", HERB)))
    lab.upload("uploaded.txt", by_hand[1])
    exports.settle()
    entries = Entry.objects.count()
    exports.restart()
    assert (exports.settle(), Entry.objects.count()) == ([], entries)
    editing.void(lab.analyst, Run.objects.get(file_name="A.txt"), "A wash")
    (exports.folder / "A.txt").rename(exports.folder / "renamed.txt")
    exports.settle()
    assert (Run.objects.count(), waiting_names()) == (2, ["uploaded.txt"])


def test_a_refusal_is_recorded_once_and_again_only_for_other_bytes(lab, exports):
    name, data = lab.file("A", HERB)
    refusals = Entry.objects.filter(action=runs.REFUSE.code)
    exports.write(name, data[:5000])
    exports.settle()
    exports.restart()
    os.utime(exports.folder / name, (1, 1))
    exports.settle()
    assert refusals.count() == 1
    assert "A.txt" in lab.client(lab.auditor).get(INBOX).text
    exports.write(name, data[:6000])
    exports.settle()
    exports.write(name, data)
    exports.settle()
    assert (refusals.count(), waiting_names(), list(inbox.refused_files())) == (2, ["A.txt"], [])


def test_text_that_grows_after_a_long_pause_replaces_its_beginning(exports):
    beginning, whole = halves_of_plain_text()
    exports.write("a.csv", beginning)
    (first,) = exports.settle()[0].runs
    exports.restart()
    exports.write("a.csv", whole)
    assert exports.settle()[0].cut_off == first
    assert first.reread().voided
    assert runs.unused_runs().get().raw_file.content() == whole


def test_a_verdict_on_a_run_that_was_cut_off_says_so(lab, exports):
    beginning, whole = halves_of_plain_text()
    exports.write("a.csv", beginning)
    (first,) = exports.settle()[0].runs
    batch = lab.import_rows(lab.version, [lab.sample(lab.version, "L1", first)]).injections.get().batch
    exports.write("a.csv", whole)
    exports.settle()
    for record in (batch, batch.verdicts.latest("pk")):
        page = lab.client(lab.reviewer).get(record.get_absolute_url()).text
        assert page.count("a.csv grew after it was imported") == page.count(" grew ") == 1
    assert "grew" in [warning.kind for warning in review_warnings(batch)]


def test_another_injection_under_the_same_name_hides_nothing(lab, exports):
    for strength in (0.5, 1):
        exports.write(*lab.file("A", HERB.lot("A", strength)))
        exports.settle()
    assert waiting_names() == ["A.txt", "A.txt"]


def test_the_command_outlasts_the_folder_and_the_database(lab, exports, monkeypatch, capsys):
    exports.write(*lab.file("A", HERB))
    away, receive = exports.folder.with_name("away"), inbox.receive

    def no_database(*_arguments):
        raise OperationalError("connection refused")

    def stop():
        raise KeyboardInterrupt

    pauses = iter(
        [
            lambda: exports.folder.rename(away),
            lambda: (away.rename(exports.folder), monkeypatch.setattr(inbox, "receive", no_database)),
            lambda: monkeypatch.setattr(inbox, "receive", receive),
            stop,
        ]
    )
    monkeypatch.setattr("analyses.management.commands.watch.time.sleep", lambda _seconds: next(pauses)())
    monkeypatch.setattr("django.db.connection.close", lambda: None)
    with pytest.raises(KeyboardInterrupt):
        call_command("watch", exports.folder, "--settle=0")
    out, err = capsys.readouterr()
    assert ("folder is away" in err, "database is away" in err, out) == (
        True,
        True,
        "A.txt: imported, runs: 1.\n",
    )


def test_once_prints_a_line_of_json_for_each_file(lab, exports, capsys):
    for file in (lab.file("A", HERB), ("b.cdf", b"CDF\x01"), ("c.txt", b"")):
        exports.write(*file)
    call_command("watch", exports.folder, "--once", "--json", "--settle=0")
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(line["file"], line["status"]) for line in lines] == [
        ("A.txt", "imported"),
        ("b.cdf", "refused"),
        ("c.txt", "waiting"),
    ]
    with pytest.raises(CommandError, match="no such folder"):
        call_command("watch", exports.folder / "typo", "--once")


def test_the_inbox_holds_runs_until_they_are_used(lab):
    lab.batch("Used")
    lab.run("<b>Waiting", HERB)
    client = lab.client(lab.analyst)
    text = client.get(INBOX).text
    assert ("&lt;b&gt;Waiting" in text, "Used" in text) == (True, False)
    assert "No run is waiting" in client.get(INBOX, {"q": "other"}).text


def test_a_dismissed_file_stays_away_until_it_changes(lab, exports):
    exports.write("a.cdf", b"CDF\x01")
    exports.write("b.cdf", b"CDF\x02")
    exports.settle()
    ticked = {"file": inbox.refused_files().get(path="a.cdf").pk}
    assert lab.client(lab.reviewer).post(f"{INBOX}dismiss/", ticked).status_code == 403
    page = lab.client(lab.analyst).post(f"{INBOX}dismiss/", ticked, follow=True).text
    assert ("a.cdf" in page, "b.cdf" in page) == (False, True)
    assert Entry.objects.get(action=inbox.DISMISS.code).record_label == "a.cdf"
    os.utime(exports.folder / "a.cdf", (1, 1))
    exports.restart()
    exports.settle()
    assert [file.path for file in inbox.refused_files()] == ["b.cdf"]
    exports.write("a.cdf", b"CDF\x01, and more")
    exports.settle()
    assert [file.path for file in inbox.refused_files()] == ["a.cdf", "b.cdf"]
