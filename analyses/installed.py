"""What the site is made of, as ordered lists of dotted names. Nothing joins it by merely existing."""

from collections.abc import Iterable
from typing import Any

from django.utils.module_loading import import_string

# Modules. A version's parts are compared and printed in this order.
MODELS = [
    "analyses.models.laboratory",
    "analyses.models.runs",
    "analyses.models.batches",
    "analyses.models.acknowledgements",
    "analyses.models.methods",
    "analyses.models.standards",
    "analyses.features.assay.studies.models",
    "analyses.models.limits",
    "analyses.features.assay.models",
    "analyses.features.assay.calibrating.models",
    "analyses.models.sequences",
    "analyses.models.results",
    "analyses.features.blends.models",
    "analyses.features.similarity.models",
    "analyses.models.certificates",
    "analyses.models.specifications",
    "analyses.models.typed_results",
    "analyses.features.characteristic.models",
    "analyses.models.inbox",
    "analyses.models.investigations",
    "analyses.models.jobs",
    "analyses.features.validation.models",
    "analyses.models.references",
    "analyses.models.retention",
    "analyses.features.spectra.models",
    "analyses.models.suitability",
    "analyses.features.peak_checks.models",
    "analyses.models.verifications",
    "analyses.models.fact_corrections",
    "analyses.features.revision_impact.models",
    "analyses.features.workbench.models",
]

# Modules that register an admin class or mount a page. A record's buttons stand in this order.
PAGES = [
    "fpqc.web.audit.accounts",
    "fpqc.web.audit.entries",
    "fpqc.web.audit.second_factor",
    "fpqc.web.audit.tokens",
    "analyses.features.assay.admin",
    "analyses.features.assay.admin_compound",
    "analyses.features.assay.calibrating.admin",
    "analyses.admin.batches.list",
    "analyses.admin.typed_results.entry",
    "analyses.admin.batches.release",
    "analyses.admin.batches.signing_together",
    "analyses.admin.batches.mistakes",
    "analyses.features.blends.admin",
    "analyses.features.similarity.admin",
    "analyses.admin.batches.certificates",
    "analyses.admin.batches.reports",
    "analyses.features.characteristic.admin",
    "analyses.features.characteristic.admin_genuine",
    "analyses.admin.methods.column_check",
    "analyses.features.column_studies.admin",
    "analyses.admin.laboratory.equipment_use",
    "analyses.features.assay.studies.admin_factors",
    "analyses.admin.runs.inbox",
    "analyses.admin.sequences.injections",
    "analyses.admin.sequences.undoing",
    "analyses.admin.batches.investigations",
    "analyses.admin.base.jobs",
    "analyses.admin.laboratory.products_equipment",
    "analyses.admin.laboratory.letterhead",
    "analyses.admin.laboratory.fact_corrections",
    "analyses.features.assay.studies.admin_comparison",
    "analyses.features.validation.admin",
    "analyses.admin.methods.versions",
    "analyses.admin.methods.kinds",
    "analyses.features.assay.everyday.admin",
    "analyses.admin.methods.withdrawal",
    "analyses.admin.methods.issued_references",
    "analyses.admin.oversight.verification",
    "analyses.admin.oversight.status",
    "analyses.admin.methods.references",
    "analyses.admin.methods.reference_choice",
    "analyses.admin.methods.drop_lines",
    "analyses.admin.laboratory.bulk_import",
    "analyses.admin.runs.list",
    "analyses.admin.sequences.corrections",
    "analyses.admin.sequences.detail",
    "analyses.admin.sequences.start",
    "analyses.admin.methods.limits",
    "analyses.admin.specifications.versions",
    "analyses.admin.specifications.items",
    "analyses.features.spectra.admin",
    "analyses.admin.laboratory.standards",
    "analyses.admin.base.stored_runs",
    "analyses.admin.methods.suitability",
    "analyses.features.peak_checks.admin",
    "analyses.admin.batches.timeline",
    "analyses.features.trends.admin",
    "analyses.features.trends.admin_choice",
    "analyses.features.trends.admin_review",
    "analyses.admin.verdicts.detail",
    "analyses.admin.typed_results.detail",
    "analyses.admin.typed_results.attachments",
    "analyses.features.revision_impact.admin",
    "analyses.features.workbench.admin",
    "analyses.features.workbench.admin_draft",
    "analyses.features.workbench.admin_start",
]

# Each role's menu, with what it needs most first: a model for its list, or a page. The page of all lists has the rest.
_TRENDS = "analyses.features.trends.admin_choice.ChooseTrendsPage"
MENUS = {
    "analyst": [
        *("analyses.WatchedFile", "analyses.Batch", "analyses.Sequence", _TRENDS, "analyses.MethodVersion"),
        *("analyses.Specification", "analyses.Product", "analyses.Comparison", "analyses.StandardSolution"),
    ],
    "reviewer": [
        *("analyses.Batch", "analyses.Sequence", "analyses.Investigation", _TRENDS, "analyses.MethodVersion"),
        *("analyses.Specification", "analyses.Product", "analyses.Certificate", "audit.Entry"),
    ],
    "releaser": [
        *("analyses.Batch", "analyses.Certificate", "analyses.Investigation", _TRENDS),
        *("analyses.Specification", "analyses.Product"),
    ],
    "auditor": [
        *(
            "audit.Entry",
            "audit.Signature",
            "analyses.Verification",
            "analyses.Batch",
            "analyses.Investigation",
        ),
        *("analyses.Certificate", _TRENDS, "analyses.MethodVersion", "analyses.Specification"),
    ],
    "administrator": [
        *("audit.User", "analyses.admin.oversight.status.StatusPage", "analyses.Laboratory", "analyses.Job"),
        *("audit.Token", "analyses.Verification", "audit.Entry", _TRENDS),
    ],
}

# The steps of every verdict. Its checks are listed in this order.
STEPS = [
    "analyses.calculation.validity.suitability_step.require_suitability",
    "analyses.calculation.validity.injections_step.check_injections",
    "analyses.calculation.validity.column_step.check_column",
    "analyses.features.similarity.step.compare_with_reference",
    "analyses.features.characteristic.step.check_characteristic_peaks",
    "analyses.features.peak_checks.step.check_peaks",
    "analyses.features.assay.step.assay_contents",
    "analyses.features.spectra.step.check_spectra",
    "analyses.calculation.specification_step.apply_specification",
]

# The parts of each record's page, from top to bottom.
PANELS = {
    "analyses.Attachment": ["analyses.admin.typed_results.attachments.picture_and_use"],
    "analyses.Batch": [
        "analyses.admin.batches.summary.standing",
        "analyses.admin.sequences.corrections.awaiting_water",
        "analyses.admin.batches.release.warnings_of",
        "analyses.admin.laboratory.fact_corrections.corrected_since",
        "analyses.admin.batches.mistakes.other_records",
        "analyses.admin.batches.certificates.certificate_of",
        "analyses.admin.batches.reports.report_of",
        "analyses.admin.batches.investigations.investigations_of",
        "analyses.features.blends.admin.blended_from",
        "analyses.admin.batches.summary.typed_details",
        "analyses.admin.verdicts.detail.deciding_verdicts",
        "analyses.features.blends.admin.blended_into",
    ],
    "analyses.Blend": ["analyses.features.blends.admin.parents"],
    "analyses.Certificate": [
        "analyses.admin.batches.certificates.own_page",
        "analyses.admin.batches.reports.own_page",
    ],
    "analyses.Column": [
        "analyses.admin.laboratory.equipment_use.column_use",
        "analyses.admin.laboratory.equipment_use.affected_batches",
    ],
    "analyses.ColumnStudy": ["analyses.features.column_studies.admin.results"],
    "analyses.FactCorrection": ["analyses.admin.laboratory.fact_corrections.consequences"],
    "analyses.FactorStudy": [
        "analyses.features.assay.studies.admin_evidence.standing_of_evidence",
        "analyses.features.assay.studies.admin_factors.lines",
    ],
    "analyses.Fingerprint": ["analyses.admin.sequences.injections.fingerprint_peaks"],
    "analyses.Injection": [
        "analyses.admin.sequences.injections.progress",
        "analyses.admin.sequences.injections.last_fingerprint",
    ],
    "analyses.Instrument": ["analyses.admin.laboratory.equipment_use.affected_batches"],
    "analyses.Investigation": [
        "analyses.admin.batches.investigations.progress",
        "analyses.admin.batches.investigations.warnings",
        "analyses.admin.batches.investigations.results",
    ],
    "analyses.Laboratory": ["analyses.admin.laboratory.letterhead.letterhead"],
    "analyses.MethodComparison": [
        "analyses.features.assay.studies.admin_evidence.standing_of_evidence",
        "analyses.features.assay.studies.admin_comparison.differences",
    ],
    "analyses.MethodStudy": ["analyses.features.validation.admin.results"],
    "analyses.MethodVersion": [
        "analyses.admin.methods.withdrawal.withdrawn",
        "analyses.admin.methods.guide.next_step",
        "analyses.admin.methods.versions.what_changed",
        "analyses.features.revision_impact.admin.latest_impact",
        "analyses.admin.methods.limits.limits",
        "analyses.features.characteristic.admin.requirements",
        "analyses.features.characteristic.admin_genuine.how_they_fare",
        "analyses.features.peak_checks.admin.checks_of_version",
        "analyses.admin.methods.suitability.limits",
        "analyses.admin.methods.column_check.way_of_locating",
        "analyses.features.spectra.admin.stored_spectra",
        "analyses.admin.methods.issued_references.source_of_reference",
        "analyses.admin.methods.references.stored_reference",
        "analyses.features.assay.admin.assay_of_version",
        "analyses.features.similarity.admin.bridge_of_version",
        "analyses.features.validation.admin.studies",
        "analyses.admin.methods.versions.settings",
    ],
    "analyses.Product": [
        "analyses.admin.laboratory.products_equipment.twins",
        "analyses.admin.specifications.versions.of_product",
        "analyses.admin.laboratory.products_equipment.product_methods",
        "analyses.admin.laboratory.products_equipment.product_batches",
    ],
    "analyses.ReferenceLot": ["analyses.admin.laboratory.equipment_use.affected_batches"],
    "analyses.RuggednessStudy": [
        "analyses.features.assay.studies.admin_evidence.standing_of_evidence",
        "analyses.features.assay.studies.admin_factors.spreads",
    ],
    "analyses.Run": ["analyses.admin.runs.list.channels"],
    "analyses.Sequence": [
        "analyses.admin.base.jobs.job_progress",
        "analyses.admin.sequences.corrections.awaiting_water",
        "analyses.admin.sequences.detail.verdicts",
        "analyses.features.assay.admin_results.contents_of_sequence",
        "analyses.admin.methods.suitability.last_check",
        "analyses.admin.sequences.detail.injections",
    ],
    "analyses.Specification": [
        "analyses.admin.specifications.versions.next_step",
        "analyses.admin.specifications.versions.what_changed",
        "analyses.admin.specifications.items.items",
    ],
    "analyses.SpecificationItem": ["analyses.admin.specifications.items.item"],
    "analyses.StandardSolution": ["analyses.admin.laboratory.standards.components"],
    "analyses.SuitabilityCheck": ["analyses.admin.methods.suitability.check"],
    "analyses.TypedResult": [
        "analyses.admin.typed_results.detail.invalidated",
        "analyses.admin.typed_results.detail.working",
        "analyses.admin.typed_results.detail.results_of_the_item",
    ],
    "analyses.Verdict": [
        "analyses.admin.runs.inbox.files_that_grew",
        "analyses.admin.batches.investigations.invalidated",
        "analyses.admin.verdicts.detail.checks",
        "analyses.admin.methods.suitability.verdict_check",
        "analyses.admin.methods.column_check.column_check",
        "analyses.features.assay.admin.contents_of_verdict",
        "analyses.features.assay.admin_results.chromatograms",
        "analyses.features.similarity.admin.comparison",
        "analyses.features.characteristic.admin.findings",
        "analyses.features.peak_checks.admin.working_of_verdict",
        "analyses.features.spectra.admin.overlays",
        "analyses.admin.verdicts.detail.injections",
    ],
    "analyses.Verification": ["analyses.admin.oversight.verification.findings"],
    "analyses.WhatIf": ["analyses.features.revision_impact.admin.impact"],
}

# Actions that only commands take. The history needs their words, though no page imports them.
CONSOLE_ACTIONS = ["fpqc.audit.proof.restore.RESTORE", "analyses.demo.laboratory.FINISHED"]

JOB_KINDS = [
    "analyses.features.workbench.services.COMPARE",
    "analyses.features.workbench.dropping.READ",
    "analyses.services.verdicts.process_sequence.PROCESS",
    "analyses.services.batches.certificates.ISSUE",
    "analyses.services.batches.reports.issuing.ISSUE",
    "analyses.services.oversight.verification.JOB",
    "analyses.services.oversight.backups.JOB",
    "analyses.services.oversight.fact_corrections.ASSESS",
    "analyses.features.revision_impact.services.WHAT_IF",
]

# What looks for the warnings that a batch's signers must answer. They are shown in this order.
REVIEW_WARNINGS = [
    "analyses.services.batches.review_warnings.handling.invalidated_failures",
    "analyses.services.batches.review_warnings.handling.retests",
    "analyses.services.batches.review_warnings.handling.second_tests",
    "analyses.services.batches.review_warnings.handling.reprocessing",
    "analyses.services.batches.review_warnings.handling.manual_integration",
    "analyses.services.batches.review_warnings.handling.unusual_preparations",
    "analyses.services.batches.review_warnings.typed.corrections_and_repeats",
    "analyses.services.batches.review_warnings.typed.internal_limits",
    "analyses.services.batches.review_warnings.typed.copied_readings",
    "analyses.services.batches.review_warnings.typed.early_tests",
    "analyses.services.batches.review_warnings.typed.changed_specification",
    "analyses.services.batches.review_warnings.typed.expired_lots",
    "analyses.services.batches.review_warnings.water.unusual_water",
    "analyses.services.batches.review_warnings.water.changes_while_waiting",
    "analyses.services.oversight.dropped_tests.tests_without_a_result",
    "analyses.services.batches.review_warnings.handling.earlier_invalid_verdicts",
    "analyses.services.batches.review_warnings.handling.voided_injections",
    "analyses.services.batches.review_warnings.handling.unsuitable_runs_imported_again",
    "analyses.services.batches.review_warnings.identity.reused_runs",
    "analyses.services.batches.review_warnings.identity.trial_injections",
    "analyses.services.batches.review_warnings.identity.unused_runs",
    "analyses.services.batches.review_warnings.identity.other_batches_named",
    "analyses.services.batches.review_warnings.lots.other_records_of_the_lot",
    "analyses.services.batches.review_warnings.lots.lookalike_lots",
    "analyses.services.batches.review_warnings.lots.renamed_lots",
    "analyses.services.batches.review_warnings.lots.moved_injections",
    "analyses.services.batches.review_warnings.timing.gaps_and_overlaps",
    "analyses.services.batches.review_warnings.timing.impossible_dates",
    "analyses.services.batches.review_warnings.standards.unusual_responses",
    "analyses.features.assay.review_warnings.peaks_apart_from_their_standard",
    "analyses.services.batches.review_warnings.results.open_questions",
    "analyses.services.batches.review_warnings.results.files_that_grew",
    "analyses.services.batches.review_warnings.results.clipped_signals",
    "analyses.services.batches.review_warnings.results.uncertain_baselines",
    "analyses.features.similarity.review_warnings.anomalies",
    "analyses.features.blends.review_warnings.anomalies_of_parents",
    "analyses.features.similarity.review_warnings.doubtful_matches",
    "analyses.features.characteristic.review_warnings.unusual_peaks",
    "analyses.features.characteristic.review_warnings.peaks_below_the_floor",
    "analyses.features.characteristic.review_warnings.ambiguous_peaks",
    "analyses.features.peak_checks.review_warnings.stand_ins",
    "analyses.services.batches.review_warnings.results.marginal_results",
    "analyses.services.batches.review_warnings.results.poor_grades",
    "analyses.services.batches.review_warnings.results.passing_means",
    "analyses.features.assay.review_warnings.passing_means_of_version_1",
    "analyses.services.batches.review_warnings.methods.retired_versions",
    "analyses.services.batches.review_warnings.methods.dropped_tests",
    "analyses.features.assay.studies.standing.factors_in_doubt",
    "analyses.services.batches.review_warnings.upgrades.newer_rules",
]

# For those warnings: the peaks that a verdict's results rest on, and the standards that it used.
MEASURED_PEAKS = [
    "analyses.features.similarity.review_warnings.measured_peaks",
    "analyses.features.characteristic.review_warnings.measured_peaks",
    "analyses.features.assay.review_warnings.measured_peaks",
    "analyses.features.peak_checks.review_warnings.measured_peaks",
]
# Further runs that no test used, and that may name a batch.
EXPLORED_RUNS = ["analyses.features.workbench.review_warnings.explored_runs"]
STANDARDS_USED = [
    "analyses.features.assay.review_warnings.standards_used",
    "analyses.features.similarity.review_warnings.standards_used",
]

# What each feature prints of a verdict in the test record.
PRINTED_WORKINGS = [
    "analyses.features.similarity.printing.working",
    "analyses.features.characteristic.printing.working",
    "analyses.features.peak_checks.printing.working",
    "analyses.features.assay.printing.working",
]

# For the rule on weighings: the responses of the standards that calibrate a sequence.
STANDARD_RESPONSES = ["analyses.features.assay.weighings.responses"]

# The steps of a draft's guide, in working order.
GUIDE_STEPS = [
    "analyses.admin.methods.guide.conditions",
    "analyses.admin.methods.guide.reference",
    "analyses.admin.methods.guide.peaks",
    "analyses.admin.methods.guide.similarity_limits",
    "analyses.features.characteristic.guide.characteristic_peaks",
    "analyses.features.assay.guide.compounds",
    "analyses.features.assay.guide.content_limits",
    "analyses.admin.methods.guide.suitability",
    "analyses.admin.methods.guide.evidence",
]
# A method version's pages that only some kinds of method are offered.
PAGE_KINDS = {
    "analyses.admin.methods.references.ReferencePage": ("fingerprint", "characteristic"),
    "analyses.admin.methods.limits.LimitsPage": ("fingerprint",),
    "analyses.features.assay.admin.AssayPage": ("assay",),
    "analyses.features.characteristic.admin.CharacteristicPage": ("characteristic",),
    "analyses.features.validation.admin.RecoveryPage": ("assay",),
}
# Kinds of method that are set up whole on one page.
ONE_FORM_PAGES = {"assay": "analyses.features.assay.everyday.admin.NewAssayPage"}
# Presets of a draft's limits that are typed on a page of their own.
PRESET_PAGES = {"characteristic": "analyses.features.characteristic.admin.CharacteristicPage"}
# What an approver should weigh, and what happens when a version is submitted to one.
METHOD_DOUBTS = [
    "analyses.services.methods.issued_references.doubts",
    "analyses.features.assay.studies.standing.doubts",
    "analyses.features.validation.services.doubts",
    "analyses.features.similarity.telling_peaks.doubts",
    "analyses.features.characteristic.genuine.doubts",
]
# What a method's PDF prints after the version's parts.
METHOD_PRINTS = ["analyses.features.characteristic.printing.usual_shares"]
AFTER_SUBMISSION = ["analyses.features.revision_impact.services.ask_for_the_approver"]

API_FIELDS = [
    "analyses.api.published.FIELDS",
    "analyses.features.assay.api.FIELDS",
    "analyses.features.blends.api.FIELDS",
    "analyses.features.characteristic.api.FIELDS",
    "analyses.features.peak_checks.api.FIELDS",
    "analyses.features.revision_impact.api.FIELDS",
    "analyses.features.similarity.api.FIELDS",
    "analyses.features.spectra.api.FIELDS",
    "analyses.features.validation.api.FIELDS",
    "analyses.features.workbench.api.FIELDS",
]

DEMO_STORIES = [
    "analyses.demo.stories.buyang.tell",
    "analyses.demo.stories.gardenia.tell",
    "analyses.demo.stories.guizhi.tell",
    "analyses.demo.stories.licorice.tell",
    "analyses.demo.stories.niuhuang.tell",
    "analyses.demo.stories.peony_assay.tell",
    "analyses.demo.stories.salvia.tell",
    "analyses.demo.stories.shuanghuanglian.tell",
    "analyses.demo.stories.agarwood.tell",
    "analyses.demo.stories.motherwort.tell",
    "analyses.demo.stories.patchouli.tell",
    "analyses.demo.stories.white_peony.tell",
    "analyses.demo.stories.skullcap.tell",
]


def load(names: Iterable[str]) -> list[Any]:
    return [import_string(name) for name in names]
