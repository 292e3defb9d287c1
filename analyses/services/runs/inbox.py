"""Taking a watched folder's files into the inbox, each once."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_noop

from analyses.models.inbox import WatchedFile
from analyses.models.runs import Run
from analyses.services.runs import upload as runs
from analyses.services.runs.isolated_read import read_isolated
from fpqc import formats
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor, authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.messages import InputError, Message, about_file

WATCHER = Actor("fpqc watch")
SEE = Action("inbox.see", gettext_noop("Found a file in a watched folder"))
DISMISS = Action("inbox.dismiss", gettext_noop("Dismissed a refused file"))
SUPERSEDE = Action("inbox.supersede", gettext_noop("Replaced by the finished file"), is_own_reason=True)


@dataclass
class Arrival:
    """What came of one file. With no run and no cause, it held nothing new."""

    path: str
    runs: list[Run] = field(default_factory=list)
    causes: list[Message] = field(default_factory=list)
    cut_off: Run | None = None


def stamps_in(folder: str) -> dict[str, str]:
    """How each of the folder's files last stood when it was dealt with."""
    seen = WatchedFile.objects.filter(folder=runs.storable(folder)).order_by("pk")
    return dict(seen.values_list("path", "stamp"))


def receive(folder: str, path: str, stamp: str, content: bytes | InputError) -> Arrival:
    """`content` is the file's bytes, or why it has none to give. Safe to repeat after an interruption."""
    arrival, sha256 = Arrival(runs.storable(path)), ""
    if isinstance(content, InputError):
        arrival.causes.append(content.message)
    else:
        sha256 = hashlib.sha256(content).hexdigest()
    seen = WatchedFile(folder=runs.storable(folder), path=arrival.path, stamp=stamp, sha256=sha256)
    before = WatchedFile.objects.filter(folder=seen.folder, path=seen.path).first()
    finished = None
    if isinstance(content, bytes):
        if not WatchedFile.objects.filter(sha256=sha256).exists():
            finished = _take(arrival, content, before)
        elif before and before.sha256 == sha256:
            seen.is_refused, seen.causes = before.is_refused, before.causes  # only its time has changed
    with history.writing():
        if finished and not finished.reread().voided and not finished.lock_reason():
            history.change(WATCHER, SUPERSEDE, finished, {"voided": True})
        if arrival.causes:
            seen.is_refused, seen.causes = True, [cause.to_json() for cause in arrival.causes]
        seen.seen_at, seen.cut_off_sha256 = timezone.now(), arrival.cut_off.sha256 if arrival.cut_off else ""
        history.create(WATCHER, runs.REFUSE if arrival.causes else SEE, seen)
    return arrival


def refused_files() -> QuerySet[WatchedFile]:
    """Those that have not changed since."""
    later = WatchedFile.objects.filter(
        folder=OuterRef("folder"), path=OuterRef("path"), pk__gt=OuterRef("pk")
    )
    return WatchedFile.objects.filter(~Exists(later), is_refused=True)


@history.writing()
def dismiss(user: User, files: Iterable[WatchedFile]) -> int:
    """Takes refused files off the inbox until they change, and returns how many. Their refusals stay on record."""
    actor = authorise(user, Role.ANALYST)
    refused = list(refused_files().filter(pk__in=[file.pk for file in files]))
    for file in refused:
        same = {name: getattr(file, name) for name in ("folder", "path", "stamp", "sha256", "causes")}
        history.create(actor, DISMISS, WatchedFile(seen_at=timezone.now(), **same))
    return len(refused)


def cut_off_among(sha256s: list[str]) -> QuerySet[WatchedFile]:
    return WatchedFile.objects.filter(cut_off_sha256__in=sha256s)


def _take(arrival: Arrival, content: bytes, before: WatchedFile | None) -> Run | None:
    """Imports the file's new runs. Returns the earlier run of which the file is the finished form, if any."""
    finished = None
    try:
        for name, data in formats.unpack(content, arrival.path):
            try:
                if data is content:
                    finished = _take_whole_file(arrival, data, before)
                elif not _is_stored(data):
                    arrival.runs.append(runs.import_run(WATCHER, f"{arrival.path}/{name}", data))
            except InputError as error:
                inner = about_file(runs.storable(name), error.message)
                arrival.causes.append(error.message if data is content else inner)
    except InputError as error:
        arrival.causes.append(error.message)
    return finished


def _take_whole_file(arrival: Arrival, data: bytes, before: WatchedFile | None) -> Run | None:
    earlier = _last_run_from(before) if before else None
    if earlier and earlier.sha256 == hashlib.sha256(data).hexdigest():
        earlier = None
    old, old_data = _reread(earlier) if earlier else (None, b"")
    new = _reading(data, arrival.path, earlier.read_options) if earlier else None
    if old and new and _summary(old) == _summary(new):
        return None  # only a log or the like has changed
    if not _is_stored(data):
        arrival.runs.append(runs.import_run(WATCHER, arrival.path, data))
    # Another injection that was exported under the same name replaces nothing: both stay in view.
    if old and new and old.acquired == new.acquired and (gained := _points_gained(old, new)) is not None:
        arrival.cut_off = earlier if gained else None
        return earlier
    if old_data and data.startswith(old_data):
        arrival.cut_off = earlier
        return earlier
    return None


def _last_run_from(before: WatchedFile) -> Run | None:
    states = WatchedFile.objects.filter(folder=before.folder, path=before.path).values("sha256")
    return Run.objects.filter(sha256__in=states).first()


def _is_stored(data: bytes) -> bool:
    """Under any name, and even if it was voided since."""
    return Run.objects.filter(sha256=hashlib.sha256(data).hexdigest()).exists()


def _reread(run: Run) -> tuple[formats.Chromatogram | None, bytes]:
    try:
        data = run.raw_file.content()
    except Refusal:
        return None, b""
    return _reading(data, run.file_name, run.read_options), data


def _reading(data: bytes, name: str, options: dict[str, Any]) -> formats.Chromatogram | None:
    try:
        found = read_isolated(data, name, options, settings.FPQC_JOB_SILENCE_SECONDS)
    except InputError:
        return None
    return found if isinstance(found, formats.Chromatogram) else None


def _summary(run: formats.Chromatogram) -> list[Any]:
    return [
        (run.sample, run.acquired, run.sample_amount, run.injection_volume_ul),
        run.spectra and run.spectra.signal.tobytes(),
        *(
            (one.name, one.unit, one.vendor_peaks, one.trace and one.trace.time_min.tobytes())
            for one in run.channels
        ),
        *(one.trace.signal.tobytes() for one in run.channels if one.trace),
    ]


def _points_gained(old: formats.Chromatogram, new: formats.Chromatogram) -> int | None:
    """None unless every old trace is the beginning of a new one. Its last number may have been cut short."""
    traces = {channel.name: channel.trace.signal for channel in new.channels if channel.trace}
    pairs = [(one.trace.signal, traces.get(one.name, np.empty(0))) for one in old.channels if one.trace]
    if not pairs or not all(len(b) >= len(a) and np.array_equal(a[:-1], b[: len(a) - 1]) for a, b in pairs):
        return None
    return max(len(b) - len(a) for a, b in pairs)
