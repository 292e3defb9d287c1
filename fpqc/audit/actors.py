"""Who does something, and in which role."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User


@dataclass(frozen=True)
class Actor:
    name: str
    user: User | None = None
    role: str = ""

    @classmethod
    def of(cls, user: User, role: str = "") -> "Actor":
        return cls(str(user), user, role)


WORKER = Actor("fpqc worker")
CONSOLE = Actor("fpqc console")


def authorise(user: User, *roles: Role) -> Actor:
    """The user in the first of `roles` that they hold now, whatever they held when the request began."""
    user = user.reread()
    for role in roles:
        if user.has_role(role):
            return Actor.of(user, role)
    raise Refusal(_("This needs the role of %(role)s.") % {"role": " / ".join(str(r.label) for r in roles)})
