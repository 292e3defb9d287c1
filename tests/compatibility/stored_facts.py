"""What a laboratory sees of its records, which an upgrade must leave as it is."""

import hashlib

from analyses.features.assay.studies.models import FactorStudy
from analyses.features.revision_impact import services as what_ifs
from analyses.features.revision_impact.models import WhatIf
from analyses.features.validation import services as method_studies
from analyses.features.validation.models import MethodStudy
from analyses.models.batches import Batch
from analyses.models.certificates import Certificate
from analyses.models.methods import MethodVersion
from analyses.services.batches import release
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from analyses.services.verdicts.batch_standing import standing_of


def gather():
    return {
        "batches": {str(batch.pk): _of_batch(batch) for batch in Batch.objects.order_by("pk")},
        "versions": {str(one.pk): _of_version(one) for one in MethodVersion.objects.order_by("pk")},
        "certificates": {
            str(one.pk): hashlib.sha256(one.pdf).hexdigest() for one in Certificate.objects.order_by("pk")
        },
        "outdated_studies": [
            one.pk for one in MethodStudy.objects.all() if method_studies.changes_since(one)
        ],
        "outdated_what_ifs": [one.pk for one in WhatIf.objects.all() if what_ifs.impact_of(one).is_stale],
        "doubted_factor_studies": [one.pk for one in FactorStudy.objects.order_by("pk") if any(one.doubts())],
    }


def _of_batch(batch):
    standing = standing_of(batch)
    return {
        "lot": batch.lot_number,
        "state": batch.state,
        "outcome": standing.outcome,
        "grade": standing.grade,
        "pending": [sequence.pk for sequence in standing.pending],
        "can_be_released": not release.release_obstacles(batch),
    }


def _of_version(version):
    return {
        "state": version.state,
        "reference_is_current": references.is_current(version),
        "approval_holds": methods.approval_holds(version),
        "is_complete": not methods.gaps(version),
    }
