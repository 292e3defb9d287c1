"""The approval of a product's specification, on which a release rests."""

from django.utils.translation import gettext_noop

from analyses.models.specifications import Specification
from fpqc.audit.models import Role
from fpqc.audit.signing import Meaning, signatures_of, still_covers

APPROVAL = Meaning(
    "specification.approve", gettext_noop("I approve this specification for use."), Role.REVIEWER
)


def approval_holds(specification: Specification) -> bool:
    """Whether it is still exactly what a reviewer signed."""
    approval = signatures_of(specification).filter(meaning=APPROVAL.code).last()
    return approval is not None and still_covers(approval, specification)
