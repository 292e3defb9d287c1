"""The controls on records, each tried in a scratch laboratory."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from django.db import DatabaseError, connection, transaction
from django.utils.translation import gettext_lazy as _

from analyses.demo.herbs import Herb
from analyses.demo.stage import Stage
from analyses.models.batches import Batch
from analyses.qualification.case import Case, tried
from analyses.services.batches import release
from analyses.services.methods import lifecycle as methods
from analyses.services.oversight.verification import verify_site
from fpqc.audit import editing, keys
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from fpqc.audit.proof.backup import back_up
from fpqc.audit.proof.file_checks import verify_file

_HERB = Herb.invent(8, seed=1, length_min=12)
_REFUSED = "refused"


def controls(folder: Path) -> Iterator[Case]:
    stage = Stage(folder)
    version = stage.draft("Simulated herb", channel="254")
    stage.make_reference(version, dict.fromkeys(("R1", "R2", "R3"), _HERB))
    stage.specify(version)
    stage.approve(version)
    good, weak = stage.test(version, {"Good": _HERB, "Weak": _HERB.lot("Weak", 0.5)})
    yield tried(_("A lot of the reference's strength passes"), "pass, Pm 100", lambda: _result(good))
    yield tried(
        _("A lot of half the strength fails, and is investigated"),
        "fail, Pm 50, open",
        lambda: f"{_result(weak)}, {weak.investigations.get().state}",
    )

    def release_of(batch: Batch) -> None:
        release.release_batch(stage.signing(stage.releaser, batch), batch)

    def own_work() -> None:
        both = stage.account("both", Role.ANALYST, Role.REVIEWER)
        revision = methods.revise_method(both, version, "Own work")
        methods.submit_method(both, revision)
        methods.approve_method(stage.signing(both, revision), revision)

    def wrong_password() -> None:
        signing = replace(stage.signing(stage.reviewer, good), password="wrong")
        release.review_batch(signing, good, history_reviewed=True)

    def failure_released() -> None:
        stage.review(weak)
        release_of(weak)

    for name, words, attempt in (
        (_("No release before a review"), "after its review", lambda: release_of(good)),
        (_("No release of a failure"), "is a failure", failure_released),
        (_("Nobody reviews their own work"), "someone else must sign", own_work),
        (_("A wrong password signs nothing"), "not your user name and password", wrong_password),
        (
            _("A change needs its reason"),
            "reason",
            lambda: editing.amend(stage.analyst, good, {"origin": "X"}, ""),
        ),
        (
            _("An approved method is locked"),
            "locked",
            lambda: editing.amend(stage.analyst, version, {"amount": 2}, "X"),
        ),
        (
            _("The database refuses to delete history"),
            "cannot be changed",
            lambda: _execute("DELETE FROM audit_entry"),
        ),
    ):
        yield tried(name, _REFUSED, _refusal_of(attempt, words))

    def certified() -> bytes:
        stage.release(good)
        return bytes(good.certificates.get().pdf)[:5]

    def backed_up() -> int:
        back_up(path := folder / "backup.zip")
        with path.open("rb") as file:
            return len(verify_file(file, path)[0].findings)

    def tampered() -> str:
        _execute("UPDATE analyses_injection SET amount = '0.5' WHERE position = 2")
        return verify_site(keys.trusted_keys()).findings[0].label

    yield tried(_("A released lot gets its certificate"), "%PDF-", lambda: certified().decode())
    yield tried(_("The records verify, and their results recompute"), "findings 0, recomputed 2", _verified)
    yield tried(_("A backup verifies"), "findings 0", lambda: f"findings {backed_up()}")
    yield tried(_("A value altered behind its back is found"), str(weak.injections.get()), tampered)


def _result(batch: Batch) -> str:
    verdict = batch.verdicts.get()
    return f"{verdict.outcome}, Pm {verdict.measures['p_m']:.0f}"


def _refusal_of(attempt: Callable[[], object], words: str) -> Callable[[], str]:
    """It must be refused for the right cause."""

    def find() -> str:
        try:
            attempt()
        except (Refusal, DatabaseError) as refusal:
            return _REFUSED if words in str(refusal) else str(refusal)
        return "allowed"

    return find


def _verified() -> str:
    report = verify_site(keys.trusted_keys(), recompute=True)
    return f"findings {len(report.findings)}, recomputed {report.counts['verdicts_recomputed']}"


def _execute(statement: str) -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)
