"""What verification must find true of the laboratory's records, beyond their history."""

from collections.abc import Iterator

from analyses.models.batches import Batch, Outcome
from analyses.models.investigations import Investigation, Retest
from analyses.models.methods import MethodPart, MethodVersion
from analyses.models.results import Verdict
from analyses.models.runs import RawFile, Run
from analyses.models.sequences import Injection
from analyses.models.specifications import Specification, SpecificationItem
from analyses.models.typed_results import Attachment, TypedResult
from analyses.services.batches import investigations, mistakes, release
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import specifications
from analyses.services.oversight import fact_corrections
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Record
from fpqc.audit.proof.signatures import SignedState
from fpqc.audit.proof.verification import Rules
from fpqc.audit.signing import Meaning, signatures_of
from fpqc.messages import Message


def _raw_file_faults(raw_file: RawFile) -> Iterator[Message]:
    try:
        is_whole = len(raw_file.content()) == raw_file.size
    except Refusal:
        is_whole = False
    if not is_whole:
        users = (model.objects.filter(raw_file=raw_file.pk) for model in (Run, Attachment))
        names = [name for files in users for name in files.values_list("file_name", flat=True)]
        yield Message("The bytes of %(file)s no longer match their SHA-256.", file=", ".join(map(str, names)))


def _run_faults(run: Run | Attachment) -> Iterator[Message]:
    if not RawFile.objects.filter(pk=run.raw_file_id, sha256=run.sha256).exists():
        yield Message("Its raw file is not the one whose SHA-256 it names.")


def _version_faults(version: MethodVersion) -> Iterator[Message]:
    """Without its method in force, a batch could pass untested."""
    is_retired = version.state == MethodVersion.State.RETIRED
    if is_retired and not version.is_withdrawn and not _is_signed(methods.RETIREMENT, version):
        later = MethodVersion.objects.filter(method=version.method_id, number__gt=version.number)
        if not _is_signed(methods.APPROVAL, *later.only("pk")):
            yield Message("No genuine signature stands behind its state “%(state)s”.", state=version.state)


def _retest_faults(retest: Retest) -> Iterator[Message]:
    case = Investigation(pk=retest.investigation_id)
    if retest.voided and not _is_signed(investigations.SETTING_ASIDE, case):
        yield Message("This retest was set aside without a signature.")


def _batch_faults(batch: Batch) -> Iterator[Message]:
    """Only of a failure, because release 0.1.0 let an analyst void a batch with any other verdict."""
    has_failed = batch.voided and any(
        results.filter(outcome=Outcome.FAIL).exists() for results in (batch.verdicts, batch.typed_results)
    )
    if has_failed and not _is_signed(mistakes.IN_ERROR, batch):
        yield Message("This batch failed, and was voided without a signature.")


def _is_signed(meaning: Meaning, *records: Record) -> bool:
    """A signature that is not genuine is a finding of its own."""
    return signatures_of(*records).filter(meaning=meaning.code).exists()


_Batch, _Case, _Version = Batch.State, Investigation.State, MethodVersion.State

RULES = Rules(
    correction=fact_corrections.CORRECTION,
    record_checks={
        RawFile: _raw_file_faults,
        Run: _run_faults,
        Attachment: _run_faults,
        MethodVersion: _version_faults,
        Retest: _retest_faults,
        Batch: _batch_faults,
    },
    signed_states=[
        SignedState(
            MethodVersion,
            _Version.APPROVED,
            methods.APPROVAL,
            (_Version.APPROVED, _Version.RETIRED),
            (MethodPart,),
        ),
        SignedState(
            Specification,
            _Version.APPROVED,
            specifications.APPROVAL,
            (_Version.APPROVED, _Version.RETIRED),
            (SpecificationItem,),
        ),
        SignedState(
            Batch,
            _Batch.REVIEWED,
            release.REVIEWED,
            (_Batch.REVIEWED, _Batch.RELEASED, _Batch.REJECTED, _Batch.WITHDRAWN),
            (Injection, Verdict, TypedResult, Attachment),
        ),
        SignedState(Batch, _Batch.RELEASED, release.RELEASED),
        SignedState(Batch, _Batch.REJECTED, release.REJECTED),
        SignedState(Batch, _Batch.WITHDRAWN, release.WITHDRAWN),
        SignedState(Investigation, _Case.PLANNED, investigations.PLAN_APPROVAL),
        SignedState(Investigation, _Case.INVALIDATED, investigations.INVALIDATION),
        SignedState(Investigation, _Case.CONFIRMED, investigations.CONFIRMATION),
    ],
)
