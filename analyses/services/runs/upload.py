"""Taking in what instruments export."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.outline import LARGE_BYTES, packed_outline
from analyses.calculation.reading import read_run
from analyses.models.runs import RawFile, Run
from analyses.services.runs.isolated_read import Question, read_isolated
from fpqc import formats
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor, authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.formats.size_limits import most_bytes
from fpqc.formats.unpacking import Unreadable
from fpqc.formats.versions import READERS
from fpqc.messages import InputError, Message
from fpqc.science.trace import Trace

STORE = Action("run.store", gettext_noop("Stored a raw file"))
IMPORT = Action("run.import", gettext_noop("Imported a run"))
REFUSE = Action("run.refuse", gettext_noop("A file was refused"))
ANSWER = Action("run.answer", gettext_noop("Said how to read a file"), is_own_reason=True)

# Stored in one transaction: enough to spare most of the queries, and too few to keep other writers waiting.
_RUNS_AT_ONCE, _BYTES_AT_ONCE = 20, 8 * 2**20


@dataclass
class Upload:
    runs: list[Run] = field(default_factory=list)
    refused: list[tuple[str, Message]] = field(default_factory=list)


@dataclass(frozen=True)
class Preview:
    """What a method would take from a run, or why it can take nothing."""

    channel: str = ""
    unit: str | None = None
    points: int = 0
    outline: Trace | None = None
    vendor_peaks: int = 0
    problem: Message | None = None


def upload_files(user: User, files: Iterable[tuple[str, bytes]]) -> Upload:
    """Keeps every run that can be read. A file that cannot stops no other."""
    return take_in(authorise(user, Role.ANALYST), files)


def content_of(uploaded: Any) -> tuple[str, bytes]:
    """One byte past the limit is enough to refuse a file by its size."""
    most = most_bytes(uploaded.read(4))
    uploaded.seek(0)
    return uploaded.name or "", uploaded.read(min(most, uploaded.size) + 1)


def take_in(actor: Actor, files: Iterable[tuple[str, bytes]]) -> Upload:
    return take_runs(actor, each_run(files))


def each_run(files: Iterable[tuple[str, bytes]]) -> Iterator[tuple[str, bytes]]:
    """Unpacks them one by one. What cannot be unpacked comes as `Unreadable`."""
    for name, data in files:
        try:
            for run_name, run_data in formats.unpack(data, name):
                yield storable(run_name), run_data
        except InputError as error:
            yield storable(name), Unreadable.because(error)


def take_runs(actor: Actor, unpacked: Iterable[tuple[str, bytes]]) -> Upload:
    upload = Upload()
    waiting: list[Run] = []
    for name, data in unpacked:
        try:
            waiting.append(read_file(name, data))
        except InputError as error:
            upload.refused.append((name, note_refusal(actor, name, error)))
        if len(waiting) >= _RUNS_AT_ONCE or sum(run.raw_file.size for run in waiting) >= _BYTES_AT_ONCE:
            upload.runs += store_runs(actor, waiting)
            waiting = []
    upload.runs += store_runs(actor, waiting)
    return upload


def note_refusal(actor: Actor, name: str, error: InputError) -> Message:
    history.note(actor, REFUSE, file=name, cause=error.message.to_json())
    return error.message


def answer_questions(user: User, run: Run, answers: Mapping[str, str]) -> None:
    """Reads an ambiguous file again, with the user's choices."""
    if not set(answers) <= set(run.questions):
        raise Refusal(_("This file leaves no such question open."))
    values = _reading(run.raw_file.content(), run.file_name, {**run.read_options, **answers})
    with history.writing():
        history.change(authorise(user, Role.ANALYST), ANSWER, run, values)


def preview(run: Run, channel: str) -> Preview:
    return _preview(run, run.sha256, tuple(sorted(run.read_options.items())), channel)


def unused_runs() -> Any:
    """Runs that belong to no sequence, method or study."""
    unused = {f"{link.name}__isnull": True for link in Run._meta.related_objects}
    return Run.objects.filter(voided=False, **unused)


@lru_cache(maxsize=1000)
def _preview(run: Run, _sha256: str, _options: tuple[Any, ...], selector: str) -> Preview:
    try:
        channel = read_run(run).channel(selector or None)
    except InputError as error:
        return Preview(problem=error.message)
    trace = channel.trace
    points, outline = (len(trace.signal), trace.thinned(300)) if trace else (0, None)
    return Preview(channel.name, channel.unit, points, outline, len(channel.vendor_peaks))


def import_run(actor: Actor, name: str, data: bytes) -> Run:
    return store_runs(actor, [read_file(name, data)])[0]


def read_file(name: str, data: bytes) -> Run:
    """Neither it nor its raw file is saved yet."""
    if isinstance(data, Unreadable):
        raise data.error
    name = storable(name)[-500:]
    values, raw_file = _reading(data, name, {}), RawFile.of(data)
    return Run(raw_file=raw_file, sha256=raw_file.sha256, file_name=name, **values)


def store_runs(actor: Actor, read: list[Run]) -> list[Run]:
    """For each, the stored run. A file that came before, under the same name, gives the run that it gave then."""
    if not read:
        return []
    digests = {run.sha256 for run in read}
    with history.writing():
        files = {one.sha256: one for one in RawFile.objects.filter(sha256__in=digests).only("sha256")}
        # A file that an earlier reader read becomes a new run, so that new work has the newest reading.
        same = Run.objects.filter(sha256__in=files, reader_version=READERS.newest, voided=False)
        runs = {(run.sha256, run.file_name): run for run in same.order_by("pk")}
        for run in read:
            files.setdefault(run.sha256, run.raw_file)
            runs.setdefault((run.sha256, run.file_name), run)
        history.create_all(actor, STORE, [one for one in files.values() if one.pk is None])
        new = [run for run in runs.values() if run.pk is None]
        for run in new:
            run.raw_file, run.imported_at = files[run.sha256], timezone.now()
            history.validate(run, against_others=False)
        history.create_all(actor, IMPORT, new)
    return [runs[run.sha256, run.file_name] for run in read]


def store_once(actor: Actor, raw_file: RawFile) -> RawFile:
    known = RawFile.objects.filter(sha256=raw_file.sha256).only("sha256").first()
    return known or history.create(actor, STORE, raw_file)


def usable(run: Run) -> Run:
    """The run as it stands now, if something may be made from it."""
    run = run.reread()
    refuse_unusable(run)
    return run


def refuse_unusable(run: Run) -> None:
    if run.voided or not run.format:
        raise Refusal(_("%(file)s is voided, or has not been read yet.") % {"file": run})


def _reading(data: bytes, name: str, options: dict[str, Any]) -> dict[str, Any]:
    chromatogram = read_isolated(data, name, options, settings.FPQC_JOB_SILENCE_SECONDS)
    how = {"read_options": options, "reader_version": READERS.newest}
    if isinstance(chromatogram, Question):
        return {
            **how,
            "warnings": [chromatogram.message.to_json()],
            "questions": [chromatogram.option],
        }
    acquired_at = _in_site_zone(chromatogram.acquired_at)
    return {
        **how,
        "format": chromatogram.format,
        "sample_name": storable(chromatogram.sample or "")[:500],
        "acquired": storable(chromatogram.acquired or "")[:200],
        "acquired_at": acquired_at,
        "acquired_day": acquired_at and timezone.localdate(acquired_at),
        "injection_volume_ul": _plausible(chromatogram.injection_volume_ul),
        "sample_amount": _plausible(chromatogram.sample_amount),
        "warnings": [warning.to_json() for warning in chromatogram.warnings],
        "questions": list(chromatogram.open_questions),
        "signal_digest": _signal_digest(chromatogram),
        "outline": packed_outline(chromatogram) if len(data) > LARGE_BYTES or chromatogram.spectra else None,
    }


def _signal_digest(chromatogram: formats.Chromatogram) -> str:
    digest = hashlib.sha256()
    for channel in chromatogram.channels:
        areas = repr([peak.area for peak in channel.vendor_peaks]).encode()
        digest.update(channel.trace.signal.astype("<f4").tobytes() if channel.trace else areas)
    if chromatogram.spectra and not chromatogram.channels:
        digest.update(chromatogram.spectra.signal.astype("<f4").tobytes())
    return digest.hexdigest()


def _in_site_zone(moment: datetime | None) -> datetime | None:
    if moment is None or not 1970 < moment.year < 3000:
        return None
    return moment if timezone.is_aware(moment) else timezone.make_aware(moment)


def _plausible(amount: Decimal | None) -> Decimal | None:
    """Data systems write 0, or a float's noise, where nobody typed a number."""
    if amount is None or not Decimal("1e-6") <= amount <= 10**6:
        return None
    return amount if len(amount.as_tuple().digits) <= 9 else Decimal(f"{float(amount):.7g}")


def storable(text: str) -> str:
    return text.replace("\0", "").encode(errors="replace").decode()
