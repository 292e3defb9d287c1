"""The laboratory's own name and address, which head every certificate."""

from analyses.models.laboratory import Laboratory
from fpqc.audit import editing, history
from fpqc.audit.actors import authorise
from fpqc.audit.models import Role, User


@history.writing()
def set_letterhead(user: User, name: str, address: str, reason: str = "") -> Laboratory:
    """There is one row. Certificates that are issued keep the name that they were made with."""
    actor, values = authorise(user, Role.ADMINISTRATOR), {"name": name, "address": address}
    if laboratory := Laboratory.objects.first():
        return history.change(actor, editing.AMEND, laboratory, values, reason)
    return history.create(actor, editing.REGISTER, Laboratory(**values), reason)
