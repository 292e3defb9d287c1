"""Files that are dropped on the workbench. A few are read at once, and more wait for a worker."""

from collections.abc import Iterable, Iterator
from itertools import chain

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.features.workbench import services
from analyses.features.workbench.details import Setup
from analyses.features.workbench.models import Comparison, DroppedFile
from analyses.features.workbench.services import Intake
from analyses.models.runs import RawFile, Run
from analyses.services.jobs import queue as jobs
from analyses.services.runs import upload
from fpqc.audit import history
from fpqc.audit.actors import Actor, authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.formats.reference_file import is_reference_file, read_reference_file
from fpqc.formats.size_limits import MEGABYTE
from fpqc.formats.unpacking import Unreadable, reference_files_in
from fpqc.messages import InputError, Message, about_file

File = tuple[str, bytes]

_MOST_BYTES_WITHOUT_WORKER = 16 * MEGABYTE
# What one job holds in memory, and then stores while other writers wait.
_FILES_A_JOB, _BYTES_A_JOB = 100, 32 * MEGABYTE


def drop(
    user: User, files: Iterable[File], intake: Intake, comparison: Comparison | None = None
) -> Comparison:
    """Adds the files and the stored runs of `intake` to the comparison, or starts one.

    Each run is stored as any upload is. A file that cannot be read stops no other, and `intake` gets a remark on it.
    """
    actor = authorise(user, Role.ANALYST)
    if comparison:
        services.open_setup(comparison)
    references: list[File] = []
    runs = upload.each_run(_without_references(files, references))
    first, are_all = _first_few(runs)
    if are_all:
        taken = upload.take_runs(actor, first)
        intake.runs[:0] = sorted(taken.runs, key=services.in_natural_order)
        intake.remarks += [about_file(name, cause) for name, cause in taken.refused]
        _take_reference(actor, references, intake)
        if comparison is None:
            return services.start_comparison(user, intake)
        services.add_runs(user, comparison, intake)
        _dealt_with(comparison).delete()
        return comparison
    if comparison is None:
        with history.writing():
            comparison = services.new_comparison(user, _("Files that are being read"), Setup())
    _dealt_with(comparison).delete()
    try:
        for name, data in chain(first, runs):
            if isinstance(data, Unreadable):
                intake.remarks.append(about_file(name, upload.note_refusal(actor, name, data.error)))
            else:
                DroppedFile.objects.create(comparison=comparison, name=name, data=data)
        _take_reference(actor, references, intake)
    finally:  # what has arrived goes on record, whatever stopped the rest
        with history.writing():
            reference_file = intake.reference_file and intake.reference_file.pk
            stored = [run.pk for run in intake.runs]
            jobs.queue(READ, comparison, user=user.pk, stored=stored, reference_file=reference_file)
    return comparison


def is_reading(comparison: Comparison) -> bool:
    """Or has just failed to, and can be asked again."""
    own = jobs.jobs_of(comparison)
    last = own.first()
    has_failed = last is not None and (last.kind, last.state) == (READ.code, jobs.Job.State.FAILED)
    return has_failed or own.filter(kind=READ.code, state__in=jobs.Job.UNFINISHED).exists()


def remarks_of(comparison: Comparison) -> list[Message]:
    """On those files of the last drop that a worker did not add."""
    return [Message.from_json(one.cause) for one in _dealt_with(comparison) if one.cause]


def _dealt_with(comparison: Comparison) -> QuerySet[DroppedFile]:
    return DroppedFile.objects.filter(comparison=comparison, cause__isnull=False)


def _without_references(files: Iterable[File], references: list[File]) -> Iterator[File]:
    """Puts the reference files aside, those inside a zip or a folder too."""
    for name, data in files:
        inside, has_runs = ([(name, data)], False) if is_reference_file(name) else reference_files_in(data)
        references += inside
        if has_runs or not inside:
            yield name, data


def _first_few(runs: Iterator[File]) -> tuple[list[File], bool]:
    """With whether they are all."""
    first: list[File] = []
    for run in runs:
        first.append(run)
        size = sum(len(data) for _name, data in first)
        if len(first) > services.MOST_RUNS_WITHOUT_WORKER or size > _MOST_BYTES_WITHOUT_WORKER:
            return first, False
    return first, True


def _take_reference(actor: Actor, files: list[File], intake: Intake) -> None:
    sound = {}
    for name, data in files:
        try:
            if isinstance(data, Unreadable):
                raise data.error
            read_reference_file(data, name)
        except InputError as error:
            intake.remarks.append(about_file(upload.storable(name), error.message))
        else:
            sound[data] = upload.storable(name)
    if len(sound) > 1:
        cause = Message("A comparison has one reference file. Drop the one that you mean by itself.")
        intake.remarks.append(about_file(", ".join(sound.values()), cause))
    elif sound:
        with history.writing():
            intake.reference_file = upload.store_once(actor, RawFile.of(next(iter(sound))))


def _read_dropped(
    comparison: Comparison,
    progress: jobs.Progress,
    user: int,
    stored: list[int],
    reference_file: int | None,
    read: list[int] | None = None,
) -> jobs.Store:
    """Reads some of the waiting files, and queues itself for the rest. The last of these jobs adds all the runs."""
    analyst, done = User.objects.get(pk=user), len(read or ())
    unread = DroppedFile.objects.filter(comparison=comparison, cause__isnull=True)
    waiting, size = list(unread.values_list("pk", flat=True)), 0
    outcomes: dict[int, tuple[str, Run | InputError]] = {}
    for at, pk in enumerate(waiting[:_FILES_A_JOB]):
        progress(done + at, done + len(waiting))
        if (file := unread.filter(pk=pk).first()) is None:
            continue  # the job of another drop has taken it
        try:
            outcomes[pk] = file.name, upload.read_file(file.name, bytes(file.data))
        except InputError as error:
            outcomes[pk] = file.name, error
        if (size := size + len(file.data)) > _BYTES_A_JOB:
            break

    def store() -> None:
        actor = authorise(analyst, Role.ANALYST)
        if unread.filter(pk__in=outcomes).delete()[0] != len(outcomes):
            raise jobs.InputsChanged
        runs = upload.store_runs(actor, [one for _name, one in outcomes.values() if isinstance(one, Run)])
        ids = [*(read or ()), *(run.pk for run in runs)]
        remarks = [
            about_file(name, upload.note_refusal(actor, name, one))
            for name, one in outcomes.values()
            if isinstance(one, InputError)
        ]
        if unread.exists():
            jobs.queue(READ, comparison, user=user, stored=stored, reference_file=reference_file, read=ids)
        else:
            remarks += _add(analyst, comparison, ids, stored, reference_file)
        DroppedFile.objects.bulk_create(
            DroppedFile(comparison=comparison, cause=one.to_json()) for one in remarks
        )

    return store


def _add(
    user: User, comparison: Comparison, read: list[int], stored: list[int], reference_file: int | None
) -> list[Message]:
    """Returns the remarks."""
    runs = Run.objects.in_bulk([*read, *stored])
    intake = Intake(
        [*sorted((runs[pk] for pk in read), key=services.in_natural_order), *(runs[pk] for pk in stored)],
        RawFile.objects.filter(pk=reference_file).only("sha256").first() if reference_file else None,
    )
    try:
        with history.writing():
            services.add_read_runs(user, comparison, intake)
    except (Refusal, InputError) as refusal:
        intake.remarks.append(Message("%(cause)s", cause=getattr(refusal, "message", str(refusal))))
    services.queue_calculation(comparison)
    return intake.remarks


READ = jobs.JobKind("read_dropped", gettext_noop("Read files for a comparison"), _read_dropped)
