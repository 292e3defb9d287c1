"""Starting a comparison, changing it, undoing a change, and having it calculated."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.features.workbench import calculation
from analyses.features.workbench.details import Entry, Setup
from analyses.features.workbench.models import Comparison, ComparisonResult
from analyses.features.workbench.results import Results
from analyses.models.runs import RawFile, Run
from analyses.models.sequences import Injection
from analyses.services.jobs import queue as jobs
from analyses.services.sequences.sample_names import guess_purpose
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER, authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.messages import Message, about_file

START = Action("comparison.start", gettext_noop("Started a comparison"))
CHANGE = Action("comparison.change", gettext_noop("Changed a comparison"), is_own_reason=True)
UNDO = Action("comparison.undo", gettext_noop("Undid a change to a comparison"), is_own_reason=True)
CALCULATE = Action("comparison.calculate", gettext_noop("Calculated a comparison"), is_own_reason=True)

MOST_RUNS = 500
# So few take about as long to calculate as a worker takes to start.
MOST_RUNS_WITHOUT_WORKER = 12
_STEPS_TO_UNDO = 50


@dataclass
class Intake:
    """What arrived for a comparison. `remarks` name each file that did not join it, and say why."""

    runs: list[Run] = field(default_factory=list)
    reference_file: RawFile | None = None
    remarks: list[Message] = field(default_factory=list)


def start_comparison(user: User, intake: Intake) -> Comparison:
    with history.writing():
        setup = Setup()
        _join(setup, intake)
        if not setup.entries:
            raise Refusal(_("There is no run to compare."))
        comparison = new_comparison(user, _first_name(setup.entries), setup)
    calculate_again(user, comparison)
    return comparison


def new_comparison(user: User, name: str, setup: Setup) -> Comparison:
    """Call inside a transaction."""
    comparison = Comparison(name=name, started_by=user, started_at=timezone.now(), setup=setup.to_json())
    comparison.runs_seen = _with_runs([], setup)
    return history.create(authorise(user, Role.ANALYST), START, comparison)


def add_runs(user: User, comparison: Comparison, intake: Intake) -> None:
    change(user, comparison, lambda setup: _join(setup, intake))


def add_read_runs(user: User, comparison: Comparison, intake: Intake) -> None:
    """For the worker that read them, inside its transaction. Nothing is calculated.

    The runs count as seen even if the comparison was put away meanwhile. Its first runs name it, and are no step to undo.
    """
    comparison.refresh_from_db()
    setup = Setup.from_json(comparison.setup)
    is_new = not setup.entries
    _join(setup, intake)
    calculation.check(setup)
    values = _values_for(comparison, setup)
    if is_new and setup.entries:
        changes = history.entries_of([comparison]).filter(action=CHANGE.code)
        is_renamed = any("name" in new for new in changes.values_list("new", flat=True))
        values |= {
            "earlier_setups": [],
            "name": comparison.name if is_renamed else _first_name(setup.entries),
        }
    history.change(authorise(user, Role.ANALYST), CHANGE, comparison, values)


def change(user: User, comparison: Comparison, edit: Callable[[Setup], None]) -> None:
    """`edit` changes the setup in place, as it stands now. It can be undone."""
    with history.writing():
        actor, setup = authorise(user, Role.ANALYST), open_setup(comparison)
        edit(setup)
        setup.notes = [note for note in setup.notes if note.is_marked or note.name or note.is_marker]
        calculation.check(setup)
        if values := _values_for(comparison, setup):
            history.change(actor, CHANGE, comparison, values)
    calculate_again(user, comparison)


def change_peaks(user: User, comparison: Comparison, edit: Callable[[Setup, Results], None]) -> None:
    """For an edit that refers to what the page shows, which must therefore be up to date."""

    def with_results(setup: Setup) -> None:
        if (results := results_of(comparison)) is None:
            raise Refusal(_("The comparison is still being calculated. Try again in a moment."))
        edit(setup, results)

    change(user, comparison, with_results)


def undo(user: User, comparison: Comparison) -> None:
    with history.writing():
        actor = authorise(user, Role.ANALYST)
        open_setup(comparison)
        if not comparison.earlier_setups:
            raise Refusal(_("There is nothing to undo."))
        *earlier, last = comparison.earlier_setups
        history.change(actor, UNDO, comparison, {"setup": last, "earlier_setups": earlier})
    calculate_again(user, comparison)


@history.writing()
def rename(user: User, comparison: Comparison, name: str) -> None:
    history.change(authorise(user, Role.ANALYST), CHANGE, comparison, {"name": name})


@history.writing()
def put_away(user: User, comparison: Comparison, is_put_away: bool = True) -> None:
    """It leaves the list, and nothing is deleted."""
    history.change(authorise(user, Role.ANALYST), CHANGE, comparison, {"is_put_away": is_put_away})


def results_of(comparison: Comparison) -> Results | None:
    """None while the stored result is not that of the comparison as it stands."""
    stored = _current(comparison).first()
    return Results(Setup.from_json(comparison.setup), stored.found) if stored else None


def calculate_again(user: User, comparison: Comparison) -> None:
    """Does nothing if the result is up to date."""
    authorise(user, Role.ANALYST)
    if _current(comparison).exists():
        return
    if len(comparison.setup["entries"]) <= MOST_RUNS_WITHOUT_WORKER:
        _calculate(comparison, lambda _done, _steps: None)()
    else:
        queue_calculation(comparison)


@history.writing()
def queue_calculation(comparison: Comparison) -> None:
    if not jobs.jobs_of(comparison).filter(kind=COMPARE.code, state=jobs.Job.State.QUEUED).exists():
        jobs.queue(COMPARE, comparison)


def _values_for(comparison: Comparison, setup: Setup) -> dict[str, Any]:
    if setup.to_json() == comparison.setup:
        return {}
    earlier = [*comparison.earlier_setups, comparison.setup][-_STEPS_TO_UNDO:]
    return {
        "setup": setup.to_json(),
        "earlier_setups": earlier,
        "runs_seen": _with_runs(comparison.runs_seen, setup),
    }


def _current(comparison: Comparison) -> QuerySet[ComparisonResult]:
    digest = calculation.inputs_digest(Setup.from_json(comparison.setup))
    return ComparisonResult.objects.filter(comparison=comparison, inputs_digest=digest)


def _calculate(comparison: Comparison, progress: jobs.Progress) -> jobs.Store:
    if _current(comparison).exists():
        return lambda: None
    setup = Setup.from_json(comparison.setup)
    digest = calculation.inputs_digest(setup)
    values = {"inputs_digest": digest, "found": calculation.calculate(setup, progress)}

    @history.writing()
    def store() -> None:
        # Whoever changed it since has asked for a calculation of their own.
        if calculation.inputs_digest(Setup.from_json(comparison.reread().setup)) != digest:
            return
        if stored := ComparisonResult.objects.filter(comparison=comparison).only("pk").first():
            history.change(WORKER, CALCULATE, stored, values)
        else:
            history.create(WORKER, CALCULATE, ComparisonResult(comparison=comparison, **values))

    return store


def open_setup(comparison: Comparison) -> Setup:
    comparison.refresh_from_db()
    if comparison.is_put_away:
        raise Refusal(_("This comparison is put away. Take it out again to change it."))
    return Setup.from_json(comparison.setup)


def _join(setup: Setup, intake: Intake) -> None:
    """A blank or a standard stays out of the reference, and so does any run that the pins do not cover."""
    if intake.reference_file:
        setup.reference_file = intake.reference_file.pk
        for note in setup.notes:
            note.is_pinned = False
    held = Run.objects.filter(pk__in=[entry.run for entry in setup.entries])
    known, is_pinned = (
        {run.signal_digest or run.sha256: run for run in held},
        any(n.is_pinned for n in setup.notes),
    )
    for run in intake.runs:
        if same := known.get(run.signal_digest or run.sha256):
            cause = Message("It holds the same data as %(other)s.", other=str(same))
            intake.remarks.append(about_file(run, cause))
            continue
        known[run.signal_digest or run.sha256] = run
        is_sample = guess_purpose(run.name) == Injection.Purpose.SAMPLE
        setup.entries.append(Entry(run.pk, _name_of(run)[:100], in_reference=is_sample and not is_pinned))
    if len(setup.entries) > MOST_RUNS:
        raise Refusal(_("A comparison takes at most %(count)d runs.") % {"count": MOST_RUNS})
    if not any(entry.in_reference for entry in setup.entries):
        for entry in setup.entries:
            entry.in_reference = True


def _with_runs(seen: list[list[Any]], setup: Setup) -> list[list[Any]]:
    new = Run.objects.filter(pk__in={entry.run for entry in setup.entries} - {pk for pk, _names in seen})
    return [*seen, *([run.pk, f"{run.file_name} {run.sample_name}".casefold()] for run in new)]


def _name_of(run: Run) -> str:
    used = run.injections.filter(voided=False, sequence__voided=False, batch__isnull=False)
    return used.values_list("batch__lot_number", flat=True).last() or run.name


def in_natural_order(run: Run) -> list[str | int]:
    """So that lot 10 follows lot 9."""
    return [
        int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]{1,18})", run.file_name))
    ]


def _first_name(entries: Sequence[Entry]) -> str:
    first, last = (entry.name[:90] for entry in (entries[0], entries[-1]))
    return first if first == last else f"{first} … {last}"


COMPARE = jobs.JobKind("compare", gettext_noop("Calculate a comparison"), _calculate)
