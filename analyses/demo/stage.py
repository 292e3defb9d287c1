"""The demo's staff and equipment, and their routine work as short steps."""

import json
from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.utils import timezone

from analyses.demo.herbs import Herb, export
from analyses.models.batches import Batch
from analyses.models.investigations import Investigation
from analyses.models.laboratory import Column, Instrument, Product
from analyses.models.limits import Limit
from analyses.models.methods import MethodVersion
from analyses.models.references import ReferenceRun
from analyses.models.runs import Run
from analyses.models.sequences import Injection, Sequence
from analyses.services.batches import investigations, release, review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from analyses.services.runs import upload as runs
from analyses.services.sequences import editing as sequences
from fpqc.audit import accounts, editing
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Record, Role, User
from fpqc.audit.signing import Signing, content_digest
from fpqc.science.trace import Trace

SUN_2009_LIMITS = (("s_m", "0.84", None), ("p_m", "80", "125"), ("alpha", None, "0.25"))
File = tuple[str, bytes]
Limits = Iterable[tuple[str, str | None, str | None]]


def password_of(username: str) -> str:
    return f"demo-{username}"


class Stage:
    def __init__(self, files: Path) -> None:
        self.files = files
        self.clock = timezone.localtime().replace(microsecond=0) - timedelta(days=30)
        self.analyst, self.reviewer, self.releaser, self.auditor, self.administrator = (
            self.account(role.value, role) for role in Role
        )
        next_year = timezone.localdate() + timedelta(days=365)
        self.instrument = editing.register(self.analyst, Instrument(name="HPLC-1", qualified_until=next_year))
        self.column = editing.register(self.analyst, Column(name="C18-1", dimensions="250 × 4.6 mm, 5 µm"))

    def account(self, name: str, *roles: Role) -> User:
        # The passwords are printed for all to see, so a slow hash would only delay the start.
        hasher = PBKDF2PasswordHasher()
        stored = hasher.encode(password_of(name), hasher.salt(), iterations=1000)
        return accounts.create_from_console(name, name.capitalize(), [role.value for role in roles], stored)

    def signing(self, user: User, record: Record, comment: str = "") -> Signing:
        return Signing(
            user, user.username, password_of(user.username), content_digest(record.reread()), comment
        )

    def file(self, sample: str, content: Herb | Mapping[int, Trace], *notes: str) -> File:
        """The next run of the instrument. A herb is recorded at 254 nm."""
        traces = {254: content.trace(sample)} if isinstance(content, Herb) else content
        acquired = self.clock
        self.clock += timedelta(minutes=round(max(trace.time_min[-1] for trace in traces.values())) + 2)
        return f"{sample}.txt", export(sample, acquired, traces, notes)

    def run(self, sample: str, content: Herb | Mapping[int, Trace]) -> Run:
        return self.upload(*self.file(sample, content))

    def upload(self, name: str, data: bytes) -> Run:
        upload = runs.upload_files(self.analyst, [(name, data)])
        if upload.refused:
            raise Refusal(f"{name}: {upload.refused[0][1]}")
        return upload.runs[0]

    def leave_to_try(self, folder: str, name: str, data: bytes) -> None:
        (self.files / folder).mkdir(parents=True, exist_ok=True)
        (self.files / folder / name).write_bytes(data)

    def leave_sequence(
        self, folder: str, version: MethodVersion, injections: Iterable[tuple[File, Mapping[str, Any]]]
    ) -> None:
        """Files to try, with a `sequence.json` that the API takes as it is.

        Each file comes with the API's keys for its injection. A record stands for its id, and the purpose
        is a sample's unless it is given.
        """
        rows = []
        for (name, data), typed in injections:
            self.leave_to_try(folder, name, data)
            rows.append({"file": name, "purpose": Injection.Purpose.SAMPLE, **typed})
        sequence = {
            "submission_key": f"demo-{folder}",
            "version": version,
            "instrument": self.instrument,
            "column": self.column,
            "injections": rows,
        }
        text = json.dumps(
            sequence, indent=2, default=lambda one: one.pk if isinstance(one, Record) else f"{one:f}"
        )
        self.leave_to_try(folder, "sequence.json", f"{text}\n".encode())

    def draft(self, product: str, name: str = "HPLC fingerprint 指纹图谱", **settings: Any) -> MethodVersion:
        known = Product.objects.filter(name=product).first() or editing.register(
            self.analyst, Product(name=product)
        )
        return methods.draft_method(
            self.analyst, known, name, MethodVersion(**{"least_common_percent": 0, **settings})
        )

    def make_reference(
        self, version: MethodVersion, lots: Mapping[str, Herb], blank: Herb | None = None
    ) -> None:
        sources = [
            ReferenceRun(run=self.run(name, lot), name=name, **self.as_prescribed(version))
            for name, lot in lots.items()
        ]
        if blank:
            sources.append(ReferenceRun(run=self.run("Blank", blank), name="Blank", is_blank=True))
        references.add_reference_runs(self.analyst, version, sources)
        references.make_reference(self.analyst, version)

    def specify(self, version: MethodVersion, limits: Limits = SUN_2009_LIMITS) -> None:
        for quantity, low, high in limits:
            editing.register(self.analyst, Limit(version=version, quantity=quantity, low=low, high=high))

    def approve(self, version: MethodVersion) -> None:
        methods.submit_method(self.analyst, version)
        methods.approve_method(self.signing(self.reviewer, version), version)

    def as_prescribed(self, version: MethodVersion) -> dict[str, Decimal]:
        names = ("amount", "final_volume_ml", "dilution", "injection_volume_ul")
        return {name: getattr(version, name) for name in names}

    def sample(self, version: MethodVersion, lot_number: str, run: Run, **typed: Any) -> sequences.Row:
        values = {**self.as_prescribed(version), **typed}
        return sequences.Row(Injection(run=run, purpose=Injection.Purpose.SAMPLE, **values), lot_number)

    def import_rows(
        self, version: MethodVersion, rows: Iterable[sequences.Row], **equipment: Any
    ) -> Sequence:
        equipment = {"instrument": self.instrument, "column": self.column, **equipment}
        sequence = sequences.import_sequence(self.analyst, Sequence(version=version, **equipment), rows)
        jobs.run_waiting()
        return sequence

    def test(self, version: MethodVersion, lots: Mapping[str, Herb]) -> list[Batch]:
        """One sequence with as many injections of each lot as the method needs."""
        count = version.injections_per_batch
        rows = [
            self.sample(version, name, self.run(f"{name}-{n}" if count > 1 else name, lot), preparation=n)
            for name, lot in lots.items()
            for n in range(1, count + 1)
        ]
        self.import_rows(version, rows)
        return [version.method.product.batches.get(lot_number=name, voided=False) for name in lots]

    def plan(
        self,
        investigation: Investigation,
        plan: str = "Test again.",
        retests: int = 1,
        reprocessing: bool = False,
    ) -> None:
        investigations.write_plan(
            self.reviewer, investigation, plan, retests=retests, allows_reprocessing=reprocessing
        )
        investigations.approve_plan(self.signing(self.reviewer, investigation), investigation)

    def review(self, batch: Batch) -> None:
        comments = {
            one.key: "Checked against the raw data."
            for one in review_warnings.review_warnings(batch.reread())
        }
        signing = self.signing(self.reviewer, batch)
        release.review_batch(signing, batch, history_reviewed=True, comments=comments)

    def release(self, batch: Batch) -> None:
        self.review(batch)
        release.release_batch(self.signing(self.releaser, batch), batch)
        jobs.run_waiting()

    def reject(self, batch: Batch, comment: str) -> None:
        self.review(batch)
        release.reject_batch(self.signing(self.releaser, batch, comment), batch)
